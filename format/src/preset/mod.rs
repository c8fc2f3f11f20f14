//! A measured room as a velvet-noise preset: its early part as samples, and its tail as segments.

mod pulses;
mod regions;
#[cfg(test)]
mod tests;

pub use pulses::Pulses;
pub use regions::{MAX_PRESETS, MAX_REGIONS, Region, Regions};

use crate::FormatError;
use crate::bands::{BANDS, Bands};
use crate::codec::{decode_record, encode_record};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The version of the preset file that this release writes.
pub const PRESET_VERSION: u32 = 1;

/// The rate of a preset's early part.
pub const RATE: u32 = 48_000;

/// The longest early part, in seconds.
pub const MAX_EARLY_S: f32 = 0.25;

/// The latest that a tail ends, in seconds after the early part starts.
pub const MAX_LENGTH_S: f32 = 20.0;

/// The most segments in a tail.
pub const MAX_SEGMENTS: usize = 64;

/// The largest preset file, in bytes.
pub const MAX_BYTES: usize = 1 << 17;

/// How many frequencies a colour is given at.
pub const KNOTS: usize = 9;

/// The frequencies that a colour is given at: the octave bands, and one above them.
pub const KNOTS_HZ: [f32; KNOTS] = [62.5, 125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];

/// A gain in dB at each of [`KNOTS_HZ`]. It runs straight between them on a scale of octaves, and is
/// level in the lowest and the highest octave and beyond.
pub type Colour = [f32; KNOTS];

/// The levels that a preset, a segment or a colour may have.
pub const LEVELS_DB: RangeInclusive<f32> = -200.0..=100.0;

/// The reverberation times that a preset may state.
pub const T30_RANGE_S: RangeInclusive<f32> = 0.01..=100.0;

/// The most that all the notches of a preset may raise, added up.
pub const MAX_BOOST_DB: f32 = 120.0;

/// The most by which a segment may fall or rise along its length.
pub const MAX_FALL_DB: f32 = 40.0;

const MAGIC: &[u8; 8] = b"SONOVELV";
const MAX_PULSES: usize = 16_384;

/// The direct sound rings for this long after its peak, and reflections then fade in over as long.
const PARTING_S: f32 = 0.001;

/// A room's response in a few kilobytes, which the velvet reverberator plays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Preset {
    /// The measured start of the response.
    pub early: Early,
    /// When the first segment starts, in seconds after the early part does.
    pub tail_start_s: f32,
    /// The tail. Each segment starts where the one before it ends.
    pub segments: Vec<Segment>,
    /// The reverberation time of all that follows the direct sound.
    pub t30_s: Bands,
    /// The energy of the same.
    pub level_db: Bands,
}

/// The measured start of a response, at [`RATE`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Early {
    /// When the direct sound peaks.
    pub direct_s: f32,
    /// The value of one step of a sample.
    step: f32,
    /// Signed 16-bit samples, low byte first.
    #[serde(with = "serde_bytes")]
    samples: Vec<u8>,
}

impl Early {
    /// Quantises finite samples to 16 bits.
    pub fn new(samples: &[f32], direct_s: f32) -> Self {
        let step = samples.iter().fold(0.0f32, |peak, x| peak.max(x.abs())) / f32::from(i16::MAX);
        let quantise = |sample: &f32| ((sample / step).round() as i16).to_le_bytes();
        Self { direct_s, step, samples: samples.iter().flat_map(quantise).collect() }
    }

    /// The samples.
    pub fn samples(&self) -> Vec<f32> {
        let pairs = self.samples.as_chunks::<2>().0.iter();
        pairs.map(|&pair| f32::from(i16::from_le_bytes(pair)) * self.step).collect()
    }

    /// The samples, with the direct sound silenced.
    pub fn reflections(&self) -> Vec<f32> {
        let gain = |frame: usize| (frame as f32 / RATE as f32 - self.direct_s) / PARTING_S - 1.0;
        let samples = self.samples().into_iter().enumerate();
        samples.map(|(frame, sample)| sample * gain(frame).clamp(0.0, 1.0)).collect()
    }
}

/// A stretch of velvet noise, and the filter that it passes through.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Segment {
    /// How long it is.
    pub length_s: f32,
    /// The energy of its pulses over its length in seconds, before any filter.
    pub level_db: f32,
    /// How much quieter its end is than its start.
    pub fall_db: f32,
    /// What colours it.
    pub filter: Filter,
    /// Its noise.
    pub pulses: Pulses,
}

impl Segment {
    /// A level, white segment of 0 dB.
    pub fn new(length_s: f32, pulses: Pulses) -> Self {
        Self { length_s, level_db: 0.0, fall_db: 0.0, filter: Filter::Own([0.0; KNOTS]), pulses }
    }
}

/// What colours a segment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::exhaustive_enums, reason = "a player must know every filter")]
pub enum Filter {
    /// A filter of its own, as in the basic method.
    Own(Colour),
    /// The filter of the segment before it and then one notch more, as in the advanced method.
    Notch(Notch),
}

/// A second-order dip, or peak, with the shape of an analogue equaliser's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Notch {
    /// Where it is deepest.
    pub centre_hz: f32,
    /// Its centre over its width at half of its gain in dB.
    pub q: f32,
    /// Its gain at the centre.
    pub gain_db: f32,
}

