//! Fits a velvet-noise preset to a measured response, by analysis and synthesis: the preset is
//! played by the runtime, measured as the recording was, and corrected.

mod decay;
mod edit;
mod filters;
mod segments;

pub(crate) use edit::{Shape, reshape, stretch};

use crate::analysis::{self, Analysis};
use crate::error::{Error, Result};
use decay::Decay;
use segments::Plan;
use sonobake_format::bands::BANDS;
use sonobake_format::preset::{Early, LEVELS_DB, MAX_LENGTH_S, Preset, RATE, T30_RANGE_S};
use sonobake_format::resample::Resampler;
use sonobake_format::units::energy_to_db;
use sonobake_runtime::PresetReverb;
use std::f32::consts::FRAC_PI_2;

/// The rounds that correct each segment's level, and then those that correct each octave's slope.
const LEVEL_ROUNDS: usize = 6;
const SLOPE_ROUNDS: usize = 12;

/// A fit whose worst octave is this near in decay time is not worth more rounds.
const NEAR_ENOUGH: f32 = 0.005;

/// The early part fades out over this time, as the tail's filters fill.
const HANDOVER_S: f32 = 0.008;

/// The direct sound is the peak of this much time.
const DIRECT_WITHIN_S: f32 = 0.005;

/// How long the tail's filters ring after its last pulse.
const RING_S: f32 = 0.1;

/// How a preset's segments are coloured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Method {
    /// Each segment has a colour of its own: the closer fit
    #[default]
    Basic,
    /// Each segment adds one notch to the colour before it: fewer numbers
    Advanced,
}

/// Fits a response of which `figures` are the analysis. Its first `early_s` are kept as they are.
pub(crate) fn fit(
    response: &[f32],
    rate: u32,
    figures: &Analysis,
    method: Method,
    early_s: Option<f32>,
) -> Result<Preset> {
    let recording = from_onset(response, rate)?;
    let target = Decay::of_recording(&recording).ok_or_else(|| {
        Error::new("no octave of it dies away as reverberation does")
            .cure("give an impulse response with at least 25 dB of decay above its noise")
    })?;
    let early_s = early_s.unwrap_or_else(|| usual_early_s(figures, &target));
    let early = early_part(&recording, early_s);
    let start_s = early_s - HANDOVER_S;
    let mut plan = Plan::new(&target, start_s, method);
    let play = |plan: &Plan| -> Result<(Preset, Decay)> {
        let preset = Preset::new(early.clone(), start_s, plan.segments());
        let heard = Decay::of_synthesis(&impulse_response(&preset, RATE)?);
        Ok((preset, heard))
    };
    for _ in 0..LEVEL_ROUNDS {
        plan.correct_levels(&target, &play(&plan)?.1);
    }
    let (mut best, mut heard) = play(&plan)?;
    let mut least = target.misfit(&heard);
    for _ in 0..SLOPE_ROUNDS {
        if least < NEAR_ENOUGH {
            break;
        }
        plan.correct_slopes(&target, &heard);
        let preset;
        (preset, heard) = play(&plan)?;
        if target.misfit(&heard) < least {
            (best, least) = (preset, target.misfit(&heard));
        }
    }
    described(best)
}

/// A preset's response to one sample of 1, as the runtime plays it.
pub(crate) fn impulse_response(preset: &Preset, rate: u32) -> Result<Vec<f32>> {
    let mut reverb = PresetReverb::new(&preset.encode(), rate)?;
    let frames = ((preset.length_s() + RING_S) * rate as f32) as usize;
    let mut samples = vec![0.0; reverb.latency() + frames];
    samples[0] = 1.0;
    reverb.process(&mut samples);
    Ok(samples.split_off(reverb.latency()))
}

/// The preset with the time and level of its reflections measured afresh.
fn described(mut preset: Preset) -> Result<Preset> {
    let mut reflected = preset.clone();
    reflected.early = Early::new(&preset.early.reflections(), 0.0);
    let heard = Decay::of_synthesis(&impulse_response(&reflected, RATE)?);
    for band in 0..BANDS {
        let t30_s = heard.t30_s(band).unwrap_or(preset.length_s());
        preset.t30_s[band] = t30_s.clamp(*T30_RANGE_S.start(), *T30_RANGE_S.end());
        preset.level_db[band] = within_levels(energy_to_db(heard.after(band, 0.0) as f32));
    }
    Ok(preset)
}

fn within_levels(db: f32) -> f32 {
    db.clamp(*LEVELS_DB.start(), *LEVELS_DB.end())
}

/// The response from just before its onset, at the preset's rate and with its gain kept.
fn from_onset(response: &[f32], rate: u32) -> Result<Vec<f32>> {
    const LOUDEST: f32 = 1000.0;
    if response.iter().any(|sample| sample.abs() > LOUDEST) {
        return Err(Error::new(format!("it has samples beyond ±{LOUDEST}")).cure("normalise it"));
    }
    let onset = analysis::onset(response, rate)?;
    let response = &response[onset - analysis::lead(onset, rate)..];
    let longest = (2.0 * MAX_LENGTH_S * rate as f32) as usize;
    let resampled = Resampler::new(rate, RATE).convert(&response[..longest.min(response.len())]);
    Ok(resampled.into_iter().map(|sample| sample * (rate as f32 / RATE as f32)).collect())
}

/// Until the echoes have merged, within the range that the paper's listeners settled on; but in a
/// dry room, no more than a fifth of the decay.
fn usual_early_s(figures: &Analysis, target: &Decay) -> f32 {
    let mixed_s = figures.mixing_time_s.unwrap_or(f32::MAX).clamp(0.05, 0.12);
    mixed_s.min(0.2 * target.length_s()).max(2.0 * HANDOVER_S)
}

fn early_part(recording: &[f32], length_s: f32) -> Early {
    let frames = |time_s: f32| (time_s * RATE as f32) as usize;
    let faded = |(frame, sample): (usize, &f32)| {
        let left = (length_s - frame as f32 / RATE as f32) / HANDOVER_S;
        sample * libm::sinf(FRAC_PI_2 * left.min(1.0))
    };
    let samples: Vec<f32> =
        recording.iter().take(frames(length_s)).enumerate().map(faded).collect();
    let opening = samples.iter().take(frames(DIRECT_WITHIN_S)).enumerate();
    let peak = opening.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map_or(0, |(frame, _)| frame);
    Early::new(&samples, peak as f32 / RATE as f32)
}
