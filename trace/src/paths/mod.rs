//! The path tracer: rays from one point, through many reflections, to many receivers.

mod arrival;
mod batch;
mod catch;
mod census;
mod flight;
mod leave;
mod rain;
mod receivers;
mod sampling;

use std::f32::consts::LN_10;
use std::ops::Range;

use glam::Vec3;
use sonobake_format::air::Air;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::units::SPEED_OF_SOUND;

use crate::Scene;
use crate::lanes::{Lanes, Supported};
use crate::scene::{Outcomes, Surface};
use crate::spectrum::{decay, scaled};
pub use arrival::{Arrival, Stats};
use batch::Batch;
pub use census::Census;
pub use receivers::Receivers;
pub(crate) use sampling::Launcher;

/// Where arrivals go.
type Sink<'a> = &'a mut dyn FnMut(&Arrival);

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
        Supported::chosen().run(Batch { tracer: self, origin, seed, rays, census: None, sink })
    }

    /// The same, but splits the few rays that would carry most of the tail. The halves keep their
    /// ray's index. What arrives now also depends on the batches before, through `census`.
    pub fn trace_splitting(
        &self,
        origin: Vec3,
        seed: u64,
        rays: Range<u32>,
        census: &mut Census,
        sink: &mut dyn FnMut(&Arrival),
    ) -> Stats {
        census.enrol(rays.len());
        let census = Some(census);
        Supported::chosen().run(Batch { tracer: self, origin, seed, rays, census, sink })
    }

    #[inline(always)]
    fn longest_m(&self) -> f32 {
        self.settings.longest_s * SPEED_OF_SOUND
    }

    #[inline(always)]
    fn outcomes<'b>(&self, surface: &'b Surface) -> &'b Outcomes {
        if self.settings.transmission { &surface.permeable } else { &surface.opaque }
    }

    /// What the air leaves of some energy after `distance` metres.
    #[inline(always)]
    fn through_air<L: Lanes>(&self, energy: Bands, distance: f32) -> Bands {
        if self.settings.air.is_none() {
            return energy;
        }
        (L::load(&energy) * decay(L::load(&self.air), L::splat(distance))).row()
    }
}
