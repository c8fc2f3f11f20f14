//! Diffuse rain: a reflection sends what it scatters straight to the receivers in sight.

use sonobake_format::units::NEAREST_M;

use super::flight::Flight;
use super::{Arrival, Sink, Tracer};
use crate::lanes::Lanes;
use crate::scene::Strike;
use crate::spectrum::{product, scaled, sum};

/// The first reflections rain on every receiver. Each later one rains on no more than
/// `MOST_DROPS`, taken by chance, and the harder for it.
const FULL_RAIN_ORDERS: u32 = 2;
const MOST_DROPS: usize = 4;

/// Rains from a ray that has advanced to its face. Lambert's law gives cos/π of the scattered
/// energy to each steradian, where the source gave 1/4π of its own.
#[inline(always)]
pub(super) fn rain<L: Lanes>(
    tracer: &Tracer<'_>,
    (flight, ray): (&mut Flight, usize),
    strike: &Strike<'_>,
    sink: Sink<'_>,
) {
    let energy = product(flight.energy_of(ray), tracer.outcomes(strike.surface).scattered.share);
    if sum(energy) == 0.0 {
        return;
    }
    let (spheres, path) = (tracer.receivers.spheres(), &mut flight.paths[ray]);
    let (origin, order) = (flight.rays.origin.get(ray), flight.order[ray] as u32);
    let stride =
        if order < FULL_RAIN_ORDERS { 1 } else { spheres.len().div_ceil(MOST_DROPS).max(1) };
    let first = if stride > 1 { (path.observing.unit() * stride as f32) as usize } else { 0 };
    for receiver in (first..spheres.len()).step_by(stride) {
        let sphere = &spheres[receiver];
        let (heading, distance) = (sphere.centre - origin).normalize_and_length();
        let cosine = heading.dot(strike.normal);
        if !(cosine > 0.0 && sphere.gain > 0.0 && tracer.scene.is_clear(origin, sphere.centre)) {
            continue;
        }
        // Beside a wall, the few rays that land nearest would outweigh all others. Lifting the
        // receiver off the wall spreads the same total over more of them.
        let height = cosine * distance;
        let lifted = height.max(NEAREST_M);
        let square = distance * distance - height * height + lifted * lifted;
        sink(&Arrival {
            ray: path.index,
            receiver: receiver as u32,
            length: flight.length[ray] + distance,
            energy: scaled(
                tracer.through_air::<L>(energy, distance),
                4.0 * stride as f32 * lifted / (square * square.sqrt()),
            ),
            heading,
            launch: path.launch,
            order: order + 1,
            transmitted: path.transmitted,
            mirrors: None,
        });
    }
}
