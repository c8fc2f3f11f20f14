//! Whether what is heard at one place has changed: by enough to hear, and by more than noise.

use super::{Quantity, Tolerances};
use crate::review::measures::{
    AUDIBLE_DB, BAND_PAIRS, CLARITY_DB, Response, ambience_bearing, audible_density,
};
use glam::Vec3;
use sonobake_format::units::{DB_PER_NEPER, SILENCE_DB, db_to_energy, energy_to_db};
use sonobake_runtime::{AmbienceParameters, SourceParameters};

/// Under this level a sound is there, but nobody could tell its decay, texture or direction.
const DISTINCT_DB: f32 = -45.0;

/// The error of a ratio of two parts of a sound, in errors of the level of the whole.
const RATIO_ERROR: f32 = 2.0;

/// T30 rests on the few rays that last longest, and the tail's centre time on them all. A change of
/// T30 counts in full only if the centre time moves the same way by this share of it.
const CENTRE_FOLLOWS: f32 = 0.5;

/// Where clarity has proved that the decay changed, T30 need pass only this share of the sigmas.
const PROVEN_SIGMAS: f32 = 1.0 / 3.0;

/// A pack states no error above 1, so from this on a T30 could be anything.
const UNKNOWN_T30: f32 = 0.75;

/// The rays that get round a corner are few and of uneven weight, so now and then one moves a level by
/// many of its standard errors. This many times the error is assumed.
const HIDDEN_ERROR: f32 = 2.0;

/// A share of energy, or an angle in radians, for each dB of error in a level.
const SHARE_PER_DB: f32 = 1.0 / DB_PER_NEPER;

/// One quantity at one place, in the old and the new pack.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub quantity: Quantity,
    /// The first of the two octaves, for a source.
    pub band: Option<usize>,
    /// A direction has none.
    pub values: Option<[f32; 2]>,
    /// In the quantity's unit of change.
    pub amount: f32,
    /// The amount over the least that counts. Past 1, it is a difference.
    pub strength: f32,
}

/// An ambience at one place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Texture {
    level_db: f32,
    error_db: f32,
    density: f32,
    /// How far the loudest arrivals stand above the whole.
    peaks_db: f32,
    bearing: Vec3,
}

impl Texture {
    pub(super) fn of(heard: &AmbienceParameters) -> Self {
        let loudest = heard.percentile_db(1.0 - 0.05 / heard.density().max(0.05));
        Self {
            level_db: heard.level_db,
            error_db: heard.error_db,
            density: audible_density(heard),
            peaks_db: loudest - heard.level_db,
            bearing: ambience_bearing(heard),
        }
    }
}

/// A source at one place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Room {
    responses: [Response; 3],
    level_error_db: f32,
    /// The same as a share of the tail's energy, whether or not the source is hidden.
    energy_error: f32,
    t30_error: f32,
}

impl Room {
    pub(super) fn of(heard: &SourceParameters) -> Self {
        Self {
            responses: BAND_PAIRS.map(|bands| Response::of(heard, bands)),
            level_error_db: heard.reverb.level_error_db,
            energy_error: db_to_energy(heard.reverb.level_error_db) - 1.0,
            t30_error: heard.reverb.t30_error,
        }
    }

    /// The same, for a source that is out of the listener's sight.
    pub(super) fn hidden(self) -> Self {
        Self { level_error_db: HIDDEN_ERROR * self.level_error_db, ..self }
    }
}

impl Tolerances {
    /// Every quantity of an ambience that can be heard here. `gains_db` are its authored gains.
    pub(super) fn ambience(&self, both: [Texture; 2], gains_db: [f32; 2]) -> Vec<Change> {
        let ([old, new], errors) = (both, both.map(|texture| texture.error_db));
        let mut changes = Vec::new();
        if old.level_db.max(new.level_db) > AUDIBLE_DB {
            let heard = |at: usize| both[at].level_db.max(AUDIBLE_DB) + gains_db[at];
            let shown = |at: usize| match both[at].level_db {
                ..=SILENCE_DB => SILENCE_DB,
                level_db => level_db + gains_db[at],
            };
            changes.push(self.change(
                Quantity::Level,
                [shown(0), shown(1)],
                heard(1) - heard(0),
                errors,
            ));
        }
        if old.level_db.min(new.level_db) > DISTINCT_DB {
            let ratio_errors = errors.map(|error| RATIO_ERROR * error);
            let (densities, peaks) = (both.map(|t| t.density), both.map(|t| t.peaks_db));
            let denser = energy_to_db(new.density) - energy_to_db(old.density);
            changes.push(self.change(Quantity::Density, densities, denser, ratio_errors));
            changes.push(self.change(Quantity::Texture, peaks, peaks[1] - peaks[0], ratio_errors));
            changes.push(self.turn(both.map(|texture| texture.bearing), errors));
        }
        changes
    }

    /// Every quantity of a source that can be heard here, each in the bands where it changed most.
    pub(super) fn source(&self, both: [Room; 2]) -> Vec<Change> {
        let mut changes: Vec<Change> = Vec::new();
        for (index, bands) in BAND_PAIRS.iter().enumerate() {
            for change in self.response(both, index).into_iter().flatten() {
                let change = Change { band: Some(bands.start), ..change };
                match changes.iter_mut().find(|known| known.quantity == change.quantity) {
                    Some(known) if known.strength < change.strength => *known = change,
                    Some(_) => {}
                    None => changes.push(change),
                }
            }
        }
        changes
    }

