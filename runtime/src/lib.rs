//! Plays Sonobake packs in a game: positions in, parameters and audio out.
//!
//! # Real-time promises
//!
//! - [`Renderer::render`] never allocates, frees, locks or waits, and no input makes it panic. What
//!   has ended goes back to the game's thread to be freed.
//! - The [`Engine`] never waits for the renderer. If the queue between them is full, it says so,
//!   and the next update carries all that has changed.
//! - The output does not depend on how it is cut into blocks.
//! - No change of position, room, gain, source or pack makes a click.
//! - A number that is NaN or infinite is refused, and such a sample is played as silence, so that
//!   one voice cannot spoil another.
//! - The crate opens no device and no file, and starts no thread.
//!
//! # Example
//!
//! ```
//! use sonobake_runtime::{Emitter, Engine, EngineSettings, Listener, Playback, SourceSettings};
//!
//! let (mut engine, mut renderer) = Engine::new(&EngineSettings::default())?;
//! // In a level: `engine.set_pack(Some(&Pack::open(bytes)?))?`. With none, it is the open air.
//! let hum: Vec<f32> = (0..480).map(|n| (n as f32 * std::f32::consts::TAU / 24.0).sin()).collect();
//! let clip = engine.load_clip(&hum, 48_000, Playback::Loop)?;
//! let source = engine.add_source(&clip, &SourceSettings::default())?;
//!
//! // Each frame, on the game's thread:
//! engine.set_listener(&Listener::at([0.0, 1.6, 0.0]))?;
//! engine.set_emitter(source, &Emitter::at([2.0, 1.6, 0.0]))?;
//! engine.update()?;
//!
//! // On the audio thread, for headphones:
//! let audio = std::thread::spawn(move || {
//!     let mut frames = vec![[0.0; 2]; 4800];
//!     renderer.render(frames.as_flattened_mut());
//!     frames
//! });
//! let frames = audio.join().unwrap();
//! let energy = |ear: usize| frames.iter().map(|frame| frame[ear].powi(2)).sum::<f32>();
//! assert!(energy(1) > 2.0 * energy(0), "the source is to the right");
//! # Ok::<(), sonobake_runtime::Error>(())
//! ```
//!
//! # Three levels, each usable alone
//!
//! | Level | Types | For |
//! |---|---|---|
//! | Lookup | [`Pack`], [`Lookup`] | Games that drive their own audio engine with the parameters |
//! | Processors | [`GrainSynth`], [`Reverberator`], [`Spatialiser`] | Effects in another mixer |
//! | Engine | [`Engine`], [`Renderer`] | Everything, from clips to loudspeakers |
//!
//! Units are metres and seconds, right-handed with Y up. A listener at rest faces −Z. Levels are in
//! dB relative to the source at 1 m in the open.
//!
//! # Features
//!
//! - `sofa` reads a [`Head`] from a SOFA file.
//! - `live` traces geometry that was never baked.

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
pub use reverb::{BlocksSettings, PresetReverb, ReverbKind};
pub use sonobake_format::FormatError;
pub use sonobake_format::bands::{BANDS, Bands};
pub use sonobake_format::decay::{DecayBlock, DecayProfile, Slope};
pub use sonobake_format::units::SILENCE_DB;
