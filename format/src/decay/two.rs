//! Fits two decays to a curve by Levenberg–Marquardt, with the bands side by side.

use super::curve::{Curves, T60_RANGE_S};
use super::profile::{BLOCKS, EDGES_S};
use crate::quick::{exp, ln};
use crate::simd::{Octet, Points};
use crate::units::{DB_PER_NEPER, RATE_TIMES_T60};
use std::f32::consts::SQRT_2;

/// The curve is followed this far down.
pub(super) const DEEPEST_DB: f32 = 55.0;

/// The ends of this many blocks are sampled, and then of every other.
const DENSE: usize = 5;
const MOST_SAMPLES: usize = (BLOCKS - 1 + DENSE) / 2;

/// The fit takes this many steps at most, and none that promises to take less off its squares.
const FIT_STEPS: usize = 8;
const LEAST_GAIN: f32 = 0.1;

/// The faster decay and the slower: each one's share of the energy, and its nepers a second.
pub(super) struct TwoDecays<V> {
    pub shares: [V; 2],
    pub rates: [V; 2],
}

/// Two decays, as the logarithms of the ratio of their energies and of each one's rate.
type Guess<V> = Points<V>;

/// How badly a guess follows a curve, in tolerances, and the normal equations that mend it.
#[derive(Clone, Copy)]
struct Misfit<V> {
    squares: V,
    gradient: Guess<V>,
    /// The curvature: xx, yy and zz; and yz, xz and xy.
    diagonal: Guess<V>,
    across: Guess<V>,
}

/// The curves at the ends of some blocks, timed from the end of their build-up.
pub(super) struct Samples<'a, V> {
    curves: &'a Curves<V>,
    start_s: V,
    all: [Sample<V>; MOST_SAMPLES],
    count: usize,
}

#[derive(Clone, Copy)]
struct Sample<V> {
    time_s: V,
    /// In nepers.
    depth: V,
    /// How many tolerances a neper is here.
    per_neper: V,
}

impl<'a, V: Octet> Samples<'a, V> {
    #[inline(always)]
    pub(super) fn of(curves: &'a Curves<V>) -> Self {
        let start_s = (curves.time_at(3.0) * 1.5 - curves.time_at(9.0) * 0.5).above(0.0);
        let all = [Sample { time_s: start_s, depth: start_s, per_neper: start_s }; _];
        let mut samples = Self { curves, start_s, all, count: 0 };
        for (index, sample) in samples.all.iter_mut().enumerate() {
            let (edge, weight) =
                if index < DENSE { (index + 1, 1.0) } else { (2 * index + 2 - DENSE, SQRT_2) };
            if edge > curves.followed {
                break;
            }
            let depth_db = curves.depth_db[edge];
            // The top of the curve sets the clarity, and the first 35 dB its T30. The rest is
            // the noisiest, and may hold a third decay.
            let tolerance_db = depth_db * 0.02 + (depth_db - 35.0).above(0.0) * 0.25 + 0.7;
            let per_neper = V::splat(weight * DB_PER_NEPER) / tolerance_db;
            *sample = Sample {
                time_s: (V::splat(EDGES_S[edge]) - start_s).above(0.0),
                depth: depth_db * (1.0 / DB_PER_NEPER),
                per_neper: depth_db.below(V::splat(DEEPEST_DB)) & per_neper,
            };
            samples.count = index + 1;
        }
        samples
    }

    /// The worst error of one decay, and the sum of the squares of all.
    #[inline(always)]
    pub(super) fn misfit_of_one(&self, t60_s: V) -> (V, V) {
        let rate = V::splat(RATE_TIMES_T60) / t60_s.above(T60_RANGE_S[0]);
        let [mut worst, mut squares] = [V::splat(0.0); 2];
        for (index, sample) in self.all[..self.count].iter().enumerate() {
            let fall = (rate * sample.time_s).least(V::splat(30.0));
            let error = sample.per_neper * (fall - sample.depth);
            let unweighted = error.abs() * if index < DENSE { 1.0 } else { 1.0 / SQRT_2 };
            (worst, squares) = (unweighted.most(worst), squares + error * error);
        }
        (worst, squares)
    }

    /// The best two decays for the bands in a mask, and the sum of the squares of their errors.
    /// It starts from `held`, if there is one, and keeps its shares.
    #[inline(always)]
    pub(super) fn fit(&self, t30_s: V, wanted: V, held: Option<TwoDecays<V>>) -> (TwoDecays<V>, V) {
        let (mut guess, stiffness) = match held {
            Some(TwoDecays { shares, rates }) => {
                (Points(ln(shares[1] / shares[0]), ln(rates[0]), ln(rates[1])), V::splat(1e9))
            }
            None => (self.first_guess(t30_s), V::splat(0.0)),
        };
        let mut damping = V::splat(0.3);
        let none = Guess::splat(glam::Vec3::ZERO);
        let squares = V::splat(f32::INFINITY);
        let mut best = Misfit { squares, gradient: none, diagonal: none, across: none };
        let mut tried = guess;
        for taken in 0..=FIT_STEPS {
            let misfit = self.misfit(tried);
            let is_better = misfit.squares.below(best.squares);
            let factor = is_better.pick(V::splat(0.5), V::splat(10.0));
            damping = if taken == 0 { damping } else { damping * factor };
            guess = tried.or_else(is_better, guess);
            best = Misfit {
                squares: misfit.squares.least(best.squares),
                gradient: misfit.gradient.or_else(is_better, best.gradient),
                diagonal: misfit.diagonal.or_else(is_better, best.diagonal),
                across: misfit.across.or_else(is_better, best.across),
            };
            let step = best.step(Points(damping + stiffness, damping, damping));
            let moves = wanted & V::splat(LEAST_GAIN).up_to(step.dot(best.gradient));
            if moves.bits() == 0 {
                break;
            }
            let shortened = (V::splat(1.5) / step.dot(step).sqrt()).least(V::splat(1.0));
            tried = in_range(guess + step * shortened).or_else(moves, guess);
        }
        let TwoDecays { shares: [a, b], rates: [of_a, of_b] } = decays(guess);
        let is_swapped = of_a.below(of_b);
        let shares = [is_swapped.pick(b, a), is_swapped.pick(a, b)];
        (TwoDecays { shares, rates: [of_a.most(of_b), of_a.least(of_b)] }, best.squares)
    }

