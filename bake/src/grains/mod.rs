//! Makes the grains of each ambience: bubbles, synthesised calls, or cuts from a recording.

mod onsets;
mod water;

use crate::error::{Error, Result};
use crate::jobs::Runner;
use crate::level::{Cut as CutKind, GrainPreset, GrainSource, Level};
use crate::sound::Sound;
use crate::synth;
use crate::warning::Warnings;
use serde_bytes::ByteBuf;
use sonobake_format::grains::{Cut, Grains, Recording};
use std::path::Path;

/// How much of a recording travels in the pack.
const KEPT_S: usize = 30;

/// A recording whose peak is below this holds nothing but the last bit's noise: −84 dBFS.
const SILENT_PEAK: f32 = 6e-5;

/// The paper's windows are 2 s long and 1 s apart.
const WINDOW_S: usize = 2;

/// A level's grains.
pub(crate) struct Collections {
    /// The bytes of each `grains` section.
    pub sections: Vec<Vec<u8>>,
    /// Which of them each ambience plays.
    pub of_ambience: Vec<u32>,
}

/// Makes each collection once, however many ambiences share it.
pub(crate) fn collect(
    level: &Level,
    runner: &Runner,
    warnings: &mut Warnings,
) -> Result<Collections> {
    let (mut sources, mut sections, mut of_ambience) = (Vec::new(), Vec::new(), Vec::new());
    for ambience in &level.ambiences {
        let index =
            sources.iter().position(|made| *made == &ambience.grains).unwrap_or(sources.len());
        if index == sources.len() {
            sources.push(&ambience.grains);
            sections.push(section(&ambience.grains, runner, warnings)?);
        }
        of_ambience.push(index as u32);
    }
    Ok(Collections { sections, of_ambience })
}

/// One collection's section, from the cache if that has it.
fn section(source: &GrainSource, runner: &Runner, warnings: &mut Warnings) -> Result<Vec<u8>> {
    let stage = |warnings: &mut _| Ok(ByteBuf::from(make(source, warnings)?.encode()));
    let section = match source {
        GrainSource::Synthesised(preset) => runner.remember("grains", preset, warnings, stage),
        GrainSource::Recording { file, cut } => match Sound::hash_of(file) {
            // A warning names the file.
            Some(hash) => {
                runner.remember("grains", &(file.to_string_lossy(), hash, cut), warnings, stage)
            }
            None => stage(warnings),
        },
    };
    Ok(section?.into_vec())
}

fn make(source: &GrainSource, warnings: &mut Warnings) -> Result<Grains> {
    Ok(match source {
        GrainSource::Synthesised(GrainPreset::Bubbles) => water::bubbles(),
        GrainSource::Synthesised(GrainPreset::Rain) => water::rain(),
        GrainSource::Synthesised(GrainPreset::Stream) => water::stream(),
        GrainSource::Synthesised(GrainPreset::Birds) => {
            end_to_end(synth::CALL_RATE, synth::bird_calls(48))
        }
        GrainSource::Synthesised(GrainPreset::Crowd) => {
            end_to_end(synth::VOICE_RATE, synth::utterances(48))
        }
        GrainSource::Synthesised(GrainPreset::Waves) => {
            windows(water::LAPPING_RATE, &water::lapping())
        }
        GrainSource::Recording { file, cut } => from_file(file, *cut, warnings)?,
    })
}

fn from_file(file: &Path, cut: CutKind, warnings: &mut Warnings) -> Result<Grains> {
    let sound = Sound::read(file)?;
    let rate = sound.rate.clamp(*Recording::RATES.start(), *Recording::RATES.end());
    let mut samples = sound.mono(rate);
    // Grains with an offset would add up to a louder sound than their energies.
    high_pass(&mut samples, 20.0, rate);
    if samples.iter().all(|sample| sample.abs() < SILENT_PEAK) {
        let cure = if sound.channels.len() > 1 {
            "choose another, or check that its channels do not cancel in mono"
        } else {
            "choose another"
        };
        return Err(Error::new(format!(
            "the recording {} is silent, so it has no grains",
            file.display()
        ))
        .cure(cure));
    }
    let kept = KEPT_S * rate as usize;
    let (grains, is_whole) = match cut {
        CutKind::Onsets => {
            let mut events =
                onsets::find(&samples, rate).into_iter().map(|event| samples[event].to_vec());
            let mut length = 0;
            let fits = |event: &Vec<f32>| {
                length += event.len();
                length <= kept
            };
            let first = events
                .by_ref()
                .take(sonobake_format::grains::MAX_GRAINS)
                .take_while(fits)
                .collect();
            (end_to_end(rate, first), events.next().is_none())
        }
        CutKind::Windows => {
            let start = samples.iter().position(|sample| sample.abs() >= SILENT_PEAK).unwrap_or(0);
            let end = samples.len().min(start + kept);
            (windows(rate, &samples[start..end]), end == samples.len())
        }
    };
    if !is_whole {
        warnings.add_about_file(format!(
            "only the first {KEPT_S} s of grains in {} go into the pack",
            file.display()
        ));
    }
    Ok(grains)
}

/// Takes out what lies below `hz`, by 6 dB an octave.
fn high_pass(samples: &mut [f32], hz: f32, rate: u32) {
    let follow = std::f32::consts::TAU * hz / rate as f32;
    let mut offset =
        (samples.iter().map(|&x| f64::from(x)).sum::<f64>() / samples.len() as f64) as f32;
    for sample in samples {
        offset += follow * (*sample - offset);
        *sample -= offset;
    }
}

/// One grain for each sound, with its ends faded.
fn end_to_end(rate: u32, sounds: Vec<Vec<f32>>) -> Grains {
    let mut start = 0;
    let cut = |sound: &Vec<f32>| {
        start += sound.len();
        let rise = onsets::lead_in(rate).min(sound.len() / 8);
        Cut::faded(
            start - sound.len(),
            sound.len(),
            rise,
            (sound.len() / 4).min(rate as usize / 20),
        )
    };
    let cuts = sounds.iter().map(cut).collect();
    Grains::of_recording(Recording::new(rate, &sounds.concat(), cuts))
}

/// Windows that overlap by half. Those 30 dB under the loudest are pauses, and are left out.
fn windows(rate: u32, samples: &[f32]) -> Grains {
    let length = (WINDOW_S * rate as usize).min(samples.len().div_ceil(2));
    let starts = (0..=samples.len() - length).step_by(length.div_ceil(2));
    let energy = |start: usize| samples[start..][..length].iter().map(|x| x * x).sum::<f32>();
    let loudest = starts.clone().map(energy).fold(0.0, f32::max);
    let cuts = starts
        .filter(|&start| energy(start) >= 1e-3 * loudest)
        .map(|start| Cut::windowed(start, length));
    Grains::of_recording(Recording::new(rate, samples, cuts.collect()))
}
