//! The engine: a handle for the game's thread and a renderer for the audio thread.

mod signal;

pub use signal::{Clip, Playback, Signal, Stream};