    fn response(&self, both: [Room; 2], index: usize) -> [Option<Change>; 4] {
        let responses @ [old, new] = both.map(|room| room.responses[index]);
        let errors = [0, 1].map(|at| responses[at].sampled_share * both[at].level_error_db);
        let levels = responses.map(|response| response.level_db);
        let louder = new.level_db.max(AUDIBLE_DB) - old.level_db.max(AUDIBLE_DB);
        let level = (old.level_db.max(new.level_db) > AUDIBLE_DB).then(|| {
            // What a few rays bring, another seed may miss altogether. Decibels cannot tell that.
            let energies @ [before, after] = levels.map(db_to_energy);
            let [a, b] =
                [0, 1].map(|at| energies[at] * responses[at].sampled_share * both[at].energy_error);
            let over_noise = (after - before).abs() / (self.sigmas * libm::hypotf(a, b));
            let change = self.change(Quantity::Level, levels, louder, errors);
            Change { strength: change.strength.min(over_noise), ..change }
        });
        if old.level_db.min(new.level_db) <= DISTINCT_DB {
            return [level, None, None, None];
        }
        let clarities = responses.map(|response| response.clarity_db);
        let [before, after] = clarities.map(|db| db.clamp(CLARITY_DB.start, CLARITY_DB.end));
        let ratio_errors = both.map(|room| RATIO_ERROR * room.level_error_db);
        let clarity = self.change(Quantity::Clarity, clarities, after - before, ratio_errors);
        let rings = (old.rings() || new.rings()) && old.t30_s.min(new.t30_s) > 0.0;
        let is_known = both.iter().all(|room| room.t30_error < UNKNOWN_T30);
        let t30 = (rings && is_known).then(|| {
            let percent = |old: f32, new: f32| 100.0 * (new / old.max(1e-4) - 1.0);
            // The errors are of its logarithm, so a fall passes them as readily as a rise.
            let (longer, times_s) = (percent(old.t30_s, new.t30_s), [old.t30_s, new.t30_s]);
            let is_proven = clarity.strength > 1.0 && clarity.amount * longer < 0.0;
            let sigmas = self.sigmas * if is_proven { PROVEN_SIGMAS } else { 1.0 };
            let noise = sigmas * libm::hypotf(both[0].t30_error, both[1].t30_error);
            let over_noise = libm::logf(new.t30_s / old.t30_s).abs() / noise.max(1e-5);
            let mut change = self.change(Quantity::T30, times_s, longer, [0.0; 2]);
            change.strength = change.strength.min(over_noise);
            let borne_out = percent(old.centre_s, new.centre_s) / (CENTRE_FOLLOWS * longer);
            change.strength *= if borne_out > 0.0 { borne_out.min(1.0) } else { 0.0 };
            change
        });
        [level, Some(clarity), t30, Some(self.turn(responses.map(|r| r.bearing), errors))]
    }

    /// A sound from all round has no direction to turn, so the angle is weighed by the focus.
    fn turn(&self, [old, new]: [Vec3; 2], errors_db: [f32; 2]) -> Change {
        let focus = old.length().min(new.length());
        let chord = focus * old.normalize_or_zero().distance(new.normalize_or_zero());
        let degrees = 2.0 * libm::asinf((0.5 * chord).min(1.0)).to_degrees();
        let errors = errors_db.map(|db| (SHARE_PER_DB * db).to_degrees());
        Change { values: None, ..self.change(Quantity::Direction, [0.0; 2], degrees, errors) }
    }

    fn change(
        &self,
        quantity: Quantity,
        values: [f32; 2],
        amount: f32,
        [a, b]: [f32; 2],
    ) -> Change {
        let least = self.of(quantity).max(self.sigmas * libm::hypotf(a, b)).max(1e-3);
        Change {
            quantity,
            band: None,
            values: Some(values),
            amount,
            strength: amount.abs() / least,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Parser;
    use sonobake_runtime::Reverb;

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        tolerances: Tolerances,
    }

    #[test]
    fn a_decay_that_no_ray_has_told_is_no_difference() {
        let differs = |t30_error| {
            let both = [(2.5, t30_error), (0.005, 0.0)].map(|(t30_s, t30_error)| {
                let mut heard = SourceParameters::default();
                heard.reverb = Reverb::diffuse([t30_s; 8], [-20.0; 8]);
                heard.reverb.t30_error = t30_error;
                Room::of(&heard)
            });
            let changes = Flags::parse_from([""]).tolerances.source(both);
            changes.iter().any(|one| one.quantity == Quantity::T30 && one.strength > 1.0)
        };
        assert!(differs(0.1) && !differs(1.0));
    }

    #[test]
    fn a_tail_that_falls_silent_is_a_difference_unless_two_rays_were_all_of_it() {
        let differs = |level_error_db| {
            let mut silent = SourceParameters::default();
            silent.direct.gain_db = [SILENCE_DB; 8];
            let mut heard = silent.clone();
            heard.reverb = Reverb::diffuse([1.0; 8], [-35.0; 8]);
            heard.reverb.level_error_db = level_error_db;
            let both = [&heard, &silent].map(|heard| Room::of(heard).hidden());
            Flags::parse_from([""]).tolerances.source(both).iter().any(|one| one.strength > 1.0)
        };
        // A hundred rays have an error of a tenth, and two of seven tenths.
        assert!(differs(energy_to_db(1.1)) && !differs(energy_to_db(1.7)));
    }
}
