//! The one or two exponentials that follow a decay curve.

use super::curve::{Curves, T60_RANGE_S};
use super::profile::{BLOCKS, EDGES_S};
use super::two::{Samples, TwoDecays};
use crate::bands::{BANDS, Bands};
use crate::simd::{Octet, each_lane};
use crate::units::{RATE_TIMES_T60, SILENCE_DB, db_to_energy, energies_to_db};
use std::array::from_fn;

/// A bit for each band but the lowest and the highest, which are too noisy to show a bend.
const INNER_BANDS: u32 = 0b0111_1110;

/// A slow decay with more of the energy than this is the only one that is heard.
const MOST_SLOW_SHARE: f32 = 0.8;

/// One exponential decay, which starts at the predelay.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Slope {
    /// The time in which it falls by 60 dB.
    pub t60_s: Bands,
    /// All of its energy.
    pub level_db: Bands,
}

impl Slope {
    /// A decay of a given time and energy.
    pub const fn new(t60_s: Bands, level_db: Bands) -> Self {
        Self { t60_s, level_db }
    }

    /// The energy that arrives during a block of a profile. The last takes all that is left.
    pub fn energy_in(&self, block: usize) -> Bands {
        from_fn(|band| {
            let rate = RATE_TIMES_T60 / self.t60_s[band].max(T60_RANGE_S[0]);
            let left = |edge| if edge < BLOCKS { libm::expf(-rate * EDGES_S[edge]) } else { 0.0 };
            db_to_energy(self.level_db[band]) * (left(block) - left(block + 1))
        })
    }
}

impl Default for Slope {
    fn default() -> Self {
        Self::new([0.0; BANDS], [SILENCE_DB; BANDS])
    }
}

/// A fast and a slow decay, if they follow the curves much better than one of `t30_s` does.
#[inline(always)]
pub(super) fn fit_two<V: Octet>(curves: &Curves<V>, t30_s: V) -> Option<[Slope; 2]> {
    let points = Samples::of(curves);
    let (worst, one) = points.misfit_of_one(t30_s);
    let strays = V::splat(1.0).below(worst) & curves.sounding();
    if strays.bits() & INNER_BANDS == 0 {
        return None;
    }
    let (TwoDecays { shares, rates }, two) = points.fit(t30_s, strays);
    let is_bent = strays & two.below(one * 0.4) & shares[1].below(V::splat(MOST_SLOW_SHARE));
    if is_bent.bits() & INNER_BANDS == 0 {
        return None;
    }
    // Any shares fit a straight band. It takes those of the nearest bent one, since a filter
    // cannot keep a loud band out of its neighbour's long decay.
    let bent = is_bent.bits();
    let nearest: [usize; BANDS] =
        from_fn(|band| each_lane(bent).min_by_key(|other| other.abs_diff(band)).unwrap_or(band));
    let mut slopes = [Slope::default(); 2];
    for (index, slope) in slopes.iter_mut().enumerate() {
        let own = shares[index].array();
        let energy = curves.energy * V::load(&nearest.map(|band| own[band]));
        slope.t60_s = is_bent.pick(V::splat(RATE_TIMES_T60) / rates[index], t30_s).array();
        slope.level_db = energies_to_db(curves.sounding() & energy).array();
    }
    Some(slopes)
}
