//! The path tracer: rays from one point, through many reflections, to many receivers.

mod arrival;
mod batch;
mod path;
mod receivers;
mod sampling;

use std::f32::consts::LN_10;
use std::ops::Range;

use glam::Vec3;
use sonobake_format::air::Air;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND};

use crate::Scene;
use crate::lanes::{Lanes, Supported};
use crate::scene::Strike;
use crate::spectrum::{decay, product, scaled, sum};
pub use arrival::{Arrival, Stats};
use batch::Batch;
use path::Path;
use receivers::Chord;
pub use receivers::Receivers;
pub(crate) use sampling::Launcher;

/// The first reflections rain on every receiver. Each later one rains on no more than
/// `MOST_DROPS`, taken by chance, and the harder for it.
const FULL_RAIN_ORDERS: u32 = 2;
const MOST_DROPS: usize = 4;

/// How rays are followed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The air that absorbs sound, if any does.
    pub air: Option<Air>,
    /// Whether sound passes through faces, by their materials.
    pub transmission: bool,
    /// No ray is followed for longer than this.
    pub longest_s: f32,
    /// Diffuse rain: each reflection sends what it scatters straight to every receiver in sight.
    /// Few rays then suffice, but each reflection costs up to four rays more, and the first two
    /// one for each receiver.
    pub rain: bool,
}

impl Settings {
    /// Settings with no rain, that follow rays for up to 30 s.
    pub fn new(air: Option<Air>, transmission: bool) -> Self {
        Self { air, transmission, longest_s: 30.0, rain: false }
    }
}

/// Follows rays through a scene. Threads can share one.
#[derive(Debug, Clone)]
pub struct Tracer<'a> {
    scene: &'a Scene,
    receivers: &'a Receivers,
    settings: Settings,
    /// The share of energy that the air takes in each metre.
    air: Bands,
}

impl<'a> Tracer<'a> {
    /// A tracer for `receivers`, which were made for this `scene`.
    pub fn new(scene: &'a Scene, receivers: &'a Receivers, settings: Settings) -> Self {
        let loss_db = settings.air.map_or([0.0; BANDS], Air::loss_db_per_m);
        Self { scene, receivers, settings, air: scaled(loss_db, LN_10 / 10.0) }
    }

    /// Traces the rays with the given indices from `origin`, and hands `sink` what arrives.
    ///
    /// A ray depends on `seed` and its index alone, so batches can be cut anywhere. A batch whose
    /// size is a power of two, and divides its first index, covers all directions evenly. The
    /// arrivals of different rays are interleaved, in an order that the batch decides.
    pub fn trace(
        &self,
        origin: Vec3,
        seed: u64,
        rays: Range<u32>,
        sink: &mut dyn FnMut(&Arrival),
    ) -> Stats {
        Supported::chosen().run(Batch { tracer: self, origin, seed, rays, sink })
    }

    /// Takes a ray to the face that it has struck, and away from it. Returns whether it goes on.
    #[inline(always)]
    fn reflect<L: Lanes>(
        &self,
        path: &mut Path,
        strike: &Strike<'_>,
        ear: &mut Ear<'_>,
        stats: &mut Stats,
    ) -> bool {
        if path.order > 0 {
            let weight = sum(path.energy);
            stats.free_path_sum += f64::from(weight * strike.distance);
            stats.free_path_weight += f64::from(weight);
        }
        let distance = path.ray.reach;
        path.advance(distance);
        path.energy = product(path.energy, decay::<L>(self.air, distance));
        path.ray.reach = self.settings.longest_s * SPEED_OF_SOUND - path.length;
        let strike = Strike { distance: strike.distance - distance, ..*strike };
        let surface = strike.surface;
        let outcomes =
            if self.settings.transmission { &surface.permeable } else { &surface.opaque };
        if self.settings.rain {
            self.rain::<L>(path, &strike, outcomes.scattered.share, ear);
        }
        path.leave::<L>(self.scene, &strike, outcomes);
        path.survives::<L>()
    }

    /// A sphere's energy density is the length of the rays within it over its volume.
    #[inline(always)]
    fn pass_receivers<L: Lanes>(&self, path: &mut Path, ear: &mut Ear<'_>) {
        self.receivers.cut::<L>(&path.ray, &mut ear.chords);
        for &Chord { receiver, start, length } in ear.chords.iter() {
            let sphere = &self.receivers.spheres()[receiver as usize];
            // One random point stands for the chord, in the test of what the centre sees.
            let point = path.ray.at(start + length * path.observing.unit());
            let is_near =
                point.distance_squared(sphere.centre) <= sphere.clearance * sphere.clearance;
            if !(is_near || self.scene.is_clear(sphere.centre, point)) {
                continue;
            }
            let further = path.ray.at(-path.run).distance(sphere.centre) - path.run;
            (ear.sink)(&Arrival {
                ray: path.index,
                receiver,
                length: path.length + further,
                energy: scaled(
                    product(path.energy, decay::<L>(self.air, further.max(0.0))),
                    length * sphere.gain,
                ),
                heading: path.ray.direction,
                launch: path.launch,
                order: path.order,
                transmitted: path.transmitted,
                mirrors: path.mirrors,
            });
        }
    }

    /// Lambert's law gives cos/π of the scattered energy to each steradian, where the source
    /// gave 1/4π of its own.
    #[inline(always)]
    fn rain<L: Lanes>(
        &self,
        path: &mut Path,
        strike: &Strike<'_>,
        scattered: Bands,
        ear: &mut Ear<'_>,
    ) {
        let energy = product(path.energy, scattered);
        if sum(energy) == 0.0 {
            return;
        }
        let spheres = self.receivers.spheres();
        let stride = if path.order < FULL_RAIN_ORDERS {
            1
        } else {
            spheres.len().div_ceil(MOST_DROPS).max(1)
        };
        let first = if stride > 1 { (path.observing.unit() * stride as f32) as usize } else { 0 };
        for receiver in (first..spheres.len()).step_by(stride) {
            let sphere = &spheres[receiver];
            let (heading, distance) = (sphere.centre - path.ray.origin).normalize_and_length();
            let cosine = heading.dot(strike.normal);
            if !(cosine > 0.0
                && sphere.gain > 0.0
                && self.scene.is_clear(path.ray.origin, sphere.centre))
            {
                continue;
            }
            // Beside a wall, the few rays that land nearest would outweigh all others. Lifting the
            // receiver off the wall spreads the same total over more of them.
            let height = cosine * distance;
            let lifted = height.max(NEAREST_M);
            let square = distance * distance - height * height + lifted * lifted;
            (ear.sink)(&Arrival {
                ray: path.index,
                receiver: receiver as u32,
                length: path.length + distance,
                energy: scaled(
                    product(energy, decay::<L>(self.air, distance)),
                    4.0 * stride as f32 * lifted / (square * square.sqrt()),
                ),
                heading,
                launch: path.launch,
                order: path.order + 1,
                transmitted: path.transmitted,
                mirrors: None,
            });
        }
    }
}

/// Where arrivals go.
struct Ear<'a> {
    chords: Vec<Chord>,
    sink: &'a mut dyn FnMut(&Arrival),
}
