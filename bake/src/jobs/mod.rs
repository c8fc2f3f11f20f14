//! Jobs: pure functions of their inputs, so that threads, the cache and a cluster run the same thing.

use crate::error::Result;
use rayon::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

/// One piece of simulation. Its cache key is the hash of itself and its batch's `Shared`.
///
/// So neither may hold anything that cannot change the output: no name, path or index in a list.
/// Warnings belong in the output, so that a cached bake repeats them.
pub(crate) trait Job: Serialize + DeserializeOwned + Sync {
    /// A name for this kind of job, in file names.
    const KIND: &'static str;
    /// The inputs that all jobs of a batch have in common.
    type Shared: Serialize + DeserializeOwned + Sync;
    /// What is built once from them, and only if some job must run: a BVH, say.
    type Prepared: Sync;
    type Output: Serialize + DeserializeOwned + Send;

    fn prepare(shared: &Self::Shared) -> Result<Self::Prepared>;

    /// Runs the job, on rayon's threads if it likes.
    fn run(
        &self,
        shared: &Self::Shared,
        prepared: &Self::Prepared,
        progress: &Progress,
    ) -> Result<Self::Output>;
}

/// What a part of a bake is expected to take.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// Time on one core of the reference machine, a Zen 4 with AVX-512.
    pub core_seconds: f64,
    /// The most memory held at once.
    pub memory_bytes: u64,
    /// What it adds to the pack.
    pub pack_bytes: u64,
}

/// Where a job tells how far it has come.
#[derive(Default)]
pub(crate) struct Progress {}

impl Progress {
    /// Tells that this share of the job, from 0 to 1, is done.
    pub(crate) fn reach(&self, _share: f32) {}
}

/// Runs batches of jobs, or finds their results in the cache.
#[derive(Default)]
pub(crate) struct Runner {}

impl Runner {
    /// The outputs of `jobs`, in their order. They run side by side under a bar called `label`.
    pub(crate) fn run<J: Job>(
        &self,
        _label: &str,
        shared: &J::Shared,
        jobs: &[J],
    ) -> Result<Vec<J::Output>> {
        let prepared = J::prepare(shared)?;
        jobs.par_iter().map(|job| job.run(shared, &prepared, &Progress::default())).collect()
    }
}
