//! Short clips through the real runtime: each ambience from near to far, and the most unlike rooms.

use super::readings::treble_db;
use crate::error::{Error, Result};
use crate::perform::record;
use crate::review::Baked;
use crate::review::measures::{AUDIBLE_DB, BAND_PAIRS, Response};
use crate::synth;
use crate::text::{place, quoted};
use glam::DVec3;
use rayon::prelude::*;
use sonobake_format::units::energy_to_db;
use sonobake_runtime::{Emitter, Engine, EngineSettings, Listener, Playback, SourceSettings};
use std::f32::consts::FRAC_PI_2;

const RATE: u32 = 24_000;

/// How long a dry sound and an ambience's loop are, in frames.
const LENGTH: usize = 3 * RATE as usize;

/// Over this many frames a sound fades out, and a loop's end fades into its start.
const FADE: usize = RATE as usize / 4;

/// An ambience has up to three clips, and fewer if that would make more than this in all.
const AMBIENCE_CLIPS: usize = 12;
const ROOM_CLIPS: usize = 4;

/// Every clip peaks here.
const PEAK: f32 = 0.7;

/// The built-in sounds that the page can play from its source.
pub(super) const DRY_SOUNDS: [&str; 3] = ["speech", "claps", "music"];

pub(super) struct Preview {
    pub title: String,
    pub listener: DVec3,
    pub subject: Subject,
    pub clip: Clip,
}

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Ambience { index: usize, level_db: f32, treble_db: f32 },
    Source { index: usize, t30_s: f32 },
}

/// A 16-bit WAV, and how much louder it is than the sound that it holds.
pub(super) struct Clip {
    pub wav: Vec<u8>,
    pub boost_db: f32,
}

pub(super) fn previews(baked: &Baked, spots: &[DVec3], sources: &[DVec3]) -> Result<Vec<Preview>> {
    let mut chosen = Vec::new();
    for index in 0..baked.file.header.ambiences.len().min(AMBIENCE_CLIPS) {
        chosen.extend(near_and_far(baked, spots, index)?);
    }
    chosen.extend(unlike_rooms(baked, spots, sources)?);
    let render = |(listener, subject)| {
        let (title, samples) = match subject {
            Subject::Ambience { index, level_db, .. } => {
                let name = &baked.file.header.ambiences[index].name;
                (format!("{} at {level_db:.0} dB", quoted(name)), ambience(baked, listener, name)?)
            }
            Subject::Source { index, t30_s } => {
                let room = match t30_s > 0.0 {
                    true => format!("T30 {t30_s:.2} s"),
                    false => "nearly dry".to_owned(),
                };
                let title = format!("Speech from {}: {room}", place(sources[index]));
                (title, speech(baked, listener, sources[index], t30_s)?)
            }
        };
        Ok(Preview { title, listener, subject, clip: Clip::of(&samples, 2)? })
    };
    chosen.into_par_iter().map(render).collect()
}

/// Spots where an ambience is loud, faint, and half way between.
fn near_and_far(baked: &Baked, spots: &[DVec3], index: usize) -> Result<Vec<(DVec3, Subject)>> {
    const LEAST_APART_DB: f32 = 4.0;
    let mut heard = baked.ask(spots, &[], |lookup, &spot| {
        let heard = lookup.ambience(spot.to_array(), index)?;
        Ok((heard.level_db, treble_db(&heard), spot))
    })?;
    heard.retain(|&(level_db, ..)| level_db > AUDIBLE_DB);
    heard.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some(&(loud, ..)) = heard.get(heard.len() / 20) else { return Ok(Vec::new()) };
    let faint = heard[heard.len() * 49 / 50].0;
    let mut levels = match AMBIENCE_CLIPS / baked.file.header.ambiences.len() {
        0 | 1 => vec![loud],
        2 => vec![loud, faint],
        _ => vec![loud, loud.midpoint(faint), faint],
    };
    levels.dedup_by(|a, b| *b - *a < LEAST_APART_DB);
    let spot_at = |wanted: f32| {
        let (level_db, treble_db, spot) = heard[heard.partition_point(|one| one.0 > wanted)];
        (spot, Subject::Ambience { index, level_db, treble_db })
    };
    Ok(levels.into_iter().map(spot_at).collect())
}

