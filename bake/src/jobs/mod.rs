//! Jobs: pure functions of their inputs, so that threads, the cache and a cluster run the same thing.

mod cache;
mod checkpoint;
mod estimate;
mod export;
mod progress;
mod runner;

pub(crate) use cache::Cache;
pub(crate) use checkpoint::Checkpoint;
pub(crate) use estimate::{
    Estimate, available_memory, peak_memory, present_memory, timed, working_threads,
};
pub(crate) use export::{Batch, Export, Kind};
pub(crate) use progress::{Bar, Progress};
pub(crate) use runner::Runner;

use crate::error::Result;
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

/// Encodes a job, its inputs or its output. Only the same build reads it, so fields go unnamed.
fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("plain data encodes into memory")
}
