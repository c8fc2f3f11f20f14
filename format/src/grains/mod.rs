//! A `grains` section: the short sounds of which an ambience is made.
//!
//! Bubbles are kept as a few bytes each, and synthesised when they are loaded. Any other grain is
//! a cut from one recording.

mod bubble;
mod recording;

pub use bubble::Bubble;
pub use recording::{Cut, Recording};

use crate::FormatError;
use crate::codec::{decode_record, encode_record};
use serde::{Deserialize, Serialize};

/// The most grains that a collection may hold.
pub const MAX_GRAINS: usize = 4096;

/// The most that a collection's grains may last when they are laid end to end.
pub const MAX_TOTAL_S: f32 = 90.0;

/// The most that one grain may last.
pub const MAX_GRAIN_S: f32 = 2.5;

/// A collection of grains.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grains {
    /// [`Bubble`]s, end to end.
    #[serde(default, with = "serde_bytes")]
    bubbles: Vec<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    recording: Option<Recording>,
}

impl Grains {
    /// A collection of bubbles.
    pub fn of_bubbles(bubbles: impl IntoIterator<Item = Bubble>) -> Self {
        Self { bubbles: bubbles.into_iter().flat_map(Bubble::to_bytes).collect(), recording: None }
    }

    /// A collection of cuts from a recording.
    pub fn of_recording(recording: Recording) -> Self {
        Self { bubbles: Vec::new(), recording: Some(recording) }
    }

    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        encode_record(self)
    }

    /// Reads and checks the section.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let grains: Self = decode_record(bytes)?;
        FormatError::ensure(
            grains.bubbles.len().is_multiple_of(Bubble::BYTES),
            "a bubble is cut short",
        )?;
        grains.recording.iter().try_for_each(Recording::check)?;
        let lengths = || {
            grains
                .bubbles()
                .map(|bubble| bubble.seconds())
                .chain(grains.recording.iter().flat_map(Recording::seconds))
        };
        FormatError::ensure(lengths().next().is_some(), "it holds no grain")?;
        FormatError::limit(lengths().count(), MAX_GRAINS, "grains")?;
        FormatError::ensure(
            lengths().all(|seconds| seconds <= MAX_GRAIN_S),
            "a grain is too long",
        )?;
        FormatError::limit(
            lengths().sum::<f32>().ceil() as usize,
            MAX_TOTAL_S as usize,
            "seconds of grains",
        )?;
        Ok(grains)
    }

    /// Each grain's samples at `rate`, scaled so that the mean of their energies is one second
    /// at full scale. Grains that the rate cannot hold are left out, so there may be none.
    pub fn render(&self, rate: u32) -> Result<Vec<Vec<f32>>, FormatError> {
        let mut grains: Vec<_> = self
            .bubbles()
            .enumerate()
            .map(|(index, bubble)| bubble.render(rate, index as u32))
            .collect();
        if let Some(recording) = &self.recording {
            grains.extend(recording.render(rate)?);
        }
        grains.retain(|grain| energy(grain) > 0.0);
        let mean = grains.iter().map(|grain| energy(grain)).sum::<f64>() / grains.len() as f64;
        let gain = (f64::from(rate) / mean).sqrt() as f32;
        grains.iter_mut().flatten().for_each(|sample| *sample *= gain);
        Ok(grains)
    }

    fn bubbles(&self) -> impl Iterator<Item = Bubble> {
        self.bubbles.as_chunks().0.iter().copied().map(Bubble::from_bytes)
    }
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// Scales samples so that their squares sum to `wanted`. Next to nothing becomes nothing.
fn set_energy(samples: &mut [f32], wanted: f32) {
    let found = energy(samples);
    let gain = if found > 1e-24 { (f64::from(wanted) / found).sqrt() as f32 } else { 0.0 };
    samples.iter_mut().for_each(|sample| *sample *= gain);
}
