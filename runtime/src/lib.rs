//! Plays Sonobake packs in a game: positions in, parameters and audio out.

mod dsp;
mod engine;
mod error;
mod grains;
#[cfg(feature = "live")]
pub mod live;
mod lookup;
mod output;
mod pack;
mod parameters;
mod reverb;

pub use engine::{
    Clip, Engine, EngineSettings, Playback, Renderer, Reverberator, Signal, SourceId,
    SourceSettings, Stream,
};
pub use error::Error;
pub use grains::GrainSynth;
pub use lookup::{Emitter, Lookup, Placement};
pub use output::{Head, HeadResponse, Layout, Listener, Spatialiser};
pub use pack::Pack;
pub use parameters::{
    AmbienceParameters, Direct, Image, LoudnessBin, MAX_BINS, MAX_IMAGES, PresetShare, Reverb,
    SourceParameters, Status,
};
pub use reverb::{PresetReverb, ReverbKind};
pub use sonobake_format::FormatError;
pub use sonobake_format::bands::{BANDS, Bands};
pub use sonobake_format::decay::{DecayBlock, DecayProfile, Slope};
pub use sonobake_format::preset::Preset;
pub use sonobake_format::units::SILENCE_DB;
