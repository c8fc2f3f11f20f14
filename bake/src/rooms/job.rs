//! The ray job: one trace from a key serves every other key.

use super::hearing::{Heard, Hearing};
use super::mirrors::{self, Found};
use super::stage::{Prepared, Stage};
use crate::error::Result;
use crate::jobs::{Job, Progress};
use glam::Vec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sonobake_format::rooms::Plane;
use sonobake_trace::{Settings, Stats, Tracer};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A batch covers all directions evenly, and the spread between batches gives the error.
const BATCH: u32 = 128;

const POINTS_PER_JOB: usize = 8;

/// Traces from some of a stage's points.
#[derive(Serialize, Deserialize)]
pub(super) struct RayJob {
    points: Range<usize>,
}

/// What the rays from one point found.
#[derive(Serialize, Deserialize)]
pub(super) struct Traced {
    pub rays: u32,
    pub segments: u64,
    pub mean_free_path_m: f32,
    /// The largest mirrors that it sees.
    pub mirrors: Vec<Found>,
    pub heard: Vec<Heard>,
    /// The energy at each port that it reaches, direct sound included.
    pub ports: Vec<(u32, f32)>,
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
            let traced = trace_from(stage, prepared, point);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            progress.reach(done as f32 / self.points.len() as f32);
            traced
        });
        Ok(traces.collect())
    }
}

/// Traces batches of rays from a point until what it is heard as has converged.
pub(super) fn trace_from(stage: &Stage, prepared: &Prepared, point: usize) -> Traced {
    let Prepared { scene, receivers } = prepared;
    let origin = stage.points().nth(point).unwrap_or(Vec3::ZERO);
    let tracer = Tracer::new(scene, receivers, Settings::new(stage.air, stage.transmission));
    let seed = stage.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(point as u64);
    let mut hearing = Hearing::new(stage, scene, point, origin);
    let (mut stats, mut rays, mut next_check) = (Stats::default(), 0, stage.effort.least_rays);
    loop {
        stats +=
            tracer.trace(origin, seed, rays..rays + BATCH, &mut |arrival| hearing.add(arrival));
        hearing.end_batch();
        rays += BATCH;
        if rays >= stage.effort.least_rays && stats.segments >= stage.effort.most_segments {
            break;
        }
        if rays >= next_check {
            if hearing.has_converged(rays) {
                break;
            }
            next_check = rays + rays / 4;
        }
    }
    let mirrors = mirrors::seen_from(scene, origin);
    let (heard, ports) = hearing.finish(rays, &mirrors);
    let found = heard.iter().flat_map(|heard| &heard.images).chain(&mirrors);
    let ids: BTreeSet<_> = found.flat_map(|f| [Some(f.ids.0), f.ids.1]).flatten().collect();
    let planes = ids.into_iter().filter_map(|id| Some((id, mirrors::plane(scene, id)?))).collect();
    let (segments, mean_free_path_m) = (stats.segments, stats.mean_free_path());
    Traced { rays, segments, mean_free_path_m, mirrors, heard, ports, planes }
}
