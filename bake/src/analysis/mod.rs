//! Measures an impulse response as ISO 3382 does, one octave at a time.

mod band;
mod floor;
mod line;
mod octave;
#[cfg(test)]
mod tests;
mod texture;

pub use band::BandFigures;
pub(crate) use band::{Envelope, cell_samples};
pub(crate) use octave::Octave;
pub use texture::ECHO_DENSITY_STEP_S;

use crate::error::{Error, Result};
use sonobake_format::bands::BANDS;
use std::ops::RangeInclusive;

/// The rates that can be analysed.
const RATES_HZ: RangeInclusive<u32> = 4000..=768_000;

/// A response starts where it first comes within 20 dB of its peak.
const ONSET_AMPLITUDE: f32 = 0.1;

/// The filters start this long before the onset, so that they hear a band-limited pulse whole.
const LEAD_S: f32 = 0.002;

/// The echo density at which a response counts as mixed.
const MIXED: f32 = 0.9;

/// The figures of an impulse response.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// When the response starts. Every other time is counted from here.
    pub onset_s: f32,
    /// The figures of each octave, from 63 Hz to 8 kHz.
    pub bands: [BandFigures; BANDS],
    /// The normalised echo density, every [`ECHO_DENSITY_STEP_S`] for up to a second. It is near
    /// 0 for separate echoes and 1 for Gaussian noise.
    pub echo_density: Vec<f32>,
    /// When the echo density first reaches 0.9.
    pub mixing_time_s: Option<f32>,
    /// How far the strongest frequency from 200 Hz to 7 kHz stands above its third-octave.
    /// Decaying noise gives 9 to 12 dB.
    pub resonance_db: f32,
}

/// Measures one channel of an impulse response, sampled `rate` times a second.
pub fn analyze(response: &[f32], rate: u32) -> Result<Analysis> {
    let onset = onset(response, rate)?;
    let lead = lead(onset, rate);
    let bands = std::array::from_fn(|band| match Octave::of_band(band, rate) {
        Some(octave) => band::figures(&response[onset - lead..], lead, rate, &octave),
        None => BandFigures::none("the band reaches past half the sample rate"),
    });
    let echo_density = texture::echo_density(&response[onset..], rate);
    let mixed = echo_density.iter().position(|&density| density >= MIXED);
    Ok(Analysis {
        onset_s: onset as f32 / rate as f32,
        bands,
        echo_density,
        mixing_time_s: mixed.map(|step| step as f32 * ECHO_DENSITY_STEP_S),
        resonance_db: texture::resonance_db(&response[onset..], rate),
    })
}

/// The sample at which a response starts. Refuses what is no response.
pub(crate) fn onset(response: &[f32], rate: u32) -> Result<usize> {
    if !RATES_HZ.contains(&rate) {
        let (least, most) = RATES_HZ.into_inner();
        let cure = format!("resample it to between {least} and {most} Hz");
        return Err(Error::new(format!("the response is sampled at {rate} Hz")).cure(cure));
    }
    if let Some(at) = response.iter().position(|sample| !sample.is_finite()) {
        return Err(Error::new(format!("sample {at} of the response is not a finite number")));
    }
    let peak = response.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
    let onset = response.iter().position(|sample| sample.abs() > ONSET_AMPLITUDE * peak);
    onset.ok_or_else(|| Error::new("the response is silent"))
}

/// How many samples before the onset belong to the response.
pub(crate) fn lead(onset: usize, rate: u32) -> usize {
    onset.min((LEAD_S * rate as f32) as usize)
}
