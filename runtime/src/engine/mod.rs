//! The engine: a handle for the game's thread and a renderer for the audio thread.
//!
//! The handle keeps what the game has asked for. On each update, `plan` turns that into paths and
//! tails, with every filter and gain worked out, and sends them as one `message`. The `audio` side
//! only glides toward the last message and runs the signal code.

mod audio;
mod handle;
mod message;
mod plan;
mod reverberator;
pub(crate) mod settings;
mod signal;
mod source;
mod validate;

pub use audio::Renderer;
pub use handle::{Engine, SourceId};
pub use reverberator::Reverberator;
pub use settings::{EngineSettings, SourceSettings};
pub use signal::{Clip, Playback, Signal, Stream};
