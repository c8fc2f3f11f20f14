//! Carries a level from the distance between keys to that between the true source and listener.

use super::pairs::Share;
use sonobake_format::quick::{exp, ln};
use sonobake_format::simd::Octet;
use sonobake_format::units::SPEED_OF_SOUND;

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
pub(super) struct Trend<V> {
    mean_m: f32,
    variance: f32,
    covariance: V,
}

impl<V: Octet> Trend<V> {
    /// That of no pairs yet, whose mean distance will be `mean_m`.
    #[inline(always)]
    pub(super) fn about(mean_m: f32) -> Self {
        Self { mean_m, variance: 0.0, covariance: V::splat(0.0) }
    }

    /// The weights must sum to 1.
    #[inline(always)]
    pub(super) fn add(&mut self, share: &Share, weight: f32) {
        let offset = share.distance - self.mean_m;
        self.variance += weight * offset * offset;
        self.covariance = self.covariance + V::load(&share.logs) * (weight * offset);
    }

    /// The gains for ends that stand `distance` apart, given the tail's centre time.
    ///
    /// A room's late sound is the same everywhere, but a far listener misses the start of its decay
    /// (Barron and Lee's revised theory). Down a corridor the level falls faster than that, so
    /// within the spread of the pairs' distances their own slope takes over.
    #[inline(always)]
    pub(super) fn gains(&self, centre_s: V, distance: f32) -> V {
        let (from, side) = (self.mean_m, NEAREST_MIRROR_M * NEAREST_MIRROR_M);
        let most = ln((from * from + side) / (distance * distance + side)).abs();
        let offset = distance - from;
        // Beyond the spread the trust falls fast, or one faint pair would swing the level.
        let trust = 1.0 / (self.variance + THEORY_M2 + 3.0 * offset * offset);
        let by_theory = (V::splat(-offset / SPEED_OF_SOUND) / centre_s).within(-most, most);
        // Where the farther keys are the louder, that is by their rooms and not by their distance.
        let unexplained = self.covariance.least(V::splat(0.0)) * offset - by_theory * self.variance;
        exp(by_theory + (unexplained * trust).within(-most, most))
    }
}
