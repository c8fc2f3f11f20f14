//! The one or two exponentials that follow a decay curve.

use super::curve::{Curve, T60_RANGE_S};
use super::profile::{BLOCKS, EDGES_S};
use crate::bands::{BANDS, Bands};
use crate::units::{SILENCE_DB, db_to_energy, energy_to_db};
use glam::{Mat3, Vec3};
use libm::{expf, logf};
use std::ops::RangeInclusive;

/// A decay's rate in nepers a second, times its T60.
pub(super) const RATE_TIMES_T60: f32 = 6.0 * std::f32::consts::LN_10;

/// The bands from 250 Hz to 2 kHz, which decide what all bands have in common.
pub(super) const MIDDLE_BANDS: RangeInclusive<usize> = 2..=5;

const DB_PER_NEPER: f32 = 10.0 / std::f32::consts::LN_10;

/// The curve is followed this far down.
const DEEPEST_DB: f32 = 55.0;

const FIT_STEPS: usize = 8;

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
        std::array::from_fn(|band| {
            let rate = RATE_TIMES_T60 / self.t60_s[band].max(T60_RANGE_S[0]);
            let left = |edge| if edge < BLOCKS { expf(-rate * EDGES_S[edge]) } else { 0.0 };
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
pub(super) fn fit_two(curves: &[Curve; BANDS], t30_s: Bands) -> Option<[Slope; 2]> {
    let is_bent = |band: usize| {
        let points = Points::of(&curves[band]);
        let one = points.misfit(Pair::single(t30_s[band]));
        one.worst > 1.0 && points.fit(t30_s[band]).1.squares < 0.4 * one.squares
    };
    if !(1..BANDS - 1).any(|band| !curves[band].is_silent() && is_bent(band)) {
        return None;
    }
    let mut slopes = [Slope::default(); 2];
    for (band, curve) in curves.iter().enumerate().filter(|(_, curve)| !curve.is_silent()) {
        let mut decays = Points::of(curve).fit(t30_s[band]).0.decays();
        decays.sort_by(|a, b| b.rate.total_cmp(&a.rate));
        for (slope, decay) in slopes.iter_mut().zip(decays) {
            slope.t60_s[band] = RATE_TIMES_T60 / decay.rate;
            slope.level_db[band] = energy_to_db(curve.energy * decay.share);
        }
    }
    Some(slopes)
}

#[derive(Clone, Copy)]
struct Decay {
    share: f32,
    rate: f32,
}

/// Two decays, as the logarithms of the ratio of their energies and of each one's rate.
#[derive(Clone, Copy)]
struct Pair(Vec3);

impl Pair {
    fn new(slow_share: f32, fast_t60_s: f32, slow_t60_s: f32) -> Self {
        let [fast, slow] = [fast_t60_s, slow_t60_s].map(|t60| logf(RATE_TIMES_T60 / t60));
        Self(Vec3::new(logf(slow_share / (1.0 - slow_share)), fast, slow)).moved(Vec3::ZERO)
    }

    fn single(t60_s: f32) -> Self {
        Self::new(0.5, t60_s, t60_s)
    }

    fn moved(self, step: Vec3) -> Self {
        let [most, least] = T60_RANGE_S.map(|t60| logf(RATE_TIMES_T60 / t60));
        Self((self.0 + step).max(Vec3::new(-14.0, least, least)).min(Vec3::new(5.0, most, most)))
    }

    fn decays(self) -> [Decay; 2] {
        let odds = expf(self.0.x);
        [
            Decay { share: 1.0 / (1.0 + odds), rate: expf(self.0.y) },
            Decay { share: odds / (1.0 + odds), rate: expf(self.0.z) },
        ]
    }
}

/// How badly a pair follows a curve, in tolerances, and the normal equations that mend it.
struct Misfit {
    worst: f32,
    squares: f32,
    gradient: Vec3,
    curvature: Mat3,
}

/// A curve, timed from the end of its build-up.
struct Points<'a> {
    curve: &'a Curve,
    start_s: f32,
}

impl<'a> Points<'a> {
    fn of(curve: &'a Curve) -> Self {
        let start_s = (1.5 * curve.time_at(3.0) - 0.5 * curve.time_at(9.0)).max(0.0);
        Self { curve, start_s }
    }

    /// Levenberg–Marquardt, from the lines through the top and the bottom of the curve.
    fn fit(&self, t30_s: f32) -> (Pair, Misfit) {
        let slow_t60 = self.curve.t60_between(35.0, DEEPEST_DB - 5.0).max(t30_s);
        let fast_t60 = self.curve.t60_between(0.5, 6.0).min(0.7 * slow_t60);
        let slow_db = 60.0 * (self.curve.time_at(42.0) - self.start_s) / slow_t60 - 42.0;
        let mut pair = Pair::new(db_to_energy(slow_db).clamp(1e-5, 0.7), fast_t60, slow_t60);
        let (mut misfit, mut damping) = (self.misfit(pair), 0.3);
        for _ in 0..FIT_STEPS {
            let damped = misfit.curvature + Mat3::from_diagonal(Vec3::splat(damping));
            let step = damped.inverse() * misfit.gradient;
            if !step.is_finite() || step.dot(misfit.gradient) < 0.02 {
                break;
            }
            let moved = pair.moved(step.clamp_length_max(1.5));
            let tried = self.misfit(moved);
            if tried.squares < misfit.squares {
                (pair, misfit, damping) = (moved, tried, 0.5 * damping);
            } else {
                damping *= 10.0;
            }
        }
        (pair, misfit)
    }

    fn misfit(&self, pair: Pair) -> Misfit {
        let [first, second] = pair.decays();
        let mut misfit =
            Misfit { worst: 0.0, squares: 0.0, gradient: Vec3::ZERO, curvature: Mat3::ZERO };
        let points = EDGES_S.iter().zip(self.curve.depth_db).skip(1);
        for (edge, depth_db) in points.take_while(|&(_, depth_db)| depth_db < DEEPEST_DB) {
            let time = (edge - self.start_s).max(0.0);
            let [a, b] = [first, second].map(|d| d.share * expf(-(d.rate * time).min(60.0)));
            // The top of the curve sets the clarity, and the bottom is the noisiest.
            let per_neper = DB_PER_NEPER / (0.7 + 0.025 * depth_db);
            let error = per_neper * (-depth_db / DB_PER_NEPER - logf(a + b));
            let [a, b] = [a / (a + b), b / (a + b)];
            let change = per_neper
                * Vec3::new(b - second.share, -a * first.rate * time, -b * second.rate * time);
            misfit.worst = misfit.worst.max(error.abs());
            misfit.squares += error * error;
            misfit.gradient += error * change;
            misfit.curvature +=
                Mat3::from_cols(change * change.x, change * change.y, change * change.z);
        }
        misfit
    }
}
