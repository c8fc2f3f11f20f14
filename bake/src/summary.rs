//! What a bake will take, and what it took. The fields are the keys of `bake --json`.

use serde::Serialize;

/// What a bake is expected to take.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The time, on this machine's cores.
    pub seconds: f64,
    /// The most memory held at once.
    pub memory_bytes: u64,
    /// The size of the pack.
    pub bytes: u64,
    /// How many key locations there are.
    pub keys: usize,
    /// What is known to be amiss before any simulation.
    pub warnings: Vec<String>,
}

/// What a bake took.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The time from reading the scene to the finished pack.
    pub seconds: f64,
    /// The most memory that the process has held at once, where the system tells it.
    pub memory_bytes: Option<u64>,
    /// The size of the pack.
    pub bytes: u64,
    /// How many key locations there are.
    pub keys: usize,
    /// How many pairs of keys are stored.
    pub pairs: u64,
    /// How many jobs the bake is made of.
    pub jobs: u64,
    /// How many of them the cache held.
    pub jobs_cached: u64,
    /// Each ambience's simulation.
    pub wave: Vec<WaveSummary>,
    /// The rays of all keys.
    pub rays: RaySummary,
    /// What the bake went on despite.
    pub warnings: Vec<String>,
}

/// One ambience's simulation.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct WaveSummary {
    /// The ambience.
    pub name: String,
    /// The solver's cells along x, y and z, its absorbing layer included.
    pub grid: [usize; 3],
    /// The solver's steps in time.
    pub steps: u64,
    /// The pulses emitted.
    pub events: u64,
    /// The time for cutting the grid, solving, deconvolving and encoding.
    pub seconds: f64,
}

/// The rays of all keys.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct RaySummary {
    /// The rays that left the keys.
    pub launched: u64,
    /// The straight pieces of path that were traced.
    pub segments: u64,
    /// The time for tracing and encoding.
    pub seconds: f64,
}