/// Sources whose decay times lie far apart, the longest first, each with a listener in its sight.
fn unlike_rooms(
    baked: &Baked,
    spots: &[DVec3],
    sources: &[DVec3],
) -> Result<Vec<(DVec3, Subject)>> {
    const APART_M: f64 = 3.0;
    const LEAST_RATIO: f32 = 1.2;
    let listener_of = |(index, &source): (usize, &DVec3)| {
        let miss = |spot: &DVec3| (spot.distance(source) - APART_M).abs();
        let near = spots.iter().filter(|&&spot| miss(&spot) < APART_M && baked.sees(spot, source));
        Some((index, *near.min_by(|a, b| miss(a).total_cmp(&miss(b)))?))
    };
    let pairs: Vec<_> = sources.iter().enumerate().filter_map(listener_of).collect();
    let mut rooms = baked.ask(&pairs, &[], |lookup, &(index, spot)| {
        let heard = lookup.source(spot.to_array(), &Emitter::at(sources[index].to_array()))?;
        let response = Response::of(&heard, BAND_PAIRS[1].clone());
        Ok((if response.rings() { response.t30_s } else { 0.0 }, index, spot))
    })?;
    rooms.sort_by(|a, b| b.0.total_cmp(&a.0));
    rooms.dedup_by(|shorter, kept| kept.0 <= LEAST_RATIO * shorter.0);
    let count = rooms.len().min(ROOM_CLIPS);
    let spread = (0..count).map(|n| rooms[n * (rooms.len() - 1) / (count - 1).max(1)]);
    Ok(spread.map(|(t30_s, index, spot)| (spot, Subject::Source { index, t30_s })).collect())
}

/// A loop of an ambience, once it has swelled to its level.
fn ambience(baked: &Baked, listener: DVec3, name: &str) -> Result<Vec<f32>> {
    const SWELL: usize = RATE as usize;
    let add = |engine: &mut Engine| engine.add_ambience(name).map(drop);
    let mut samples = binaural(baked, listener, SWELL + LENGTH + FADE, add)?.split_off(2 * SWELL);
    for (at, end) in samples.split_off(2 * LENGTH).into_iter().enumerate() {
        let (rise, fall) = libm::sincosf(FRAC_PI_2 * (at / 2) as f32 / FADE as f32);
        samples[at] = rise * samples[at] + fall * end;
    }
    Ok(samples)
}

fn speech(baked: &Baked, listener: DVec3, source: DVec3, t30_s: f32) -> Result<Vec<f32>> {
    let tail = (t30_s.clamp(0.2, 3.0) * RATE as f32) as usize;
    binaural(baked, listener, LENGTH + tail, |engine| {
        let clip = engine.load_clip(&dry(DRY_SOUNDS[0]), RATE, Playback::Once)?;
        let id = engine.add_source(&clip, &SourceSettings::default())?;
        engine.set_emitter(id, &Emitter::at(source.to_array()))
    })
}

fn binaural(
    baked: &Baked,
    listener: DVec3,
    frames: usize,
    add: impl FnOnce(&mut Engine) -> Result<(), sonobake_runtime::Error>,
) -> Result<Vec<f32>> {
    let mut settings = EngineSettings::default();
    settings.sample_rate = RATE;
    let (mut engine, mut renderer) = Engine::new(&settings)?;
    engine.set_pack(Some(&baked.file.pack)).map_err(|error| baked.file.blame(error))?;
    engine.set_listener(&Listener::at(listener.to_array()))?;
    add(&mut engine).map_err(|error| baked.file.blame(error))?;
    let mut samples = Vec::new();
    let keep = |block: &[f32]| {
        samples.extend_from_slice(block);
        Ok(())
    };
    record(&mut renderer, RATE, frames as u64, 512, |_| Ok(engine.update()?), keep)?;
    Ok(samples)
}

/// The start of one of [`DRY_SOUNDS`].
pub(super) fn dry(name: &str) -> Vec<f32> {
    let mut samples = synth::builtin(name).map_or_else(Vec::new, |sound| sound.mono(RATE));
    samples.resize(LENGTH, 0.0);
    for (from_end, sample) in samples.iter_mut().rev().take(FADE).enumerate() {
        *sample *= from_end as f32 / FADE as f32;
    }
    samples
}

impl Clip {
    pub(super) fn of(samples: &[f32], channels: u16) -> Result<Self> {
        let gain = PEAK / samples.iter().fold(1e-9f32, |peak, sample| peak.max(sample.abs()));
        let sample_format = hound::SampleFormat::Int;
        let spec =
            hound::WavSpec { channels, sample_rate: RATE, bits_per_sample: 16, sample_format };
        let mut wav = std::io::Cursor::new(Vec::new());
        let written = hound::WavWriter::new(&mut wav, spec).and_then(|mut writer| {
            let whole = |sample: f32| (gain * sample * f32::from(i16::MAX)).round() as i16;
            samples.iter().try_for_each(|&sample| writer.write_sample(whole(sample)))?;
            writer.finalize()
        });
        written.map_err(|cause| Error::new(format!("cannot encode a preview: {cause}")))?;
        Ok(Self { wav: wav.into_inner(), boost_db: energy_to_db(gain * gain) })
    }
}