impl Notch {
    /// The most that one notch may cut or raise.
    pub const MAX_GAIN_DB: f32 = 18.0;

    /// A notch of the given centre, sharpness and gain.
    pub const fn new(centre_hz: f32, q: f32, gain_db: f32) -> Self {
        Self { centre_hz, q, gain_db }
    }

    /// The energy that it passes at a frequency.
    pub fn energy_at(&self, hz: f32) -> f64 {
        let ratio = f64::from(hz / self.centre_hz);
        let detuning = (f64::from(self.q) * (ratio - 1.0 / ratio)).powi(2);
        let half = libm::exp10(f64::from(self.gain_db) / 20.0);
        (detuning + half) / (detuning + 1.0 / half)
    }

    fn is_valid(&self) -> bool {
        (20.0..=20_000.0).contains(&self.centre_hz)
            && (0.05..=8.0).contains(&self.q)
            && self.gain_db.abs() <= Self::MAX_GAIN_DB
    }
}

impl Preset {
    /// A preset of an early part and a tail. Its `t30_s` and `level_db` are left to be measured.
    pub fn new(early: Early, tail_start_s: f32, segments: Vec<Segment>) -> Self {
        Self { early, tail_start_s, segments, t30_s: [1.0; BANDS], level_db: [0.0; BANDS] }
    }

    /// When the tail ends, in seconds after the early part starts.
    pub fn length_s(&self) -> f32 {
        self.tail_start_s + self.segments.iter().map(|segment| segment.length_s).sum::<f32>()
    }

    /// Whether bytes start as a preset file does.
    pub fn is_preset(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// The bytes of a preset file.
    pub fn encode(&self) -> Vec<u8> {
        let record = encode_record(self);
        let words = [PRESET_VERSION, crc32fast::hash(&record)].map(u32::to_le_bytes);
        [MAGIC, words.as_flattened(), &record].concat()
    }

    /// Reads and checks a preset file.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        FormatError::ensure(Self::is_preset(bytes), "it is not a Sonobake preset")?;
        FormatError::limit(bytes.len(), MAX_BYTES, "bytes in a preset")?;
        let (words, record) = (bytes[MAGIC.len()..].split_first_chunk::<8>())
            .ok_or_else(|| FormatError::Malformed("it is cut short".into()))?;
        let [version, crc32] = [0, 1].map(|word| u32::from_le_bytes(words.as_chunks().0[word]));
        if version > PRESET_VERSION {
            return Err(FormatError::Unsupported(format!(
                "the preset is version {version}, and this release reads up to {PRESET_VERSION}"
            )));
        }
        let is_whole = version > 0 && crc32fast::hash(record) == crc32;
        FormatError::ensure(is_whole, "it is damaged or cut short (its checksum is wrong)")?;
        let preset: Self = decode_record(record)?;
        preset.validate()?;
        Ok(preset)
    }

    /// Checks that every count and value is within the format's limits.
    pub fn validate(&self) -> Result<(), FormatError> {
        let Self { early, segments, .. } = self;
        let longest = (MAX_EARLY_S * RATE as f32) as usize;
        FormatError::limit(early.samples.len().div_ceil(2), longest, "samples in the early part")?;
        FormatError::limit(segments.len(), MAX_SEGMENTS, "segments")?;
        let pulses = segments.iter().map(|segment| segment.pulses.count()).sum();
        FormatError::limit(pulses, MAX_PULSES, "pulses")?;
        FormatError::ensure(
            (0.0..=MAX_EARLY_S).contains(&early.direct_s)
                && (0.0..=1.0).contains(&early.step)
                && (0.0..=MAX_EARLY_S).contains(&self.tail_start_s),
            "the early part's times or level are out of range",
        )?;
        FormatError::ensure(
            self.t30_s.iter().all(|time| T30_RANGE_S.contains(time))
                && self.level_db.iter().all(|level| LEVELS_DB.contains(level)),
            "its reverberation time or level is out of range",
        )?;
        let boost_db = |segment: &Segment| match segment.filter {
            Filter::Notch(notch) => notch.gain_db.max(0.0),
            Filter::Own(_) => 0.0,
        };
        let boost_db: f32 = segments.iter().map(boost_db).sum();
        FormatError::ensure(boost_db <= MAX_BOOST_DB, "its notches raise too much")?;
        let has_colour = matches!(segments.first(), Some(Segment { filter: Filter::Own(_), .. }));
        FormatError::ensure(has_colour, "the tail does not start with a colour of its own")?;
        for segment in segments {
            let filter_is_valid = match &segment.filter {
                Filter::Own(colour) => colour.iter().all(|db| LEVELS_DB.contains(db)),
                Filter::Notch(notch) => notch.is_valid(),
            };
            FormatError::ensure(filter_is_valid, "a segment's filter is out of range")?;
            FormatError::ensure(
                segment.length_s >= 1e-4
                    && segment.pulses.count() > 0
                    && LEVELS_DB.contains(&segment.level_db)
                    && segment.fall_db.abs() <= MAX_FALL_DB,
                "a segment's length or level is out of range",
            )?;
        }
        if self.length_s() > MAX_LENGTH_S {
            return Err(FormatError::OverLimit(format!(
                "a tail of {:.1} s, where the limit is {MAX_LENGTH_S} s",
                self.length_s()
            )));
        }
        Ok(())
    }
}
