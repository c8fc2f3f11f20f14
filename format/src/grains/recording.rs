//! Grains that are cut from a recording.

use super::{MAX_TOTAL_S, set_energy};
use crate::FormatError;
use crate::codec::Tile;
use crate::resample::Resampler;
use serde::{Deserialize, Serialize};
use std::f32::consts::FRAC_PI_2;

/// The samples that share one scale. Eight bits then keep the noise about 45 dB under the sound.
const RUN: usize = 64;

/// A scale's byte counts quarters of an octave down from full scale.
const STEPS_PER_OCTAVE: f32 = 4.0;

/// The β of the Kaiser window, as in the event-loudness-density paper.
const KAISER_BETA: f32 = 10.0;

/// Mono samples, and the grains that are cut from them. Every grain has the same energy.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    rate: u32,
    /// One signed byte a sample.
    samples: Tile,
    /// One byte for each run of samples.
    scales: Tile,
    cuts: Vec<Cut>,
}

/// One grain. It is stored as `[start, length, rise, fall]`, all in samples.
///
/// It fades in and out along squared sines; where `rise` and `fall` are both zero, it lies under a
/// Kaiser window.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut(u32, u32, u32, u32);

impl Cut {
    /// A grain that fades in over `rise` samples and out over `fall`.
    pub fn faded(start: usize, length: usize, rise: usize, fall: usize) -> Self {
        Self(start as u32, length as u32, rise as u32, fall.max(1) as u32)
    }

    /// A grain under a Kaiser window.
    pub fn windowed(start: usize, length: usize) -> Self {
        Self(start as u32, length as u32, 0, 0)
    }

    fn take_from(self, samples: &[f32]) -> Vec<f32> {
        let Self(start, length, rise, fall) = self;
        let fade = |from_end: f32, over: u32| match from_end / over as f32 {
            share @ ..1.0 => libm::sinf(FRAC_PI_2 * share).powi(2),
            _ => 1.0,
        };
        let gain = |time: f32| match (rise, fall) {
            (0, 0) => kaiser(2.0 * time / length as f32 - 1.0),
            _ => fade(time, rise) * fade(length as f32 - time, fall),
        };
        let samples = &samples[start as usize..][..length as usize];
        samples
            .iter()
            .enumerate()
            .map(|(index, sample)| sample * gain(index as f32 + 0.5))
            .collect()
    }
}

impl Recording {
    /// The rates at which a recording may be stored.
    pub const RATES: std::ops::RangeInclusive<u32> = 8000..=48_000;

    /// Stores finite samples, of any scale, and their cuts.
    pub fn new(rate: u32, samples: &[f32], cuts: Vec<Cut>) -> Self {
        let peak_of =
            |samples: &[f32]| samples.iter().fold(f32::MIN_POSITIVE, |peak, x| x.abs().max(peak));
        let peak = peak_of(samples);
        let (mut bytes, mut scales) = (Vec::new(), Vec::new());
        for run in samples.chunks(RUN) {
            let scale = (-STEPS_PER_OCTAVE * libm::log2f(peak_of(run) / peak)) as u8;
            scales.push(scale);
            bytes.extend(
                run.iter().map(|sample| (sample / peak / step_of(scale)).round() as i8 as u8),
            );
        }
        Self { rate, samples: Tile::compress(&bytes), scales: Tile::compress(&scales), cuts }
    }

    pub(super) fn check(&self) -> Result<(), FormatError> {
        let count = self.samples.plain_size();
        FormatError::ensure(
            Self::RATES.contains(&self.rate),
            "a recording's rate is out of range",
        )?;
        FormatError::limit(count, (MAX_TOTAL_S * self.rate as f32) as usize, "recorded samples")?;
        FormatError::ensure(
            self.scales.plain_size() == count.div_ceil(RUN),
            "a recording's scales do not fit it",
        )?;
        let inside = |cut: &Cut| u64::from(cut.0) + u64::from(cut.1) <= count as u64;
        FormatError::ensure(self.cuts.iter().all(inside), "a grain lies outside its recording")
    }

    /// How long each grain is.
    pub(super) fn seconds(&self) -> impl Iterator<Item = f32> {
        self.cuts.iter().map(|cut| cut.1 as f32 / self.rate as f32)
    }

    /// Each grain at `rate`, its squares summing to 1.
    pub(super) fn render(&self, rate: u32) -> Result<Vec<Vec<f32>>, FormatError> {
        self.check()?;
        let (bytes, scales) = (self.samples.expand(usize::MAX)?, self.scales.expand(usize::MAX)?);
        let run = |(bytes, &scale): (&[u8], &u8)| {
            let step = step_of(scale);
            bytes.iter().map(|&byte| f32::from(byte as i8) * step).collect::<Vec<_>>()
        };
        let samples: Vec<f32> = bytes.chunks(RUN).zip(&scales).flat_map(run).collect();
        let resampler = Resampler::new(self.rate, rate);
        let grain = |cut: &Cut| {
            let mut grain = resampler.convert(&cut.take_from(&samples));
            set_energy(&mut grain, 1.0);
            grain
        };
        Ok(self.cuts.iter().map(grain).collect())
    }
}

/// What one count of a sample stands for.
fn step_of(scale: u8) -> f32 {
    libm::exp2f(-f32::from(scale) / STEPS_PER_OCTAVE) / 127.0
}

/// The Kaiser window from −1 to 1, to no particular scale.
fn kaiser(x: f32) -> f32 {
    // The series of the Bessel function I₀, by Horner's rule.
    let quarter_square = 0.25 * KAISER_BETA * KAISER_BETA * (1.0 - x * x);
    (1..20u16).rfold(1.0, |sum, k| 1.0 + sum * quarter_square / f32::from(k * k))
}

#[cfg(test)]
mod tests {
    use super::super::energy;
    use super::*;

    #[test]
    fn a_quiet_passage_is_stored_as_cleanly_as_a_loud_one() {
        let tone = |n: usize| libm::sinf(0.37 * n as f32);
        let samples: Vec<f32> =
            (0..8192).map(|n| tone(n) * if n < 4096 { 0.9 } else { 1e-4 }).collect();
        let cuts = vec![Cut::faded(0, 4096, 0, 1), Cut::faded(4096, 4096, 0, 1)];
        let grains = Recording::new(48_000, &samples, cuts).render(48_000).unwrap();
        for (grain, start) in grains.iter().zip([0, 4096]) {
            let error: Vec<f32> =
                (0..4095).map(|n| grain[n] - tone(start + n) / 2048f32.sqrt()).collect();
            assert!(10.0 * energy(&error).log10() < -45.0);
        }
    }

    /// I₀(10) = 2815.7166 (Abramowitz and Stegun, Table 9.8).
    #[test]
    fn the_window_is_kaisers() {
        assert!((kaiser(0.0) / kaiser(1.0) - 2815.7166).abs() < 0.01);
    }
}
