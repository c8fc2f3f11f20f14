//! How long a key is traced.

use crate::level::Quality;
use serde::{Deserialize, Serialize};
use sonobake_trace::Stats;

/// A level's segments are shared among its keys as if there were at least and at most so many.
const SHARED_AMONG: [usize; 2] = [12, 500];

/// A ray counts as this many segments more, so that few are spent on the open sky.
const RAY_SEGMENTS: f32 = 16.0;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Effort {
    least_rays: u32,
    /// Past the least rays, it stops here even if it has not converged.
    most_segments: f32,
    /// The relative error at which its loudest pair has converged.
    pub error: f32,
}

impl Effort {
    pub(super) fn new(quality: Quality, keys: usize) -> Self {
        let (least_rays, level_segments, error) = match quality {
            Quality::Draft => (256, 6e6, 0.06),
            Quality::Standard => (1024, 48e6, 0.02),
            Quality::High => (8192, 384e6, 0.007),
        };
        let shares = keys.clamp(SHARED_AMONG[0], SHARED_AMONG[1]);
        Self { least_rays, most_segments: level_segments / shares as f32, error }
    }

    /// With the doors shut, a key has few pairs, and no doorway to find.
    pub(super) fn with_doors_shut(self) -> Self {
        Self { most_segments: self.most_segments / 3.0, ..self }
    }

    /// How many rays to trace in all, if those so far leave `excess` times the variance wanted.
    pub(super) fn rays(&self, so_far: &Stats, excess: f32) -> u32 {
        let rays = so_far.rays as f32;
        let most = self.most_segments / (so_far.segments as f32 / rays + RAY_SEGMENTS);
        ((rays * excess).min(most) as u32).max(self.least_rays)
    }
}
