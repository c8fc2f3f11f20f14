//! Writes 32-bit float WAVs.

use crate::error::{Error, Result};
use crate::output::OutputFile;
use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};

/// Where the header keeps its mask of loudspeakers.
const SPEAKER_MASK_OFFSET: u64 = 40;

/// A WAV that is being written.
pub(crate) struct WavWriter<'a> {
    writer: hound::WavWriter<BufWriter<&'a File>>,
    output: &'a OutputFile,
}

impl WavWriter<'_> {
    /// Replaces `output` with the interleaved samples that `fill` appends, `frames` frames at most.
    pub(crate) fn stream<T>(
        output: &OutputFile,
        rate: u32,
        channels: usize,
        frames: u64,
        fill: impl FnOnce(&mut WavWriter) -> Result<T>,
    ) -> Result<T> {
        if frames.saturating_mul(4 * channels as u64) > u64::from(u32::MAX - 128) {
            let error = Error::file("write", output.path(), "a WAV holds at most 4 GB");
            return Err(error.cure("shorten it, or choose fewer channels or a lower rate"));
        }
        let spec = hound::WavSpec {
            channels: channels as u16,
            sample_rate: rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        output.write_with(|file| {
            let mut file = &*file;
            let writer = hound::WavWriter::new(BufWriter::new(file), spec);
            let mut wav =
                WavWriter { writer: writer.map_err(|cause| failed(output, cause))?, output };
            let result = fill(&mut wav)?;
            wav.writer.finalize().map_err(|cause| failed(output, cause))?;
            file.seek(SeekFrom::Start(SPEAKER_MASK_OFFSET))
                .and_then(|_| file.write_all(&speaker_mask(channels).to_le_bytes()))
                .map_err(|cause| output.error(&cause))?;
            Ok(result)
        })
    }

    pub(crate) fn append(&mut self, samples: &[f32]) -> Result<()> {
        let written = samples.iter().try_for_each(|sample| self.writer.write_sample(*sample));
        written.map_err(|cause| failed(self.output, cause))
    }
}

/// Replaces `output` with interleaved samples.
pub(crate) fn write_wav(
    output: &OutputFile,
    rate: u32,
    channels: usize,
    samples: &[f32],
) -> Result<()> {
    WavWriter::stream(output, rate, channels, (samples.len() / channels) as u64, |wav| {
        wav.append(samples)
    })
}

/// hound names the first loudspeakers of the list, which is wrong for mono, 7.1 and ambisonics.
fn speaker_mask(channels: usize) -> u32 {
    match channels {
        1 => 0x4,
        2 => 0x3,
        6 => 0x3F,
        8 => 0x63F,
        _ => 0,
    }
}

fn failed(output: &OutputFile, cause: hound::Error) -> Error {
    match cause {
        hound::Error::IoError(cause) => output.error(&cause),
        other => Error::file("write", output.path(), other),
    }
}
