//! What is fixed when an engine or a source is made.

use crate::dsp::LANES;
use crate::output::prepare_for_rate;
use crate::{BlocksSettings, Error, Head, Layout, ReverbKind};
use std::fmt::Display;
use std::ops::RangeInclusive;

/// How an engine is built. Start from the default, and change what you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EngineSettings {
    /// From 16 to 192 kHz. The default is 48 kHz.
    pub sample_rate: u32,
    /// The default is binaural.
    pub layout: Layout,
    /// The head of the binaural layout. The default is the built-in one.
    pub head: Head,
    /// The default is `Ambisonic`.
    pub reverb: ReverbKind,
    /// Used if `reverb` is `Blocks`.
    pub blocks: BlocksSettings,
    /// How many sources and ambiences there may be, up to 65,536. One that has ended counts until
    /// its last sound has arrived. The default is 256.
    pub max_sources: usize,
    /// How many sources are heard at once. The quieter ones play on in silence. The default is 128.
    pub voices: usize,
    /// How many image sources are heard one by one, among all sources. The quieter ones are folded
    /// into their tails. The default is 100.
    pub early_paths: usize,
    /// How many different decays ring at once, from 1 to 16. The default is 16.
    pub tails: usize,
    /// The longest time of flight, up to 60 s. Sound from farther away arrives after this time. It
    /// costs each source four bytes a sample. The default is 1 s, which is 343 m.
    pub max_delay_s: f32,
    /// Seeds the ambiences' grains.
    pub seed: u64,
}

impl Default for EngineSettings {
    fn default() -> Self {
        Self {
            sample_rate: 48_000,
            layout: Layout::default(),
            head: Head::default(),
            reverb: ReverbKind::default(),
            blocks: BlocksSettings::default(),
            max_sources: 256,
            voices: 128,
            early_paths: 100,
            tails: LANES,
            max_delay_s: 1.0,
            seed: 0,
        }
    }
}

impl EngineSettings {
    pub(super) fn check(&self) -> Result<(), Error> {
        prepare_for_rate(self.sample_rate)?;
        within("max_sources", self.max_sources, 1..=1 << 16)?;
        within("tails", self.tails, 1..=LANES)?;
        within("max_delay_s", self.max_delay_s, 0.0..=60.0)
    }
}

/// How a source starts.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceSettings {
    /// Its gain, up to 100 dB. At 0 dB, it is as loud at 1 m in the open as its samples are.
    pub gain_db: f32,
    /// How long it takes to fade in. By default a clip that plays once starts at once, so that its
    /// attack is kept, and a loop or a stream takes 40 ms, so that it does not click.
    pub fade_in_s: Option<f32>,
}

pub(crate) fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::Invalid(format!("`{name}` runs from {least} to {most}, not {value}")))
}
