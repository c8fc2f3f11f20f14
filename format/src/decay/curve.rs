//! Schroeder's decay curve, and the times that ISO 3382 reads from it.

use super::profile::{BLOCKS, DecayProfile, EDGES_S};
use crate::bands::Bands;
use crate::units::energy_to_db;

/// The depth that stands for no energy left.
const BOTTOM_DB: f32 = 100.0;

/// The range of decay times. The blocks can tell nothing shorter or longer.
pub(super) const T60_RANGE_S: [f32; 2] = [0.005, 60.0];

/// The reverberation time of each band, as ISO 3382 measures it; zero for a silent band.
pub fn t30_s(profile: &DecayProfile) -> Bands {
    std::array::from_fn(|band| Curve::of(profile, band).t30_s())
}

/// One band's energy that is still to come, at the start of each block.
pub(super) struct Curve {
    pub energy: f32,
    /// How far it lies below `energy`. Between two blocks' starts it is taken as straight.
    pub depth_db: [f32; BLOCKS],
}

impl Curve {
    pub(super) fn of(profile: &DecayProfile, band: usize) -> Self {
        let (mut left, mut energy) = ([0.0; BLOCKS], 0.0);
        for (left, block) in left.iter_mut().zip(profile).rev() {
            energy += block.energy[band];
            *left = energy;
        }
        let depth = |left: f32| match left > 0.0 {
            true => (-energy_to_db(left / energy)).min(BOTTOM_DB),
            false => BOTTOM_DB,
        };
        Self { energy, depth_db: left.map(depth) }
    }

    pub(super) fn is_silent(&self) -> bool {
        !(self.energy > 1e-19 && self.energy.is_finite())
    }

    pub(super) fn t30_s(&self) -> f32 {
        if self.is_silent() { 0.0 } else { self.t60_between(5.0, 35.0) }
    }

    /// The time for 60 dB along the least-squares line through the curve between two depths.
    pub(super) fn t60_between(&self, top_db: f32, bottom_db: f32) -> f32 {
        // The integrals of 1, t, d, t·t and t·d over time.
        let [mut n, mut t, mut d, mut tt, mut td] = [0f64; 5];
        for block in 0..BLOCKS - 1 {
            let [from, to] = [self.depth_db[block], self.depth_db[block + 1]];
            if to <= top_db || from >= bottom_db {
                continue;
            }
            let [d0, d1] = [from.max(top_db), to.min(bottom_db)];
            let t0 = if from < top_db { self.time_in(block, top_db) } else { EDGES_S[block] };
            let t1 = if to > d1 { self.time_in(block, bottom_db) } else { EDGES_S[block + 1] };
            let [t0, t1, d0, d1] = [t0, t1, d0, d1].map(f64::from);
            let (span, time, depth) = (t1 - t0, 0.5 * (t0 + t1), 0.5 * (d0 + d1));
            n += span;
            t += span * time;
            d += span * depth;
            tt += span * (time * time + span * span / 12.0);
            td += span * (time * depth + span * (d1 - d0) / 12.0);
        }
        let db_per_s = ((n * td - t * d) / (n * tt - t * t)) as f32;
        let [shortest, longest] = T60_RANGE_S;
        if db_per_s > 0.0 { (60.0 / db_per_s).clamp(shortest, longest) } else { longest }
    }

    /// When the curve reaches a depth.
    pub(super) fn time_at(&self, depth_db: f32) -> f32 {
        let block = self.depth_db[1..].iter().position(|&depth| depth > depth_db);
        block.map_or(EDGES_S[BLOCKS - 1], |block| self.time_in(block, depth_db))
    }

    fn time_in(&self, block: usize, depth_db: f32) -> f32 {
        let [from, to] = [self.depth_db[block], self.depth_db[block + 1]];
        EDGES_S[block] + (EDGES_S[block + 1] - EDGES_S[block]) * (depth_db - from) / (to - from)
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
