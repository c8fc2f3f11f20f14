//! Schroeder's decay curve, and the times that ISO 3382 reads from it.

use super::profile::{BLOCKS, DecayProfile, EDGES_S};
use crate::bands::{BAND_1KHZ, Bands};
use crate::quick::{exp, ln};
use crate::simd::{Octet, Plain};
use crate::units::DB_PER_NEPER;

/// The depth that stands for no energy left.
const BOTTOM_DB: f32 = 100.0;

/// The depths between which T30 is read.
const T30_DB: [f32; 2] = [5.0, 35.0];

/// The range of decay times. The blocks can tell nothing shorter or longer.
pub(super) const T60_RANGE_S: [f32; 2] = [0.005, 60.0];

/// The reverberation time of each band, as ISO 3382 measures it; zero for a silent band.
pub fn t30_s(profile: &DecayProfile) -> Bands {
    let mut curves = Curves::<Plain>::new();
    curves.follow(profile, T30_DB[1]);
    curves.t30_s().array()
}

crate::widest! {
    /// Makes 1 kHz die away `factor` times as slowly, as a narrower doorway would. That keeps the
    /// same share a second of every band, so a faster one feels it less. The energy stays the same.
    pub fn prolong<V>(profile: &mut DecayProfile, factor: f32) -> () {
        stretch::<V>(profile, factor);
    }
}

#[inline(always)]
fn stretch<V: Octet>(profile: &mut DecayProfile, factor: f32) {
    let mut curves = Curves::<V>::new();
    curves.follow(profile, BOTTOM_DB);
    let t30_s = curves.t30_s();
    let felt = (t30_s / V::splat(t30_s.array()[BAND_1KHZ])).least(V::splat(1.0));
    let per_db = V::splat(-1.0 / DB_PER_NEPER) / (felt * (factor - 1.0) + 1.0);
    let mut left = curves.energy;
    for (block, &depth_db) in profile.iter_mut().zip(&curves.depth_db[1..]) {
        let then = depth_db.below(V::splat(BOTTOM_DB)) & (curves.energy * exp(depth_db * per_db));
        block.energy = (left - then).above(0.0).array();
        left = then;
    }
    profile[BLOCKS - 1].energy = left.array();
}

/// The energy of each band that is still to come, at the start of each block.
pub(super) struct Curves<V> {
    pub energy: V,
    /// Its share of `energy`.
    left: [V; BLOCKS],
    /// How far it lies below `energy`. Between two blocks' starts it is taken as straight.
    pub depth_db: [V; BLOCKS],
    /// The time that it takes to fall by a decibel, in each block but the last.
    pace_s: [V; BLOCKS - 1],
    /// How many blocks have been followed from their start to their end.
    pub followed: usize,
}

