//! What a listener would say of the runtime's parameters, as single numbers.

use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::decay::{BLOCKS, block_start_s};
use sonobake_format::units::{RATE_TIMES_T60, db_to_energy, energy_to_db};
use sonobake_runtime::{AmbienceParameters, Reverb, SourceParameters};
use std::ops::Range;

/// Below this level nothing is heard: the baker keeps no quieter pair.
pub(crate) const AUDIBLE_DB: f32 = -60.0;

/// Below this level nothing is shown.
pub(crate) const FAINTEST_DB: f32 = AUDIBLE_DB - 20.0;

/// The lows, the middle and the highs, in pairs of octaves, as ISO 3382 averages them.
pub(crate) const BAND_PAIRS: [Range<usize>; 3] = [1..3, 3..5, 5..7];

/// Outside this range a change of clarity cannot be heard; above it, nor can the tail.
pub(crate) const CLARITY_DB: Range<f32> = -10.0..15.0;

/// Clarity is the energy before this time after the direct sound, against the energy after it.
const EARLY_S: f32 = 0.08;

/// The clarity of a sound that has no late part.
const CLEAREST_DB: f32 = 60.0;

/// A point source as it is heard in some bands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Response {
    /// Direct and reflected sound together.
    pub level_db: f32,
    pub direct_db: f32,
    /// Zero where there is no tail.
    pub t30_s: f32,
    /// The tail's mean time of arrival, after its predelay.
    pub centre_s: f32,
    /// C80.
    pub clarity_db: f32,
    /// The mean of where the energy comes from: length 1 is one direction, and 0 is all round.
    pub bearing: Vec3,
    /// The share of the energy that was found by sampling.
    pub sampled_share: f32,
}

impl Response {
    pub(crate) fn of(heard: &SourceParameters, bands: Range<usize>) -> Self {
        let energy = |levels| mean_energy(levels, bands.clone());
        let (direct, reverb) = (&heard.direct, &heard.reverb);
        let tail = energy(&reverb.level_db);
        let images = heard.images.iter().map(|image| (energy(&image.gain_db), image.direction));
        let mut total = tail;
        let mut bearing = tail * (1.0 - reverb.diffuseness) * Vec3::from(reverb.direction);
        for (energy, direction) in images.chain([(energy(&direct.gain_db), direct.direction)]) {
            total += energy;
            bearing += energy * Vec3::from(direction);
        }
        let late = reflected_after(heard, EARLY_S, bands.clone());
        let scale = if total > 0.0 { 1.0 / total } else { 0.0 };
        Self {
            level_db: energy_to_db(total),
            direct_db: energy_to_db(energy(&direct.gain_db)),
            t30_s: reverb.t30_s[bands.clone()].iter().sum::<f32>() / bands.len() as f32,
            centre_s: centre_s(&heard.reverb, bands.clone()),
            clarity_db: (energy_to_db(total - late) - energy_to_db(late))
                .clamp(-CLEAREST_DB, CLEAREST_DB),
            bearing: bearing * scale,
            sampled_share: tail * scale,
        }
    }

    /// Whether its tail is strong enough for anybody to tell how long it is.
    pub(crate) fn rings(&self) -> bool {
        self.t30_s > 0.0 && self.clarity_db < CLARITY_DB.end
    }
}

fn centre_s(reverb: &Reverb, bands: Range<usize>) -> f32 {
    let (mut moment, mut total) = (0.0, 0.0);
    let mut add =
        |energy: f32, time_s: f32| (moment, total) = (moment + energy * time_s, total + energy);
    match &reverb.profile {
        Some(profile) => (0..BLOCKS).for_each(|block| {
            let middle_s = block_start_s(block).midpoint(block_start_s(block + 1));
            add(profile[block].energy[bands.clone()].iter().sum(), middle_s);
        }),
        None => reverb.slopes.iter().for_each(|slope| {
            for band in bands.clone() {
                let time_s = reverb.build_up_s + slope.t60_s[band] / RATE_TIMES_T60;
                add(db_to_energy(slope.level_db[band]), time_s);
            }
        }),
    }
    if total > 0.0 { moment / total } else { 0.0 }
}

fn mean_energy(levels_db: &Bands, bands: Range<usize>) -> f32 {
    let count = bands.len() as f32;
    levels_db[bands].iter().map(|&db| db_to_energy(db)).sum::<f32>() / count
}

/// The reflected energy that is still to come `time_s` after the direct sound.
pub(crate) fn reflected_after(heard: &SourceParameters, time_s: f32, bands: Range<usize>) -> f32 {
    let energy = |levels| mean_energy(levels, bands.clone());
    let (reverb, split_s) = (&heard.reverb, heard.direct.delay_s + time_s);
    let images = heard.images.iter().filter(|image| image.delay_s >= split_s);
    images.map(|image| energy(&image.gain_db)).sum::<f32>()
        + energy(&reverb.level_db) * late_share(heard, split_s - reverb.predelay_s, bands.clone())
}

