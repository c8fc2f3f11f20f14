//! The parameters of a reverberator, estimated from an energy response.

use super::build_up::build_up_s;
use super::curve::Curves;
use super::profile::DecayProfile;
use super::slopes::{Slope, fit_two};
use super::two::DEEPEST_DB;
use crate::bands::{BANDS, Bands};
use crate::simd::{Octet, Points};
use crate::units::energies_to_db;
use glam::Vec3;

/// What a decay profile comes to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The reverberation time, as ISO 3382 measures it; zero for a silent band.
    pub t30_s: Bands,
    /// All of the energy.
    pub energy: Bands,
    /// The same as a level.
    pub level_db: Bands,
    /// How long after the profile's start the slopes must start to have its clarity.
    pub build_up_s: f32,
    /// The mean of where each band's energy comes from: length 0 is diffuse, 1 is one direction.
    pub directions: [Vec3; BANDS],
    slopes: [Slope; 2],
    slope_count: usize,
}

impl Summary {
    /// Sums up a profile, whose energies must not be negative. It does not allocate.
    pub fn of(profile: &DecayProfile) -> Self {
        crate::widest! {
            fn of<V>(profile: &DecayProfile) -> Summary {
                Summary::on::<V>(profile)
            }
        }
        of(profile)
    }

    #[inline(always)]
    fn on<V: Octet>(profile: &DecayProfile) -> Self {
        let mut curves = Curves::<V>::new();
        curves.follow(profile, DEEPEST_DB);
        let (t30_s, level_db) = (curves.t30_s().array(), energies_to_db(curves.energy).array());
        let (sounding, zero) = (curves.sounding(), Points::splat(Vec3::ZERO));
        let one = [Slope::new(t30_s, level_db), Slope::default()];
        let (slopes, slope_count) = match fit_two(&curves, V::load(&t30_s)) {
            Some(two) => (two, 2),
            None => (one, usize::from(sounding.bits() != 0)),
        };
        let mut flow = zero;
        for block in profile {
            flow = flow + Points::splat(block.direction.into()) * V::load(&block.energy);
        }
        let mean = (flow * (V::splat(1.0) / curves.energy)).or_else(sounding, zero);
        let mut directions = [Vec3::ZERO; _];
        for (band, direction) in directions.iter_mut().enumerate() {
            *direction = mean.lane(band);
        }
        let (energy, build_up_s) = (curves.energy.array(), build_up_s(&curves, &slopes));
        Self { t30_s, energy, level_db, build_up_s, directions, slopes, slope_count }
    }

    /// The decays that make it up, the faster first; none if it is silent.
    pub fn slopes(&self) -> &[Slope] {
        &self.slopes[..self.slope_count]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decay::profile::{SILENT_PROFILE, add_delayed, exponentials};
    use crate::units::db_to_energy;

    #[test]
    fn silence_has_no_slope_and_an_exponential_has_one() {
        assert!(Summary::of(&SILENT_PROFILE).slopes().is_empty());
        let summary = Summary::of(&exponentials(&[(1.3, 0.1)]));
        let [slope] = summary.slopes() else { panic!("{summary:?}") };
        assert!((slope.t60_s[4] - 1.3).abs() < 0.01 && (slope.level_db[4] + 10.0).abs() < 0.01);
        assert!(summary.build_up_s < 1e-3);
    }

    #[test]
    fn every_width_gives_the_same_bits() {
        let profile = exponentials(&[(0.3, 1.0), (2.0, 0.01)]);
        assert_eq!(Summary::on::<crate::simd::Plain>(&profile), Summary::of(&profile));
    }

    #[test]
    fn two_decays_are_told_apart() {
        for (fast, slow, slow_db) in
            [(0.3, 2.0, -20.0), (0.2, 4.0, -40.0), (1.0, 2.5, -10.0), (0.1, 1.5, -3.0)]
        {
            let profile = exponentials(&[(fast, 1.0), (slow, db_to_energy(slow_db))]);
            let summary = Summary::of(&profile);
            let [first, second] = summary.slopes() else { panic!("{summary:?}") };
            assert!((first.t60_s[4] / fast - 1.0).abs() < 0.05, "{first:?}");
            assert!((second.t60_s[4] / slow - 1.0).abs() < 0.03, "{second:?}");
            assert!((second.level_db[4] - slow_db).abs() < 0.5, "{second:?}");
        }
    }

    #[test]
    fn a_straight_band_puts_no_more_into_the_slow_slope_than_its_bent_neighbour() {
        let mut profile = exponentials(&[(0.7, 1.0), (4.0, 1e-3)]);
        for (block, straight) in profile.iter_mut().zip(exponentials(&[(1.2, 1.0)])) {
            block.energy[..2].copy_from_slice(&straight.energy[..2]);
        }
        let summary = Summary::of(&profile);
        let [fast, slow] = summary.slopes() else { panic!("{summary:?}") };
        assert!((fast.t60_s[1] - 1.2).abs() < 0.02 && fast.level_db[1].abs() < 0.1, "{fast:?}");
        assert!((slow.level_db[1] + 30.0).abs() < 1.5, "{slow:?}");
    }

    #[test]
    fn a_decay_that_starts_late_has_one_slope_and_a_build_up() {
        let mut profile = SILENT_PROFILE;
        add_delayed(&mut profile, &exponentials(&[(1.0, 1.0)]), 0.04);
        let summary = Summary::of(&profile);
        assert_eq!(summary.slopes().len(), 1);
        assert!((summary.build_up_s - 0.04).abs() < 0.002, "{}", summary.build_up_s);
    }
}
