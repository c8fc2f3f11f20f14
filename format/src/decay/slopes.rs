//! The one or two exponentials that follow a decay curve.

use super::curve::{Curves, T60_RANGE_S};
use super::profile::{BLOCKS, EDGES_S};
use crate::bands::{BANDS, Bands};
use crate::quick::{exp, least, ln, most};
use crate::units::{DB_PER_NEPER, RATE_TIMES_T60, SILENCE_DB, db_to_energy};
use glam::{Mat3, Vec3};
use std::array::from_fn;
use std::ops::RangeInclusive;

/// The bands from 250 Hz to 2 kHz, which decide what all bands have in common.
pub(super) const MIDDLE_BANDS: RangeInclusive<usize> = 2..=5;

/// The curve is followed this far down.
const DEEPEST_DB: f32 = 55.0;

/// A slow decay with more of the energy than this is the only one that is heard.
const MOST_SLOW_SHARE: f32 = 0.8;

/// The fit takes this many steps at most, and none that promises to take less off its squares.
const FIT_STEPS: usize = 8;
const LEAST_GAIN: f32 = 0.05;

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
pub(super) fn fit_two(curves: &Curves, t30_s: Bands) -> Option<[Slope; 2]> {
    let points = Points::of(curves);
    let one = points.misfits(&t30_s.map(|t60_s| Pair::new(0.5, t60_s, t60_s)));
    (1..BANDS - 1).find(|&band| one[band].worst > 1.0)?;
    let (pairs, two) = points.fit(t30_s);
    let decays =
        pairs.map(Pair::decays).map(|[a, b]| if a.rate < b.rate { [b, a] } else { [a, b] });
    let is_bent = |&band: &usize| {
        one[band].worst > 1.0
            && two[band].squares < 0.4 * one[band].squares
            && decays[band][1].share < MOST_SLOW_SHARE
    };
    (1..BANDS - 1).find(is_bent)?;
    let mut slopes = [Slope::default(); 2];
    for band in (0..BANDS).filter(|&band| !curves.is_silent(band)) {
        // Any shares fit a straight band. It takes those of the nearest bent one, since a filter
        // cannot keep a loud band out of its neighbour's long decay.
        let bent = (0..BANDS).filter(is_bent).min_by_key(|other| other.abs_diff(band))?;
        let straight = |decay| Decay { rate: RATE_TIMES_T60 / t30_s[band], ..decay };
        let own = if bent == band { decays[band] } else { decays[bent].map(straight) };
        for (slope, decay) in slopes.iter_mut().zip(own) {
            slope.t60_s[band] = RATE_TIMES_T60 / decay.rate;
            slope.level_db[band] = DB_PER_NEPER * ln(curves.energy[band] * decay.share);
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
        let [fast, slow] = [fast_t60_s, slow_t60_s].map(|t60| ln(RATE_TIMES_T60 / t60));
        Self(Vec3::new(ln(slow_share / (1.0 - slow_share)), fast, slow)).moved(Vec3::ZERO)
    }

    fn moved(self, step: Vec3) -> Self {
        let [most, least] = T60_RANGE_S.map(|t60| ln(RATE_TIMES_T60 / t60));
        Self((self.0 + step).max(Vec3::new(-14.0, least, least)).min(Vec3::new(5.0, most, most)))
    }

    #[inline]
    fn decays(self) -> [Decay; 2] {
        let odds = exp(self.0.x);
        [
            Decay { share: 1.0 / (1.0 + odds), rate: exp(self.0.y) },
            Decay { share: odds / (1.0 + odds), rate: exp(self.0.z) },
        ]
    }
}

/// How badly a pair follows a curve, in tolerances, and the normal equations that mend it.
#[derive(Clone, Copy)]
struct Misfit {
    worst: f32,
    squares: f32,
    gradient: Vec3,
    curvature: Mat3,
}

/// The curves, each timed from the end of its build-up.
struct Points<'a> {
    curves: &'a Curves,
    start_s: Bands,
}

impl<'a> Points<'a> {
    fn of(curves: &'a Curves) -> Self {
        let [early, late] = [3.0, 9.0].map(|depth_db| curves.time_at(depth_db));
        Self { curves, start_s: from_fn(|band| (1.5 * early[band] - 0.5 * late[band]).max(0.0)) }
    }