impl<V: Octet> Curves<V> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let zero = V::splat(0.0);
        let (left, depth_db, pace_s) = ([zero; _], [V::splat(BOTTOM_DB); _], [zero; _]);
        Self { energy: zero, left, depth_db, pace_s, followed: 0 }
    }

    /// Follows a profile until every band has passed a depth.
    #[inline(always)]
    pub(super) fn follow(&mut self, profile: &DecayProfile, deepest_db: f32) {
        let mut energy = V::splat(0.0);
        for (left, block) in self.left.iter_mut().zip(profile).rev() {
            energy = energy + V::load(&block.energy);
            *left = energy;
        }
        let (scale, least) = (V::splat(1.0) / energy, V::splat(exp(-deepest_db / DB_PER_NEPER)));
        self.energy = energy;
        for block in 0..BLOCKS {
            let left = (self.left[block] * scale).within(0.0, 1.0);
            self.left[block] = left;
            self.depth_db[block] = (ln(left) * -DB_PER_NEPER).least(V::splat(BOTTOM_DB));
            self.followed = block;
            if least.below(left).bits() == 0 {
                break;
            }
        }
        for block in 0..self.followed.min(BLOCKS - 1) {
            let fall_db = self.depth_db[block + 1] - self.depth_db[block];
            self.pace_s[block] = V::splat(length_s(block)) / fall_db.above(1e-6);
        }
    }

    /// The mask of the bands that are not silent.
    #[inline(always)]
    pub(super) fn sounding(&self) -> V {
        V::splat(1e-19).below(self.energy) & self.energy.below(V::splat(f32::INFINITY))
    }

    /// How many of the followed blocks start above a depth in some band.
    #[inline(always)]
    fn blocks_above(&self, depth_db: f32) -> usize {
        let mut count = 0usize;
        for row in &self.depth_db[..self.followed] {
            count = count.wrapping_add(usize::from(row.below(V::splat(depth_db)).bits() != 0));
        }
        count.min(BLOCKS - 1)
    }

    #[inline(always)]
    pub(super) fn t30_s(&self) -> V {
        self.sounding() & self.t60_between(T30_DB)
    }

    /// The time for 60 dB along the least-squares line through each curve between two depths.
    #[inline(always)]
    pub(super) fn t60_between(&self, [top_db, bottom_db]: [f32; 2]) -> V {
        // The integrals of 1, d and t·d over time, counted from the top.
        let [mut n, mut d, mut td, mut d0] = [V::splat(0.0); 4];
        for block in 0..self.blocks_above(bottom_db) {
            let d1 = self.depth_db[block + 1].within(top_db, bottom_db) - top_db;
            let span = self.time_in(block, bottom_db) - self.time_in(block, top_db);
            let (time, depth) = (n + span * 0.5, (d0 + d1) * 0.5);
            td = td + span * (time * depth + span * (d1 - d0) * (1.0 / 12.0));
            (n, d, d0) = (n + span, d + span * depth, d1);
        }
        let db_per_s = (td - n * d * 0.5) * 12.0 / (n * n * n);
        let [shortest, longest] = T60_RANGE_S;
        (V::splat(60.0) / db_per_s.above(1e-6)).within(shortest, longest)
    }

    /// When each curve reaches a depth.
    #[inline(always)]
    pub(super) fn time_at(&self, depth_db: f32) -> V {
        let mut time_s = V::splat(0.0);
        for block in 0..self.followed.min(BLOCKS - 1) {
            time_s = time_s + self.time_in(block, depth_db);
        }
        time_s
    }

    /// The mean time of arrival, which is the area under each curve.
    #[inline(always)]
    pub(super) fn centre_time_s(&self) -> V {
        let mut area = V::splat(0.0);
        for block in 0..self.followed.min(BLOCKS - 1) {
            let (left, then) = (self.left[block], self.left[block + 1]);
            let sloping = (left - then) * DB_PER_NEPER * self.pace_s[block];
            // Where it hardly falls, that difference is mostly rounding.
            area = area + (left * 0.999).below(then).pick(left * length_s(block), sloping);
        }
        area
    }

    /// How much of a block passes before the curve reaches a depth.
    #[inline(always)]
    fn time_in(&self, block: usize, depth_db: f32) -> V {
        let time_s = (V::splat(depth_db) - self.depth_db[block]) * self.pace_s[block];
        time_s.within(0.0, length_s(block))
    }
}

#[inline(always)]
fn length_s(block: usize) -> f32 {
    EDGES_S[block + 1] - EDGES_S[block]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decay::profile::{SILENT_PROFILE, exponentials};

    #[test]
    fn an_exponential_has_its_own_decay_time() {
        for t60 in [0.05, 0.3, 2.0, 12.0, 40.0] {
            let found = t30_s(&exponentials(&[(t60, 0.01)]))[3];
            assert!((found / t60 - 1.0).abs() < 1e-3, "{found} for {t60}");
        }
        assert_eq!(t30_s(&SILENT_PROFILE), Bands::default());
    }

    #[test]
    fn a_prolonged_decay_keeps_its_energy() {
        let mut profile = exponentials(&[(1.0, 0.5)]);
        prolong(&mut profile, 1.5);
        assert!((t30_s(&profile)[2] - 1.5).abs() < 0.002);
        assert!((crate::decay::total_energy(&profile)[2] - 0.5).abs() < 1e-5);
    }

    #[test]
    fn a_bent_decay_has_the_time_of_a_regression_on_its_samples() {
        let depth =
            |t: f64| -10.0 * (0.99 * 1e-6f64.powf(t / 0.3) + 0.01 * 1e-6f64.powf(t / 2.0)).log10();
        let samples = (0..20_000).map(|i| f64::from(i) * 1e-4).map(|t| (t, depth(t)));
        let samples: Vec<_> = samples.filter(|(_, d)| (5.0..35.0).contains(d)).collect();
        let middle = samples.iter().map(|(t, _)| t).sum::<f64>() / samples.len() as f64;
        let rise: f64 = samples.iter().map(|(t, d)| (t - middle) * d).sum();
        let run: f64 = samples.iter().map(|(t, _)| (t - middle).powi(2)).sum();
        let found = t30_s(&exponentials(&[(0.3, 0.99), (2.0, 0.01)]))[0];
        assert!((f64::from(found) / (60.0 * run / rise) - 1.0).abs() < 0.003, "{found}");
    }
}
