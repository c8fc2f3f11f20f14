//! Carries a level from the distance between keys to that between the true source and listener.

use super::blend::Share;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::decay::{DecayProfile, block_start_s};
use sonobake_format::quick::{exp, ln};
use sonobake_format::units::SPEED_OF_SOUND;
use std::array::from_fn;

/// Keys hear a sphere about this wide, so no pair of them is nearer.
const KEY_BLUR_M: f32 = 1.0;

/// By theory alone, a level changes no faster than that of a source this far to one side.
const NEAREST_MIRROR_M: f32 = 3.0;

/// The theory counts as much as pairs whose distances have this variance.
const THEORY_M2: f32 = 2.0;

pub(super) fn blurred(distance: f32) -> f32 {
    (distance * distance + KEY_BLUR_M * KEY_BLUR_M).sqrt()
}

/// How the levels of some pairs go with their distances.
pub(super) struct Trend {
    mean_m: f32,
    variance: f32,
    covariance: Bands,
}

impl Trend {
    /// `total` is the sum of the pairs' weights, and `mean_m` their mean distance.
    pub(super) fn of<'a>(
        shares: impl Iterator<Item = &'a Share<'a>>,
        total: f32,
        mean_m: f32,
    ) -> Self {
        let mut trend = Self { mean_m, variance: 0.0, covariance: [0.0; BANDS] };
        for share in shares {
            let (offset, logs) = (share.distance - mean_m, share.logs());
            let lever = offset * share.weight / total;
            trend.variance += lever * offset;
            trend.covariance = from_fn(|band| trend.covariance[band] + lever * logs[band]);
        }
        trend
    }

    /// The gains for ends that stand `distance` apart, given a profile whose energies are 1.
    ///
    /// A room's late sound is the same everywhere, but a far listener misses the start of its decay
    /// (Barron and Lee's revised theory). Down a corridor the level falls faster than that, so
    /// within the spread of the pairs' distances their own slope takes over.
    pub(super) fn gains(&self, unit_profile: &DecayProfile, distance: f32) -> Bands {
        let mut centre_s = [0.0; BANDS];
        for (index, block) in unit_profile.iter().enumerate() {
            let time_s = 0.5 * (block_start_s(index) + block_start_s(index + 1));
            centre_s = from_fn(|band| centre_s[band] + time_s * block.energy[band]);
        }
        let (from, side) = (self.mean_m, NEAREST_MIRROR_M * NEAREST_MIRROR_M);
        let most = ln((from * from + side) / (distance * distance + side)).abs();
        let offset = distance - from;
        // Beyond the spread the trust falls fast, or one faint pair would swing the level.
        let within = (self.variance.sqrt() / offset.abs()).min(1.0);
        let trust = within * within * within / (self.variance + THEORY_M2);
        from_fn(|band| {
            let slope = -1.0 / (SPEED_OF_SOUND * centre_s[band]);
            let by_theory = (slope * offset).max(-most).min(most);
            let unexplained = self.covariance[band] * offset - self.variance * by_theory;
            exp(by_theory + (trust * unexplained).max(-most).min(most))
        })
    }
}
