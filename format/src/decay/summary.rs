//! The parameters of a reverberator, estimated from an energy response.

use super::curve::Curve;
use super::profile::{DecayProfile, EDGES_S};
use super::slopes::{MIDDLE_BANDS, RATE_TIMES_T60, Slope, fit_two};
use crate::bands::{BANDS, Bands};
use crate::units::{db_to_energy, energy_to_db};
use glam::Vec3;

/// What a decay profile comes to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The reverberation time, as ISO 3382 measures it; zero for a silent band.
    pub t30_s: Bands,
    /// All of the energy.
    pub level_db: Bands,
    /// How long after the profile's start the slopes must start to have its centre time.
    pub build_up_s: f32,
    /// The mean of where each band's energy comes from: length 0 is diffuse, 1 is one direction.
    pub directions: [Vec3; BANDS],
    slopes: [Slope; 2],
    slope_count: usize,
}

impl Summary {
    /// Sums up a profile, whose energies must not be negative. It does not allocate.
    pub fn of(profile: &DecayProfile) -> Self {
        let curves: [Curve; BANDS] = std::array::from_fn(|band| Curve::of(profile, band));
        let t30_s = curves.each_ref().map(Curve::t30_s);
        let level_db = curves.each_ref().map(|curve| energy_to_db(curve.energy));
        let one = [Slope::new(t30_s, level_db), Slope::default()];
        let (slopes, slope_count) = match fit_two(&curves, t30_s) {
            Some(two) => (two, 2),
            None => (one, usize::from(!curves.iter().all(Curve::is_silent))),
        };
        let directions = std::array::from_fn(|band| {
            let each = profile.iter().map(|b| b.energy[band] * Vec3::from(b.direction));
            let sum: Vec3 = each.sum();
            if curves[band].is_silent() { Vec3::ZERO } else { sum / curves[band].energy }
        });
        let lags = MIDDLE_BANDS.filter(|&band| !curves[band].is_silent()).map(|band| {
            let energy = curves[band].energy;
            let moment = |s: &Slope| db_to_energy(s.level_db[band]) * s.t60_s[band];
            let of_slopes = slopes.iter().map(moment).sum::<f32>() / RATE_TIMES_T60 / energy;
            centre_time_s(&curves[band]) - of_slopes
        });
        let build_up_s = (lags.sum::<f32>() / MIDDLE_BANDS.count() as f32).max(0.0);
        Self { t30_s, level_db, build_up_s, directions, slopes, slope_count }
    }

    /// The decays that make it up, the faster first; none if it is silent.
    pub fn slopes(&self) -> &[Slope] {
        &self.slopes[..self.slope_count]
    }
}

/// The mean time of arrival, which is the area under the decay curve.
fn centre_time_s(curve: &Curve) -> f32 {
    let blocks = curve.depth_db.windows(2).zip(EDGES_S.windows(2));
    let areas = blocks.take_while(|(depth, _)| depth[0] < 50.0).map(|(depth, edge)| {
        let nepers = ((depth[1] - depth[0]) * RATE_TIMES_T60 / 60.0).max(1e-6);
        db_to_energy(-depth[0]) * (edge[1] - edge[0]) * -libm::expm1f(-nepers) / nepers
    });
    areas.sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decay::profile::{SILENT_PROFILE, add_delayed, exponentials};

    #[test]
    fn silence_has_no_slope_and_an_exponential_has_one() {
        assert!(Summary::of(&SILENT_PROFILE).slopes().is_empty());
        let summary = Summary::of(&exponentials(&[(1.3, 0.1)]));
        let [slope] = summary.slopes() else { panic!("{summary:?}") };
        assert!((slope.t60_s[4] - 1.3).abs() < 0.01 && (slope.level_db[4] + 10.0).abs() < 0.01);
        assert!(summary.build_up_s < 1e-3);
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
    fn a_decay_that_starts_late_has_one_slope_and_a_build_up() {
        let mut profile = SILENT_PROFILE;
        add_delayed(&mut profile, &exponentials(&[(1.0, 1.0)]), 0.04);
        let summary = Summary::of(&profile);
        assert_eq!(summary.slopes().len(), 1);
        assert!((summary.build_up_s - 0.04).abs() < 0.002, "{}", summary.build_up_s);
    }
}
