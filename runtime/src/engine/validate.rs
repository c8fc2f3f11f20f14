//! Refuses values that could only be faults, before they reach what voices share.

use super::settings::within;
use crate::{Bands, Emitter, Error, Reverb, SourceParameters};
use sonobake_format::header::MAX_REACH_M;

/// No gain or level is higher, in dB.
const LOUDEST_DB: f32 = 100.0;

pub(super) fn gain(gain_db: f32) -> Result<(), Error> {
    within("gain_db", gain_db, f32::NEG_INFINITY..=LOUDEST_DB)
}

pub(super) fn emitter(emitter: &Emitter) -> Result<(), Error> {
    if !emitter.position.iter().all(|x| x.is_finite()) {
        return Err(Error::Invalid(format!("the position {:?} is not finite", emitter.position)));
    }
    finite("facing", &emitter.facing)?;
    within("directivity", emitter.directivity, 0.0..=1.0)?;
    within("radius", emitter.radius, 0.0..=MAX_REACH_M)
}

pub(super) fn parameters(heard: &SourceParameters) -> Result<(), Error> {
    let SourceParameters { direct, images, .. } = heard;
    arrival(direct.delay_s, &direct.gain_db, &direct.direction)?;
    within("spread", direct.spread, 0.0..=1.0)?;
    images.iter().try_for_each(|image| arrival(image.delay_s, &image.gain_db, &image.direction))?;
    reverb(&heard.reverb)
}

pub(super) fn reverb(reverb: &Reverb) -> Result<(), Error> {
    not_negative("predelay_s", &[reverb.predelay_s, reverb.build_up_s])?;
    not_negative("mean_free_path_m", &[reverb.mean_free_path_m])?;
    finite("harmonics", reverb.harmonics.as_flattened())?;
    reverb.preset.iter().try_for_each(|preset| within("share", preset.share, 0.0..=1.0))?;
    decay(&reverb.t30_s, &reverb.level_db)?;
    reverb.slopes.iter().try_for_each(|slope| decay(&slope.t60_s, &slope.level_db))?;
    reverb.profile.iter().flatten().try_for_each(|block| {
        block.energy.iter().try_for_each(|&energy| within("energy", energy, 0.0..=1e10))?;
        finite("direction", &block.direction)
    })
}

fn arrival(delay_s: f32, gain_db: &Bands, direction: &[f32; 3]) -> Result<(), Error> {
    not_negative("delay_s", &[delay_s])?;
    gain_db.iter().copied().try_for_each(gain)?;
    finite("direction", direction)
}

fn decay(time_s: &Bands, level_db: &Bands) -> Result<(), Error> {
    not_negative("t60_s", time_s)?;
    level_db.iter().try_for_each(|&db| within("level_db", db, f32::NEG_INFINITY..=LOUDEST_DB))
}

fn not_negative(name: &str, values: &[f32]) -> Result<(), Error> {
    match values.iter().find(|value| !(0.0..f32::INFINITY).contains(*value)) {
        Some(value) => Err(Error::Invalid(format!("`{name}` must be 0 or more, not {value}"))),
        None => Ok(()),
    }
}

fn finite(name: &str, values: &[f32]) -> Result<(), Error> {
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::Invalid(format!("`{name}` must be finite, not {value}"))),
        None => Ok(()),
    }
}
