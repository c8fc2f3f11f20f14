//! The direct sound: the shortest way through the air, and what edges, doors and walls leave of it.
//!
//! [`round`] finds short ways exactly, edge by edge. [`graph`] finds long ones among the waypoints,
//! and [`pull`] lays them against the edges. [`shortest`] chooses between the two, and [`shadow`]
//! turns a way's shape into a loss.

mod graph;
mod pull;
mod round;
mod route;
pub(crate) mod shadow;
mod shortest;
mod walls;

pub(crate) use shortest::Scratch;

use super::Radiation;
use super::space::{Place, SpaceLookup, pass_door, through_doors};
use crate::Direct;
use arrayvec::ArrayVec;
use glam::Vec3;
use route::{Obstacles, Route};
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::space::Space;
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, db_to_energy, energy_to_db};
use std::array::from_fn;
use std::f32::consts::PI;

/// The most ways that are tried, each avoiding one more of the doors that are not wide open.
const MAX_WAYS: usize = 3;

/// The most doors that one way may pass.
const MAX_DOORS: usize = 32;

/// Sound that comes one way, before the air and the source's pattern have had their say.
struct Arrival {
    energy: Bands,
    length: f32,
    /// The unit vector along the way from each end.
    headings: [Vec3; 2],
}

/// The direct sound. `masking` is about the energy of the reverberation at 1 kHz: the further that
/// drowns a way, the less is spent on making sure that it is the shortest.
pub(crate) fn find(
    space: &mut SpaceLookup,
    open: &[f32],
    listener: &Place,
    source: &Place,
    radiation: &Radiation,
    masking: f32,
) -> Direct {
    // Both orders make the same search, so swapping the ends keeps the level exactly.
    let swapped = listener.point.to_array() > source.point.to_array();
    let ends = if swapped { [source, listener] } else { [listener, source] };
    let joined = space.are_joined(listener, source);
    let (space, air_db_per_m, scratch) = space.for_direct();

    let mut arrivals = through_air(space, scratch, open, ends, joined, radiation.radius, masking);
    let [a, b] = ends.map(|end| end.point);
    if let Some(passed) = walls::passed(space, a, b) {
        let (doors, length) = (through_doors(&space.doors, a, b, open), a.distance(b));
        let free = spreading(length, radiation.radius);
        // It counts for what it has over the ways round, so the edge of a thin wall shows no step.
        let round = |band: usize| arrivals.iter().map(|way| way.energy[band]).sum::<f32>();
        let energy = from_fn(|band| (free * passed[band] * doors[band] - round(band)).max(0.0));
        let heading = (b - a).normalize_or_zero();
        arrivals.push(Arrival { energy, length, headings: [heading, -heading] });
    }
    for Arrival { energy, length, headings } in &mut arrivals {
        if swapped {
            headings.reverse();
        }
        let sent = if *length > 0.0 { radiation.energy_toward(headings[1]) } else { 1.0 };
        *energy = from_fn(|band| energy[band] * sent * db_to_energy(-air_db_per_m[band] * *length));
    }
    merge(&arrivals, a.distance(b), radiation.radius)
}

/// The shortest way; then, for the share that its doors stop, the shortest that avoids the worst.
fn through_air(
    space: &Space,
    scratch: &mut Scratch,
    open: &[f32],
    ends: [&Place; 2],
    joined: bool,
    radius: f32,
    mut masking: f32,
) -> ArrayVec<Arrival, { MAX_WAYS + 1 }> {
    let mut arrivals = ArrayVec::new();
    let mut avoided: ArrayVec<usize, MAX_WAYS> = ArrayVec::new();
    let mut stopped: Bands = [1.0; _];
    while !avoided.is_full() {
        let obstacles = Obstacles { space, shut: &avoided };
        let Some(route) = scratch.shortest(obstacles, ends, joined, masking) else { break };
        let Some(doors) = doors_on(space, &route) else { break };
        let left = shadow::energy_left(&space.shape, &route, radius);
        let free = spreading(shadow::spreading_distance(&route), radius);
        let mut passed: Bands = [1.0; _];
        for &door in &doors {
            pass_door(&mut passed, &space.doors[door], open[door], route.ends);
        }
        let energy = from_fn(|band| free * left[band] * passed[band] * stopped[band]);
        arrivals.push(Arrival { energy, length: route.length, headings: route.headings() });
        stopped = from_fn(|band| stopped[band] * (1.0 - passed[band]));
        masking *= passed[BAND_1KHZ];
        let worst = doors.into_iter().min_by(|a, b| open[*a].total_cmp(&open[*b]));
        let Some(worst) = worst.filter(|door| open[*door] < 1.0) else { break };
        avoided.push(worst);
    }
    arrivals
}

/// The doors that a route passes an odd number of times; `None` if there are too many to matter.
fn doors_on(space: &Space, route: &Route) -> Option<ArrayVec<usize, MAX_DOORS>> {
    let (mut doors, mut fits) = (ArrayVec::new(), true);
    for [a, b] in route.legs() {
        space.doors.each_crossed(a, b, |door| {
            match doors.iter().position(|known| *known == door) {
                Some(place) => _ = doors.remove(place),
                None => fits &= doors.try_push(door).is_ok(),
            }
        });
    }
    fits.then_some(doors)
}

/// The energy in the open. It stops rising at the source's own surface.
pub(crate) fn spreading(distance: f32, radius: f32) -> f32 {
    distance.max(radius).max(NEAREST_M).powi(-2)
}

/// How wide a source looks from a distance: 0 is a point, and 1 is all round the listener.
pub(crate) fn apparent_spread(radius: f32, distance: f32) -> f32 {
    match radius / distance.max(1e-6) {
        size if size <= 1.0 => size.asin() / PI,
        size => 1.0 - 0.5 / size,
    }
}

/// One sound with all the arrivals' energy, and their mean delay and direction.
fn merge(arrivals: &[Arrival], distance: f32, radius: f32) -> Direct {
    let energy: Bands = from_fn(|band| arrivals.iter().map(|arrival| arrival.energy[band]).sum());
    let (mut length, mut direction) = (0.0, Vec3::ZERO);
    for arrival in arrivals {
        let share = arrival.energy[BAND_1KHZ] / energy[BAND_1KHZ].max(f32::MIN_POSITIVE);
        length += share * arrival.length;
        direction += share * arrival.headings[0];
    }
    let length = length.max(distance);
    let first = arrivals.first().map_or(Vec3::ZERO, |arrival| arrival.headings[0]);
    Direct {
        delay_s: length / SPEED_OF_SOUND,
        gain_db: energy.map(energy_to_db),
        direction: direction.normalize_or(first).into(),
        spread: apparent_spread(radius, length),
    }
}
