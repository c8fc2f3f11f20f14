//! A plain solver that shares nothing with the baker: one band, walls along the axes that scatter
//! by Lambert's law, a point for a listener, and no roulette.

use crate::model::Point;
use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const BIN_M: f64 = 0.343;

/// Rectangles, each with its axis and its absorption.
#[derive(Default)]
pub(crate) struct Reference(Vec<(usize, DVec3, DVec3, f64)>);

/// What a listener hears of the reflections.
pub(crate) struct Truth {
    pub level_db: f32,
    pub t30_s: f32,
}

impl Reference {
    /// Adds the six faces of a box, or the one face of a flat one.
    pub(crate) fn block(mut self, min: Point, max: Point, absorption: f64) -> Self {
        for axis in 0..3 {
            for side in [min[axis], max[axis]] {
                let (mut low, mut high) = (DVec3::from(min), DVec3::from(max));
                (low[axis], high[axis]) = (side, side);
                if low.cmplt(high).bitmask().count_ones() == 2 {
                    self.0.push((axis, low, high, absorption));
                }
            }
        }
        self.0.dedup();
        self
    }

    /// The distance to the first wall, its axis and its absorption.
    fn hit(&self, from: DVec3, heading: DVec3) -> Option<(f64, usize, f64)> {
        let hits = self.0.iter().filter_map(|&(axis, low, high, absorption)| {
            let distance = (low[axis] - from[axis]) / heading[axis];
            let point = from + distance * heading;
            let is_inside = point.cmpge(low - 1e-9).all() && point.cmple(high + 1e-9).all();
            (distance > 1e-7 && is_inside).then_some((distance, axis, absorption))
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    pub(crate) fn hear(&self, listener: Point, source: Point, rays: u32) -> Truth {
        let (mut dice, mut bins) = (Pcg64::seed_from_u64(1), vec![0.0; 20_000]);
        let mut any_direction = || {
            let (y, turn) = (dice.random_range(-1.0..1.0f64), dice.random::<f64>());
            let (sin, cos) = (std::f64::consts::TAU * turn).sin_cos();
            DVec3::new(cos, 0.0, sin) * (1.0 - y * y).sqrt() + y * DVec3::Y
        };
        for _ in 0..rays {
            let (mut point, mut heading) = (DVec3::from(source), any_direction());
            let (mut energy, mut length) = (1.0, 0.0);
            while let Some((distance, axis, absorption)) = self.hit(point, heading) {
                (point, length) = (point + distance * heading, length + distance);
                energy *= 1.0 - absorption;
                let normal = -heading[axis].signum() * DVec3::AXES[axis];
                let (toward, apart) = (DVec3::from(listener) - point).normalize_and_length();
                let is_seen = self.hit(point, toward).is_none_or(|hit| hit.0 > apart);
                let bin = bins.get_mut(((length + apart) / BIN_M) as usize);
                if let Some(bin) = bin.filter(|_| is_seen) {
                    *bin += energy * 4.0 * toward.dot(normal).max(0.0) / (apart * apart);
                }
                if energy < 1e-6 {
                    break;
                }
                heading = (normal + any_direction()).normalize();
            }
        }
        let total: f64 = bins.iter().sum();
        Truth { level_db: (10.0 * (total / f64::from(rays)).log10()) as f32, t30_s: t30_s(&bins) }
    }
}

/// The least-squares line through Schroeder's curve from 5 to 35 dB down, in bins of 1 ms.
fn t30_s(bins: &[f64]) -> f32 {
    let total: f64 = bins.iter().sum();
    let (mut left, mut points) = (total, Vec::new());
    for (index, energy) in bins.iter().enumerate() {
        let depth = -10.0 * (left / total).log10();
        points.extend((5.0..35.0).contains(&depth).then_some((1e-3 * index as f64, depth)));
        left -= energy;
    }
    let middle = points.iter().map(|(time, _)| time).sum::<f64>() / points.len() as f64;
    let rise: f64 = points.iter().map(|(time, depth)| (time - middle) * depth).sum();
    let run: f64 = points.iter().map(|(time, _)| (time - middle).powi(2)).sum();
    (60.0 * run / rise) as f32
}
