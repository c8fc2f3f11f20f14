//! The reverberators, and the two shapes that one can have.
//!
//! A [`Tail`] is one decay, which any number of sources share. The engine gives it its predelay,
//! level and direction, so all tails have the same energy. A [`VoiceReverb`] is told of every
//! voice, and plays each one's own response.

mod ambisonic;
mod blocks;
mod contrast;
mod pair;
mod spectral;
#[cfg(test)]
mod tests;
mod velvet;
mod widener;

pub use blocks::BlocksSettings;
pub(crate) use blocks::ClipSpectra;
pub use velvet::PresetReverb;
pub(crate) use velvet::PresetTail;
pub(crate) use widener::Widener;

use crate::dsp::{Block, Field};
use crate::{Bands, Clip, EngineSettings, SourceParameters};

/// The shortest and the longest decay that a tail is asked for, in seconds.
pub(crate) const T60_RANGE_S: [f32; 2] = [0.05, 30.0];

/// Which reverberator plays the tails. All take the same parameters and give the same energy.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReverbKind {
    /// A feedback network in the harmonic domain: directional, quick to follow, and the cheapest.
    #[default]
    Ambisonic,
    /// Sparse noise in filtered segments, which follows an uneven decay closely.
    Velvet,
    /// Convolution with shaped noise: the smoothest, and with no colour of its own.
    Spectral,
    /// Each source's own images and decay profile, in the frequency domain. It scales by masking.
    Blocks,
}

/// A reverberator of either shape.
pub(crate) enum Reverbs {
    /// At most [`LANES`](crate::dsp::LANES), all of one latency.
    Shared(Vec<Box<dyn Tail>>),
    PerVoice(Box<dyn VoiceReverb>),
}

impl ReverbKind {
    /// Every kind, the default first.
    pub const ALL: &[Self] = &[Self::Ambisonic, Self::Velvet, Self::Spectral, Self::Blocks];

    /// Builds an engine's tails, or a reverberator for all of its voices.
    pub(crate) fn build(self, settings: &EngineSettings) -> Reverbs {
        let EngineSettings { sample_rate, tails, max_sources, blocks, .. } = *settings;
        match self {
            Self::Blocks => {
                Reverbs::PerVoice(Box::new(blocks::Pipeline::new(sample_rate, max_sources, blocks)))
            }
            Self::Velvet => shared(tails, |variant| velvet::BakedTail::new(sample_rate, variant)),
            Self::Spectral => Reverbs::Shared(spectral::tails(sample_rate, tails)),
            Self::Ambisonic => {
                shared(tails, |variant| ambisonic::Network::new(sample_rate, variant))
            }
        }
    }
}

fn shared<T: Tail + 'static>(tails: usize, build: impl Fn(usize) -> T) -> Reverbs {
    Reverbs::Shared((0..tails).map(|variant| Box::new(build(variant)) as Box<dyn Tail>).collect())
}

/// The decay that a tail is to have.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tuning {
    /// Within [`T60_RANGE_S`].
    pub t60_s: Bands,
    /// Finite, and zero where it is not known.
    pub mean_free_path_m: f32,
}

/// One exponential decay, dense from its start. Only its constructor may allocate.
///
/// Tails that are built with different variants are uncorrelated.
pub(crate) trait Tail: Send {
    /// Forgets all that it has heard, and takes on a decay at once.
    fn start(&mut self, tuning: &Tuning);

    /// Glides to a decay as it rings.
    fn retune(&mut self, tuning: &Tuning);

    /// The energy of each output's response in each band, at the last tuning given. The engine
    /// makes it up to 1.
    fn energy(&self) -> Bands;

    /// How many outputs it has, from 1 to 16: uncorrelated, and of equal energy. The first is
    /// the sound pressure, as a mono output has it.
    fn outputs(&self) -> usize;

    /// The frames before its response starts.
    fn latency(&self) -> usize;

    /// Overwrites `outputs`, of which there are [`outputs`](Self::outputs).
    fn process(&mut self, input: &Block, outputs: &mut [Block]);
}

/// Where in a clip a block of a voice came from.
#[derive(Clone, Copy)]
pub(crate) struct ClipPosition<'a> {
    pub clip: &'a Clip,
    /// The clip's sample at the block's first frame.
    pub frame: usize,
    /// What the block's last frame was multiplied by.
    pub gain: f32,
}

/// A reverberator that plays each voice's own response. Only its constructor may allocate.
pub(crate) trait VoiceReverb: Send {
    /// The frames by which all that it plays is late. The engine delays the rest to match.
    fn latency(&self) -> usize;

    /// Whether it plays the image sources too, so that the engine does not.
    fn plays_images(&self) -> bool;

    /// Forgets a voice's past, before its number is used for another source.
    fn reset(&mut self, voice: usize);

    /// Glides to how a voice is heard. The first call after a reset takes effect at once.
    fn set(&mut self, voice: usize, heard: &SourceParameters);

    /// Takes the next block that a voice emits, with its gain and no delay. Every voice sends one
    /// before each `render`, silent or not.
    fn send(&mut self, voice: usize, dry: &Block, from: Option<ClipPosition<'_>>);

    /// Whether a voice's past is still needed. A source that has ended keeps its number until not.
    fn rings(&self, voice: usize) -> bool;

    /// Adds the next block to `field`.
    fn render(&mut self, field: &mut Field);
}