    /// From the lines through the top and the bottom of each curve.
    #[inline(always)]
    fn first_guess(&self, t30_s: V) -> Guess<V> {
        let slow_s = self.curves.t60_between([35.0, DEEPEST_DB - 5.0]).most(t30_s);
        let fast_s = self.curves.t60_between([0.5, 6.0]).least(slow_s * 0.7);
        let slow_db = (self.curves.time_at(42.0) - self.start_s) * 60.0 / slow_s - 42.0;
        let share = exp(slow_db * (1.0 / DB_PER_NEPER)).within(1e-5, 0.7);
        let (odds, rate) = (share / (V::splat(1.0) - share), V::splat(RATE_TIMES_T60));
        in_range(Points(ln(odds), ln(rate / fast_s), ln(rate / slow_s)))
    }

    #[inline(always)]
    fn misfit(&self, guess: Guess<V>) -> Misfit<V> {
        let (TwoDecays { shares, rates }, one) = (decays(guess), V::splat(1.0));
        let (head_start, apart) = (ln(shares[0]), rates[0] - rates[1]);
        // The weaker decay over the stronger, as the 16th power of a short series. A loop of its
        // own lets several be in flight at once.
        let mut ratios = [one; MOST_SAMPLES];
        for (ratio, sample) in ratios.iter_mut().zip(&self.all[..self.count]) {
            let x = (guess.0 + apart * sample.time_s).abs().least(V::splat(16.0));
            let root = (x * x) * (x * (-1.0 / 24_576.0) + 1.0 / 512.0) + (x * (-1.0 / 16.0) + 1.0);
            let fourth = (root * root) * (root * root);
            *ratio = (fourth * fourth) * (fourth * fourth);
        }
        let none = Guess::splat(glam::Vec3::ZERO);
        let mut sums = Misfit { squares: none.0, gradient: none, diagonal: none, across: none };
        for (&r, &Sample { time_s, depth, per_neper }) in ratios.iter().zip(&self.all[..self.count])
        {
            let falls = [rates[0] * time_s, rates[1] * time_s];
            let lead = guess.0 + falls[0] - falls[1];
            // The logarithm of 1 + r, to 0.0002.
            let both = r * ((r * r) * (r * -0.05835 + 0.22420) + (r * -0.46995 + 0.99712));
            let error = per_neper * (falls[0] - depth - head_start - lead.above(0.0) - both);
            let second = lead.below(none.0).pick(r, one) / (r + 1.0);
            let x = per_neper * (second - shares[1]);
            let y = per_neper * falls[0] * (second - 1.0);
            let z = per_neper * falls[1] * (none.0 - second);
            sums = Misfit {
                squares: sums.squares + error * error,
                gradient: sums.gradient + Points(x, y, z) * error,
                diagonal: sums.diagonal + Points(x * x, y * y, z * z),
                across: sums.across + Points(y * z, x * z, x * y),
            };
        }
        sums
    }
}

impl<V: Octet> Misfit<V> {
    /// Solves the damped normal equations, by their cofactors.
    #[inline(always)]
    fn step(&self, damping: Guess<V>) -> Guess<V> {
        let Points(xx, yy, zz) = self.diagonal + damping;
        let Points(yz, xz, xy) = self.across;
        let first = Points(yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy);
        let second = Points(first.1, xx * zz - xz * xz, xy * xz - xx * yz);
        let third = Points(first.2, second.2, xx * yy - xy * xy);
        let gradient = self.gradient;
        Points(first.dot(gradient), second.dot(gradient), third.dot(gradient))
            * (V::splat(1.0) / first.dot(Points(xx, xy, xz)))
    }
}

#[inline(always)]
fn in_range<V: Octet>(guess: Guess<V>) -> Guess<V> {
    let [most, least] = [ln(RATE_TIMES_T60 / T60_RANGE_S[0]), ln(RATE_TIMES_T60 / T60_RANGE_S[1])];
    Points(guess.0.within(-14.0, 5.0), guess.1.within(least, most), guess.2.within(least, most))
}

/// In the guess's order, whichever is the faster.
#[inline(always)]
fn decays<V: Octet>(guess: Guess<V>) -> TwoDecays<V> {
    let odds = exp(guess.0);
    let first = V::splat(1.0) / (odds + 1.0);
    TwoDecays { shares: [first, first * odds], rates: [exp(guess.1), exp(guess.2)] }
}
