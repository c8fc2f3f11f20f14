//! Straight lines through levels.

use std::f64::consts::LN_10;

/// The level of an energy, which stays finite for none.
pub(crate) fn decibels(energy: f64) -> f64 {
    10.0 * libm::log10(energy.max(1e-100))
}

/// The energy of a level.
pub(crate) fn energy(db: f64) -> f64 {
    libm::exp(db * (LN_10 / 10.0))
}

/// A level in dB that changes steadily with time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    start: f64,
    pub slope: f64,
}

impl Line {
    /// The line of least squares through points of time and level, if they span any time.
    pub(super) fn through(points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let [count, x, y, xx, xy] = points.fold([0.0; 5], |[count, sx, sy, xx, xy], (x, y)| {
            [count + 1.0, sx + x, sy + y, xx + x * x, xy + x * y]
        });
        let slope = (count * xy - x * y) / (count * xx - x * x);
        (count > 1.0 && slope.is_finite()).then(|| Self { start: (y - slope * x) / count, slope })
    }

    pub(super) fn level_at(self, time: f64) -> f64 {
        self.start + self.slope * time
    }

    pub(super) fn time_at(self, db: f64) -> f64 {
        (db - self.start) / self.slope
    }

    /// All the energy under a falling line from `time` on.
    pub(super) fn energy_after(self, time: f64) -> f64 {
        energy(self.level_at(time)) / (-self.slope * LN_10 / 10.0)
    }
}