/// The share of the reverberation that comes later than `time_s` after its predelay.
fn late_share(heard: &SourceParameters, time_s: f32, bands: Range<usize>) -> f32 {
    let (mut late, mut total) = (0.0, 0.0);
    let mut add = |energy: f32, share: f32| (late, total) = (late + energy * share, total + energy);
    match &heard.reverb.profile {
        Some(profile) => (0..BLOCKS).for_each(|block| {
            let (start, end) = (block_start_s(block), block_start_s(block + 1));
            let share = ((end - time_s) / (end - start)).clamp(0.0, 1.0);
            add(profile[block].energy[bands.clone()].iter().sum(), share);
        }),
        None => heard.reverb.slopes.iter().for_each(|slope| {
            let decayed_s = (time_s - heard.reverb.build_up_s).max(0.0);
            for band in bands.clone() {
                let share = db_to_energy(-60.0 * decayed_s / slope.t60_s[band]);
                add(db_to_energy(slope.level_db[band]), share);
            }
        }),
    }
    if total > 0.0 { late / total } else { 0.0 }
}

/// A summary of an ambience's event loudness density.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Statistic {
    Level,
    Median,
    Percentile95,
    /// The share of the energy above the 95th percentile.
    LoudShare,
    Density,
}

impl Statistic {
    /// None where the ambience is not heard.
    pub(crate) fn of(self, heard: &AmbienceParameters) -> Option<f32> {
        (heard.level_db > FAINTEST_DB).then(|| match self {
            Self::Level => heard.level_db,
            Self::Median => heard.percentile_db(0.5),
            Self::Percentile95 => heard.percentile_db(0.95),
            Self::LoudShare => 100.0 * loud_share(heard),
            Self::Density => audible_density(heard),
        })
    }
}

/// The share of an ambience's energy that its loudest 5% of arrivals carry.
fn loud_share(heard: &AmbienceParameters) -> f32 {
    let mut left = 0.05 * heard.density();
    let loudest = heard.bins.iter().map(|bin| {
        let taken = bin.density.min(left);
        left -= taken;
        taken * db_to_energy(bin.loudness_db - heard.level_db)
    });
    loudest.sum()
}

/// The arrivals for each event, counting the loudest that together carry 95% of the energy.
pub(crate) fn audible_density(heard: &AmbienceParameters) -> f32 {
    let mut left = 0.95;
    let loudest = heard.bins.iter().map(|bin| {
        let each = db_to_energy(bin.loudness_db - heard.level_db).max(f32::MIN_POSITIVE);
        let taken = bin.density.min(left / each).max(0.0);
        left -= taken * each;
        taken
    });
    loudest.sum()
}

/// The mean of where an ambience's energy comes from, as [`Response::bearing`] is.
pub(crate) fn ambience_bearing(heard: &AmbienceParameters) -> Vec3 {
    let first_order = |terms: &[f32; 25]| Vec3::new(terms[1], terms[2], terms[3]);
    let focus = (0.5 * (first_order(&heard.loud) + first_order(&heard.quiet))).length();
    focus.min(1.0) * Vec3::from(heard.direction)
}

#[cfg(test)]
mod tests {
    use super::*;
    use sonobake_runtime::LoudnessBin;

    /// An exponential tail of energy 1 and T = 1.2 s has 10^−0.4 of it left after 80 ms.
    #[test]
    fn clarity_follows_the_closed_form_of_an_exponential_decay() {
        let mut heard = SourceParameters::default();
        heard.reverb = Reverb::diffuse([1.2; 8], [0.0; 8]);
        (heard.direct.gain_db, heard.direct.direction) = ([0.0; 8], [1.0, 0.0, 0.0]);
        let (response, late) = (Response::of(&heard, 3..5), 10f32.powf(-0.4));
        assert!((response.clarity_db - 10.0 * ((2.0 - late) / late).log10()).abs() < 1e-3);
        assert!((response.level_db - 3.0103).abs() < 1e-3);
        assert!(response.bearing.abs_diff_eq(0.5 * Vec3::X, 1e-6));
    }

    #[test]
    fn rare_loud_arrivals_carry_their_share_of_the_energy() {
        let mut heard = AmbienceParameters::default();
        heard.bins.extend([LoudnessBin::new(0.0, 0.1), LoudnessBin::new(-20.0, 1.9)]);
        heard.level_db = energy_to_db(0.119);
        assert!((loud_share(&heard) - 0.1 / 0.119).abs() < 1e-4);
        assert!((audible_density(&heard) - (0.1 + (0.95 * 0.119 - 0.1) / 0.01)).abs() < 1e-3);
    }
}
