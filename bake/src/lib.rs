//! Bakes a game level's acoustics into a small pack, with waves and rays.

mod ambience;
mod analysis;
mod cli;
mod document;
mod error;
mod fit;

#[cfg(fuzzing)]
pub mod fuzzing;
mod grains;
mod jobs;
mod level;
mod materials;
mod mesh;
mod output;
mod pack_file;
mod perform;
mod pipeline;
mod regions;
mod review;
mod rooms;
mod scene;
mod sound;
mod space;
mod summary;
mod synth;
mod take;
mod text;
mod warning;
mod wave;

pub use analysis::{Analysis, BandFigures, ECHO_DENSITY_STEP_S, analyze};
pub use cli::run_command;
pub use error::Error;
pub use level::Quality;
pub use pipeline::{Bake, BakeSettings};
pub use summary::{Forecast, RaySummary, Summary, WaveSummary};

/// The manual's examples in Rust.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/runtime.md")]
#[doc = include_str!("../../docs/output.md")]
mod manual {}
