//! What a source plays: a clip in memory, or a stream that the game fills.

use crate::Error;
use crate::reverb::ClipSpectra;
use sonobake_format::resample::Resampler;
use std::fmt;
use std::sync::Arc;

/// A sample larger than this, 60 dB over full scale, is taken for a fault and played as silence.
const LARGEST_SAMPLE: f32 = 1000.0;

/// The most samples that a clip may have at the engine's rate: 93 minutes at 48 kHz.
const LONGEST_CLIP: usize = 1 << 28;

/// What a source plays.
#[non_exhaustive]
pub enum Signal {
    /// A sound in memory.
    Clip(Clip),
    /// Samples that are asked for as they are needed.
    Stream(Box<dyn Stream>),
}

impl From<&Clip> for Signal {
    fn from(clip: &Clip) -> Self {
        Self::Clip(clip.clone())
    }
}

impl<S: Stream + 'static> From<S> for Signal {
    fn from(stream: S) -> Self {
        Self::Stream(Box::new(stream))
    }
}

/// A mono sound at the engine's rate, made as it plays.
pub trait Stream: Send {
    /// Writes the next samples, and returns how many. Fewer than were asked for end the source, so
    /// a stream that is only late should write zeros.
    ///
    /// This runs on the audio thread: it must not allocate, lock, wait or panic. The stream is
    /// dropped on the game's thread.
    fn read(&mut self, samples: &mut [f32]) -> usize;
}

/// Whether a clip repeats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Playback {
    /// Its source ends when it does.
    Once,
    /// It plays until its source is removed.
    Loop,
}

/// A mono sound in memory, made by [`Engine::load_clip`](crate::Engine::load_clip). Clones share it.
#[derive(Clone)]
pub struct Clip(pub(crate) Arc<Sound>);

pub(crate) struct Sound {
    /// Never empty, and every one finite.
    pub samples: Box<[f32]>,
    pub sample_rate: u32,
    pub playback: Playback,
    /// The mean square, by which sources are ranked.
    pub power: f32,
    /// Only for the `Blocks` reverberator.
    pub spectra: Option<ClipSpectra>,
}

impl Sound {
    pub(crate) fn new(
        samples: &[f32],
        own_rate: u32,
        playback: Playback,
        sample_rate: u32,
    ) -> Result<Self, Error> {
        if !(1000..=768_000).contains(&own_rate) {
            return Err(Error::Invalid(format!(
                "a clip's rate runs from 1 to 768 kHz, not {own_rate} Hz"
            )));
        }
        let length = (samples.len() as f64 * f64::from(sample_rate) / f64::from(own_rate)).round();
        if samples.is_empty() || length.max(samples.len() as f64) > LONGEST_CLIP as f64 {
            return Err(Error::Invalid(format!(
                "a clip holds 1 to {LONGEST_CLIP} samples, not {length}; stream a longer sound"
            )));
        }
        let sane: Vec<f32> = samples.iter().map(|&sample| sane(sample)).collect();
        let samples = match playback {
            _ if own_rate == sample_rate => sane,
            Playback::Once => Resampler::new(own_rate, sample_rate).convert(&sane),
            Playback::Loop => resample_loop(&sane, (length as usize).max(1)),
        };
        let energy: f64 = samples.iter().map(|&sample| f64::from(sample * sample)).sum();
        let power = (energy / samples.len() as f64) as f32;
        Ok(Self { samples: samples.into(), sample_rate, playback, power, spectra: None })
    }
}

/// The same loop in `length` samples, with no seam.
fn resample_loop(samples: &[f32], length: usize) -> Vec<f32> {
    // More than the resampler reaches to either side, before it and after it.
    let reach = 40 * samples.len().div_ceil(length);
    let skipped = reach * length / samples.len() + 1;
    let repeated: Vec<f32> =
        samples.iter().copied().cycle().take(samples.len() + 3 * reach).collect();
    let mut looped = Resampler::new(samples.len() as u32, length as u32).convert(&repeated);
    looped.drain(..skipped);
    looped.truncate(length);
    looped.rotate_right(skipped % length);
    looped
}

impl fmt::Debug for Clip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sound { samples, sample_rate, playback, .. } = &*self.0;
        write!(f, "Clip({} samples at {sample_rate} Hz, {playback:?})", samples.len())
    }
}

/// Silence for a sample that is NaN, infinite or absurd, so that it cannot reach what voices share.
#[inline]
pub(super) fn sane(sample: f32) -> f32 {
    if sample.abs() <= LARGEST_SAMPLE { sample } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_looped_tone_is_the_same_tone_at_another_rate_with_no_seam() {
        let tone = |cycles: usize, length: usize| -> Vec<f32> {
            let angle = |n| std::f64::consts::TAU * (cycles * n) as f64 / length as f64;
            (0..length).map(|n| angle(n).cos() as f32).collect()
        };
        for (cycles, from, to) in [(50, 4411, 4801), (50, 9600, 1600), (1, 7, 43)] {
            let made = resample_loop(&tone(cycles, from), to);
            assert_eq!(made.len(), to);
            assert!(made.iter().zip(tone(cycles, to)).all(|(a, b)| (a - b).abs() < 1e-3));
        }
    }
}
