//! The ray job: one trace from a key serves every other key.

use super::hearing::{BATCH, Fall, Heard, Hearing, MOST_AT_ONCE};
use super::mirrors::{self, Found};
use super::stage::{Prepared, Stage};
use crate::error::Result;
use crate::jobs::{Job, Progress};
use glam::Vec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sonobake_format::rooms::Plane;
use sonobake_trace::{Scene, Settings, Stats, Tracer};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

const POINTS_PER_JOB: usize = 8;

/// Traces from some of a stage's points.
#[derive(Serialize, Deserialize)]
pub(super) struct RayJob {
    points: Range<usize>,
}

/// What the rays from one point found.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Traced {
    pub rays: u32,
    pub segments: u64,
    pub mean_free_path_m: f32,
    /// The largest mirrors that it sees.
    pub mirrors: Vec<Found>,
    pub heard: Vec<Heard>,
    /// The ports that it reaches.
    pub ports: Vec<Fall>,
    /// The planes that `mirrors` and `heard` name.
    pub planes: Vec<(u32, Plane)>,
}

impl RayJob {
    pub(super) fn plan(stage: &Stage) -> Vec<Self> {
        let count = stage.points().count();
        let starts = (0..count).step_by(POINTS_PER_JOB);
        starts.map(|start| Self { points: start..count.min(start + POINTS_PER_JOB) }).collect()
    }
}

impl Job for RayJob {
    const KIND: &'static str = "rays";
    type Shared = Stage;
    type Prepared = Prepared;
    type Output = Vec<Traced>;

    fn prepare(stage: &Stage) -> Result<Prepared> {
        Ok(stage.prepare())
    }

    fn run(&self, stage: &Stage, prepared: &Prepared, progress: &Progress) -> Result<Vec<Traced>> {
        let done = AtomicUsize::new(0);
        let traces = self.points.clone().into_par_iter().map(|point| {
            let traced = Trace::new(stage, prepared, point).converge();
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            progress.reach(done as f32 / self.points.len() as f32);
            traced
        });
        Ok(traces.collect())
    }
}

/// The rays from one point, so far.
pub(super) struct Trace<'a> {
    stage: &'a Stage,
    scene: &'a Scene,
    tracer: Tracer<'a>,
    origin: Vec3,
    seed: u64,
    hearing: Hearing<'a>,
    pub stats: Stats,
}

impl<'a> Trace<'a> {
    pub(super) fn new(stage: &'a Stage, prepared: &'a Prepared, point: usize) -> Self {
        let Prepared { scene, receivers } = prepared;
        let origin = stage.points().nth(point).unwrap_or(Vec3::ZERO);
        Self {
            stage,
            scene,
            tracer: Tracer::new(scene, receivers, Settings::new(stage.air, stage.transmission)),
            origin,
            seed: stage.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(point as u64),
            hearing: Hearing::new(stage, scene, point, origin),
            stats: Stats::default(),
        }
    }

    /// Traces until what the point is heard as has converged, or its effort is spent.
    fn converge(mut self) -> Traced {
        let mut next = 2 * BATCH;
        while self.rays() < next {
            self.extend_to(next);
            next = self.rays_wanted().min(2 * self.rays());
        }
        self.finish()
    }

    /// Traces whole batches until there are at least so many rays.
    pub(super) fn extend_to(&mut self, rays: u32) {
        while self.rays() < rays {
            let batch = self.rays()..rays.next_multiple_of(BATCH).min(self.rays() + MOST_AT_ONCE);
            let sink = &mut |arrival: &_| self.hearing.add(arrival);
            self.stats += self.tracer.trace(self.origin, self.seed, batch, sink);
            self.hearing.end_batch();
        }
    }

    /// How many rays it seems to need in all.
    pub(super) fn rays_wanted(&self) -> u32 {
        self.stage.effort.rays(&self.stats, self.hearing.excess_variance(self.rays()))
    }

    pub(super) fn finish(self) -> Traced {
        let (rays, Self { scene, stats, .. }) = (self.rays(), &self);
        let (scene, segments, mean_free_path_m) = (*scene, stats.segments, stats.mean_free_path());
        let mirrors = mirrors::seen_from(scene, self.origin);
        let (heard, ports) = self.hearing.finish(rays, &mirrors);
        let found = heard.iter().flat_map(|heard| &heard.images).chain(&mirrors);
        let ids: BTreeSet<_> = found.flat_map(|f| [Some(f.ids.0), f.ids.1]).flatten().collect();
        let planes = ids.into_iter().filter_map(|id| Some((id, mirrors::plane(scene, id)?)));
        Traced { rays, segments, mean_free_path_m, planes: planes.collect(), mirrors, heard, ports }
    }

    fn rays(&self) -> u32 {
        self.stats.rays as u32
    }
}
