//! Bakes a game level's acoustics into a small pack, with waves and rays.

mod ambience;
mod cli;
mod error;
mod jobs;
mod level;
mod rooms;
mod scene;
mod space;
mod warning;
mod wave;

pub use cli::run_command;
pub use error::Error;
