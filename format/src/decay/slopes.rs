//! The one or two exponentials that follow a decay curve.

use super::curve::{Curves, T60_RANGE_S};
use super::profile::{BLOCKS, EDGES_S};
use super::two::{Samples, TwoDecays};
use crate::bands::{BANDS, Bands};
use crate::quick::{Float, exp, ln};
use crate::simd::{Octet, each_lane};
use crate::units::{RATE_TIMES_T60, SILENCE_DB, db_to_energy, energies_to_db};
use std::array::from_fn;

/// A bit for each band but the lowest and the highest, which are too noisy to show a bend.
const INNER_BANDS: u32 = 0b0111_1110;

/// A slow decay with more of the energy than this is the only one that is heard.
const MOST_SLOW_SHARE: f32 = 0.8;

/// Two rates that are nearer than this are one decay, and its T30 tells it better.
const LEAST_RATIO: f32 = 1.2;

/// From one octave to the next, the odds of the slow decay change by no more nepers than this:
/// 3.5 dB. A filter cannot keep a loud band out of its neighbour's long decay.
const MOST_STEP: f32 = 0.8;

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
    let (mut wanted, mut held) = (strays, None);
    let (mut is_bent, mut shares) = (strays, [strays; 2]);
    // Each band is fitted alone, and again if its shares then have to yield to its neighbours'.
    let rates = loop {
        let is_first = held.is_none();
        let (found, two) = points.fit(t30_s, wanted, held.take());
        is_bent = is_bent & (found.rates[1] * LEAST_RATIO).below(found.rates[0]);
        if !is_first {
            let is_kept = (found.shares[1] / shares[1] - 1.0).abs().below(V::splat(0.01));
            is_bent = is_bent & is_kept & two.below(one);
            break found.rates;
        }
        is_bent = is_bent & two.below(one * 0.4) & found.shares[1].below(V::splat(MOST_SLOW_SHARE));
        let own = ln(found.shares[1] / found.shares[0]);
        let odds = V::load(&smoothed(own.array(), is_bent.bits(), (one - two).array())?);
        shares[0] = V::splat(1.0) / (exp(odds) + 1.0);
        shares[1] = shares[0] * exp(odds);
        wanted = is_bent & V::splat(0.1).below((odds - own).abs());
        if wanted.bits() == 0 {
            break found.rates;
        }
        held = Some(TwoDecays { shares, rates: found.rates });
    };
    let mut slopes = [Slope::default(); 2];
    for (index, slope) in slopes.iter_mut().enumerate() {
        slope.t60_s = is_bent.pick(V::splat(RATE_TIMES_T60) / rates[index], t30_s).array();
        slope.level_db =
            energies_to_db(curves.sounding() & (curves.energy * shares[index])).array();
    }
    Some(slopes)
}

/// The logarithms of the slow decay's odds, made to change gently from the inner band that `gains`
/// most by its bend, if any is `bent`. Any odds fit a straight band, so it takes its neighbour's.
fn smoothed(mut odds: Bands, bent: u32, gains: Bands) -> Option<Bands> {
    let anchor = each_lane(bent & INNER_BANDS).max_by(|&a, &b| gains[a].total_cmp(&gains[b]))?;
    let up = (anchor + 1..BANDS).map(|band| (band, band - 1));
    for (band, nearer) in up.chain((0..anchor).rev().map(|band| (band, band + 1))) {
        let reach = if bent >> band & 1 == 1 { MOST_STEP } else { 0.0 };
        odds[band] = odds[band].within(odds[nearer] - reach, odds[nearer] + reach);
    }
    Some(odds)
}
