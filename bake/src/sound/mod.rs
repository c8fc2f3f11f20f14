//! Sound files: WAV, FLAC, Ogg Vorbis and MP3 in, float WAV out.

mod compressed;
mod wav;
mod write;

pub(crate) use write::{WavWriter, write_wav};

use crate::error::{Error, Result};
use crate::text::read_bytes;
use sonobake_format::resample::Resampler;
use std::path::Path;

/// The most samples that a file may hold over all its channels: 93 minutes of mono at 48 kHz.
const MAX_SAMPLES: usize = 1 << 28;

/// The rates that a file may have, in Hz.
const RATES: std::ops::RangeInclusive<u32> = 1000..=768_000;

/// Finite samples, full scale at ±1, in one or more channels of one length that is not zero.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sound {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Sound {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::decode(read_bytes(path, 8 * MAX_SAMPLES as u64)?).map_err(|cause| {
            Error::file("read", path, cause).cure("export it again as WAV, FLAC, Ogg Vorbis or MP3")
        })
    }

    /// The hash of a plain file that is not too long to be read.
    pub(crate) fn hash_of(path: &Path) -> Option<[u8; 32]> {
        let found = std::fs::metadata(path).ok()?;
        let is_fit = found.is_file() && found.len() <= 8 * MAX_SAMPLES as u64;
        let file = is_fit.then(|| std::fs::File::open(path).ok())??;
        Some(blake3::Hasher::new().update_reader(file).ok()?.finalize().into())
    }

    /// Decodes a file's bytes, whatever its name. The error is the reason, in words.
    pub(crate) fn decode(bytes: Vec<u8>) -> Result<Self, String> {
        let sound = match wav::decode(&bytes)? {
            Some(sound) => sound,
            None => compressed::decode(bytes)?,
        };
        if sound.channels.first().is_none_or(Vec::is_empty) {
            return Err("it holds no samples".into());
        }
        if !RATES.contains(&sound.rate) {
            return Err(format!("its rate of {} Hz is outside {RATES:?}", sound.rate));
        }
        match sound.channels.iter().find_map(|channel| channel.iter().position(|x| !x.is_finite()))
        {
            Some(frame) => Err(format!("sample {frame} is not a finite number")),
            None => Ok(sound),
        }
    }

    /// The mean of the channels, at `rate`.
    pub(crate) fn mono(&self, rate: u32) -> Vec<f32> {
        let mean = |frame| {
            self.channels.iter().map(|channel| channel[frame]).sum::<f32>()
                / self.channels.len() as f32
        };
        let mono: Vec<f32> = (0..self.channels[0].len()).map(mean).collect();
        Resampler::new(self.rate, rate).convert(&mono)
    }

    fn from_interleaved(rate: u32, count: usize, samples: &[f32]) -> Self {
        let channel = |index| samples.chunks_exact(count).map(|frame| frame[index]).collect();
        Self { rate, channels: (0..count).map(channel).collect() }
    }
}

fn too_long() -> String {
    format!("it holds more than {MAX_SAMPLES} samples")
}

#[cfg(test)]
mod tests;
