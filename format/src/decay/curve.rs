//! Schroeder's decay curve, and the times that ISO 3382 reads from it.

use super::profile::{BLOCKS, DecayProfile, EDGES_S};
use crate::bands::{BANDS, Bands};
use crate::quick::{self, least, most};
use crate::units::DB_PER_NEPER;
use std::array::from_fn;

/// The depth that stands for no energy left.
const BOTTOM_DB: f32 = 100.0;

/// The range of decay times. The blocks can tell nothing shorter or longer.
pub(super) const T60_RANGE_S: [f32; 2] = [0.005, 60.0];

/// The reverberation time of each band, as ISO 3382 measures it; zero for a silent band.
pub fn t30_s(profile: &DecayProfile) -> Bands {
    Curves::of(profile).t30_s()
}

/// Makes each band die away `factors` times as slowly. Its energy stays the same.
pub fn prolong(profile: &mut DecayProfile, factors: Bands) {
    let curves = Curves::of(profile);
    let mut left = curves.energy;
    for (block, depth_db) in profile.iter_mut().zip(&curves.depth_db[1..]) {
        for band in 0..BANDS {
            let share = quick::exp(-depth_db[band] / (DB_PER_NEPER * factors[band]));
            let then = if depth_db[band] < BOTTOM_DB { curves.energy[band] * share } else { 0.0 };
            block.energy[band] = most(left[band] - then, 0.0);
            left[band] = then;
        }
    }
    profile[BLOCKS - 1].energy = left;
}

/// The energy of each band that is still to come, at the start of each block.
pub(super) struct Curves {
    pub energy: Bands,
    /// How far it lies below `energy`. Between two blocks' starts it is taken as straight.
    pub depth_db: [Bands; BLOCKS],
    /// The time that it takes to fall by a decibel, in each block but the last.
    pace_s: [Bands; BLOCKS - 1],
}

impl Curves {
    pub(super) fn of(profile: &DecayProfile) -> Self {
        let (mut depth_db, mut energy) = ([[0.0; BANDS]; BLOCKS], [0.0; BANDS]);
        for (left, block) in depth_db.iter_mut().zip(profile).rev() {
            energy = from_fn(|band| energy[band] + block.energy[band]);
            *left = energy;
        }
        for row in &mut depth_db {
            for band in 0..BANDS {
                row[band] = least(-DB_PER_NEPER * quick::ln(row[band] / energy[band]), BOTTOM_DB);
            }
        }
        let mut pace_s = [[0.0; BANDS]; BLOCKS - 1];
        for (block, row) in pace_s.iter_mut().enumerate() {
            for band in 0..BANDS {
                let fall_db = depth_db[block + 1][band] - depth_db[block][band];
                row[band] = (EDGES_S[block + 1] - EDGES_S[block]) / most(fall_db, 1e-6);
            }
        }
        Self { energy, depth_db, pace_s }
    }

    pub(super) fn is_silent(&self, band: usize) -> bool {
        !(self.energy[band] > 1e-19 && self.energy[band].is_finite())
    }

    /// The blocks, but the last, that start above a depth in some band.
    pub(super) fn blocks_above(&self, depth_db: f32) -> std::ops::Range<usize> {
        let is_above = |row: &Bands| row.iter().any(|&depth| depth < depth_db);
        0..self.depth_db[..BLOCKS - 1].partition_point(is_above)
    }

    pub(super) fn t30_s(&self) -> Bands {
        let t30_s = self.t60_between(5.0, 35.0);
        from_fn(|band| if self.is_silent(band) { 0.0 } else { t30_s[band] })
    }

    /// The time for 60 dB along the least-squares line through each curve between two depths.
    pub(super) fn t60_between(&self, top_db: f32, bottom_db: f32) -> Bands {
        // The integrals of 1, t, d, t·t and t·d over time, counted from the top.
        let [mut n, mut t, mut d, mut tt, mut td] = [[0.0; BANDS]; 5];
        let top_s = self.time_at(top_db);
        for block in self.blocks_above(bottom_db) {
            for band in 0..BANDS {
                let within =
                    |edge: usize| least(most(self.depth_db[edge][band], top_db), bottom_db);
                let (d0, d1) = (within(block), within(block + 1));
                let t0 = self.time_in(block, band, top_db);
                let span = self.time_in(block, band, bottom_db) - t0;
                let time = EDGES_S[block] - top_s[band] + t0 + 0.5 * span;
                let depth = 0.5 * (d0 + d1) - top_db;
                n[band] += span;
                t[band] += span * time;
                d[band] += span * depth;
                tt[band] += span * (time * time + span * span * (1.0 / 12.0));
                td[band] += span * (time * depth + span * (d1 - d0) * (1.0 / 12.0));
            }
        }
        let [shortest, longest] = T60_RANGE_S;
        from_fn(|b| {
            let db_per_s = (n[b] * td[b] - t[b] * d[b]) / (n[b] * tt[b] - t[b] * t[b]);
            if db_per_s > 0.0 { (60.0 / db_per_s).clamp(shortest, longest) } else { longest }
        })
    }

    /// When each curve reaches a depth.
    pub(super) fn time_at(&self, depth_db: f32) -> Bands {
        let mut time_s = [0.0; BANDS];
        for block in self.blocks_above(depth_db) {
            time_s = from_fn(|band| time_s[band] + self.time_in(block, band, depth_db));
        }
        time_s
    }

    /// The mean time of arrival, which is the area under each curve.
    pub(super) fn centre_time_s(&self) -> Bands {
        let (mut area, mut left) = ([0.0; BANDS], [1.0; BANDS]);
        for block in self.blocks_above(50.0) {
            for band in 0..BANDS {
                let then = quick::exp(-self.depth_db[block + 1][band] / DB_PER_NEPER);
                let sloping = (left[band] - then) * DB_PER_NEPER * self.pace_s[block][band];
                // Where it hardly falls, that difference is mostly rounding.
                let flat = left[band] * (EDGES_S[block + 1] - EDGES_S[block]);
                area[band] += if then > 0.999 * left[band] { flat } else { sloping };
                left[band] = then;
            }
        }
        area
    }

    /// How much of a block passes before the curve reaches a depth.
    #[inline(always)]
    fn time_in(&self, block: usize, band: usize, depth_db: f32) -> f32 {
        let time_s = (depth_db - self.depth_db[block][band]) * self.pace_s[block][band];
        least(most(time_s, 0.0), EDGES_S[block + 1] - EDGES_S[block])
    }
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
        prolong(&mut profile, [1.5; BANDS]);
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