    /// Levenberg–Marquardt, from the lines through the top and the bottom of each curve.
    fn fit(&self, t30_s: Bands) -> ([Pair; BANDS], [Misfit; BANDS]) {
        let top_s = self.curves.t60_between(0.5, 6.0);
        let bottom_s = self.curves.t60_between(35.0, DEEPEST_DB - 5.0);
        let deep_s = self.curves.time_at(42.0);
        let mut pairs = from_fn(|band| {
            let slow_s = bottom_s[band].max(t30_s[band]);
            let slow_db = 60.0 * (deep_s[band] - self.start_s[band]) / slow_s - 42.0;
            let share = exp(slow_db / DB_PER_NEPER).clamp(1e-5, 0.7);
            Pair::new(share, top_s[band].min(0.7 * slow_s), slow_s)
        });
        let (mut misfits, mut damping) = (self.misfits(&pairs), [0.3; BANDS]);
        for _ in 0..FIT_STEPS {
            let (mut moved, mut any_moves) = (pairs, false);
            for (band, Misfit { gradient, curvature, .. }) in misfits.into_iter().enumerate() {
                let damped = curvature + Mat3::from_diagonal(Vec3::splat(damping[band]));
                let step = damped.inverse() * gradient;
                if step.is_finite() && step.dot(gradient) >= LEAST_GAIN {
                    (moved[band], any_moves) =
                        (pairs[band].moved(step.clamp_length_max(1.5)), true);
                }
            }
            if !any_moves {
                break;
            }
            for (band, tried) in self.misfits(&moved).into_iter().enumerate() {
                if tried.squares < misfits[band].squares {
                    (pairs[band], misfits[band]) = (moved[band], tried);
                    damping[band] *= 0.5;
                } else {
                    damping[band] *= 10.0;
                }
            }
        }
        (pairs, misfits)
    }

    /// The bands run side by side, in the lanes of a vector.
    fn misfits(&self, pairs: &[Pair; BANDS]) -> [Misfit; BANDS] {
        let decays = pairs.map(Pair::decays);
        let shares = [0, 1].map(|which| decays.map(|both| both[which].share));
        let rates = [0, 1].map(|which| decays.map(|both| both[which].rate));
        let [mut worst, mut squares, mut gx, mut gy, mut gz] = [[0.0; BANDS]; 5];
        let [mut xx, mut xy, mut xz, mut yy, mut yz, mut zz] = [[0.0; BANDS]; 6];
        for block in self.curves.blocks_above(DEEPEST_DB) {
            let (edge_s, depths_db) = (EDGES_S[block + 1], self.curves.depth_db[block + 1]);
            for band in 0..BANDS {
                let (time, depth_db) = (most(edge_s - self.start_s[band], 0.0), depths_db[band]);
                let (fall_a, fall_b) = (rates[0][band] * time, rates[1][band] * time);
                // Deeper falls would make slow denormal numbers of the products below.
                let a = shares[0][band] * exp(-least(fall_a, 30.0));
                let b = shares[1][band] * exp(-least(fall_b, 30.0));
                // The top of the curve sets the clarity, and the bottom is the noisiest.
                let per_neper = DB_PER_NEPER / (0.7 + 0.025 * depth_db);
                let per_neper = if depth_db < DEEPEST_DB { per_neper } else { 0.0 };
                let error = per_neper * (-depth_db * (1.0 / DB_PER_NEPER) - ln(a + b));
                let per_energy = per_neper / (a + b);
                let x = per_energy * b - per_neper * shares[1][band];
                let (y, z) = (-per_energy * a * fall_a, -per_energy * b * fall_b);
                worst[band] = most(error.abs(), worst[band]);
                squares[band] += error * error;
                gx[band] += error * x;
                gy[band] += error * y;
                gz[band] += error * z;
                xx[band] += x * x;
                xy[band] += x * y;
                xz[band] += x * z;
                yy[band] += y * y;
                yz[band] += y * z;
                zz[band] += z * z;
            }
        }
        from_fn(|b| Misfit {
            worst: worst[b],
            squares: squares[b],
            gradient: Vec3::new(gx[b], gy[b], gz[b]),
            curvature: Mat3::from_cols_array_2d(&[
                [xx[b], xy[b], xz[b]],
                [xy[b], yy[b], yz[b]],
                [xz[b], yz[b], zz[b]],
            ]),
        })
    }
}
