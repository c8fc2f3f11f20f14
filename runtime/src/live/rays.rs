//! The rays that leave the listener, within a budget, and serve all the sources.

use super::Surroundings;
use super::mirrors::{EARLY_ORDER, Route};
use super::settings::LiveSettings;
use super::source::Source;
use glam::Vec3;
use sonobake_format::decay::{BLOCKS, block_start_s};
use sonobake_trace::{Arrival, Census, Receivers, Settings, Stats, Tracer};
use std::ops::Range;

/// The rays of one batch. The spread between batches tells noise from change.
const BATCH: u32 = 4;

/// The most batches that are traced side by side.
pub(super) const MOST_BATCHES: usize = 32;

/// The rays a second that look for the listener's own mirrors.
const PROBES_PER_S: f32 = 400.0;

/// The time over which the mean free path, and all else that is known of the rays, is averaged.
const FREE_PATH_S: f32 = 1.0;

pub(super) struct Rays {
    settings: Settings,
    segments_per_s: f32,
    seed: u64,
    traced: u64,
    probed: u64,
    /// The segments that may still be followed. A ray is never cut short, so it may be a debt.
    credit: f32,
    /// The segments that a batch took when it was last traced.
    cost: f32,
    lately: Stats,
    census: Census,
}

impl Rays {
    pub(super) fn new(live: &LiveSettings) -> Self {
        let mut settings = Settings::new(live.air, true);
        (settings.rain, settings.longest_s) = (true, block_start_s(BLOCKS));
        let (segments_per_s, seed) = (live.segments_per_s as f32, live.seed);
        let (traced, probed, credit, lately, census) = Default::default();
        Self {
            settings,
            segments_per_s,
            seed,
            traced,
            probed,
            credit,
            cost: f32::MAX,
            lately,
            census,
        }
    }

    /// Spends the budget of `seconds`, and at least one batch if `is_urgent`.
    pub(super) fn trace(
        &mut self,
        around: &Surroundings,
        listener: Vec3,
        sources: &mut [Source],
        seconds: f32,
        is_urgent: bool,
    ) {
        let spheres: Vec<_> = sources.iter().map(Source::sphere).collect();
        let receivers = Receivers::new(&around.scene, &spheres);
        let tracer = Tracer::new(&around.scene, &receivers, self.settings);
        let kept = libm::expf(-seconds / FREE_PATH_S);
        self.lately.fade(kept);
        self.census.fade(kept);
        if is_urgent {
            (self.credit, self.cost) = (0.0, f32::MAX);
        }
        self.credit += seconds * self.segments_per_s;
        while self.credit > 0.0 {
            let batches = ((self.credit / self.cost).ceil() as usize).clamp(1, MOST_BATCHES);
            let (seed, rays) = next_rays(self.seed, &mut self.traced, BATCH * batches as u32);
            let first = rays.start;
            let mut gather = |arrival: &Arrival| {
                let batch = ((arrival.ray - first) / BATCH) as usize;
                sources[arrival.receiver as usize].gather(&around.scene, arrival, batch);
            };
            let stats = tracer.trace_splitting(listener, seed, rays, &mut self.census, &mut gather);
            sources.iter_mut().for_each(|source| source.end_batches(batches, BATCH));
            self.cost = stats.segments as f32 / batches as f32;
            self.credit -= stats.segments as f32;
            self.lately += stats;
        }
    }

    /// Some of the mirrors that the listener sees, and sees in them.
    pub(super) fn probe(
        &mut self,
        around: &Surroundings,
        listener: Vec3,
        seconds: f32,
    ) -> Vec<Route> {
        let (seed, rays) =
            next_rays(self.seed, &mut self.probed, (seconds * PROBES_PER_S).ceil() as u32);
        let found = around.scene.mirrors_from(listener, EARLY_ORDER, seed, rays);
        found
            .iter()
            .filter_map(|mirrors| Route::back_along(&around.scene, mirrors.planes()))
            .collect()
    }

    pub(super) fn mean_free_path_m(&self) -> f32 {
        self.lately.mean_free_path()
    }
}

/// The seed and the indices of the next rays. A new seed takes over before the indices run out.
fn next_rays(seed: u64, used: &mut u64, count: u32) -> (u64, Range<u32>) {
    let (round, first) = (*used >> 30, (*used % (1 << 30)) as u32);
    *used += u64::from(count);
    (seed.wrapping_add(round << 32), first..first + count)
}
