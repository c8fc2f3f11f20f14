//! The partial fractions of a chain of shelves.
//!
//! With u = 1/z and Δ = 1 − u, a shelf is (a·Δ² + b·u·Δ + t·u) / (Δ² + d·u·Δ + t·u), which is the
//! bilinear transform of (high·s² + √2·middle·e·s + e²) / (s² + √2·e·s + e²) at an edge e. Over the
//! same denominator, its resonator gives t·u as its `low` and u·Δ as its `band`.

use super::{DIRECT, Equaliser, SHELVES};
use crate::dsp::Lanes;
use num_complex::{Complex32, Complex64};
use std::f64::consts::SQRT_2;

/// A complex number for each resonator, as real and imaginary parts, filled up to a vector.
type AtPoles = [[f32; SHELVES + 1]; 2];

#[derive(Clone)]
pub(super) struct Resonators {
    /// Each one's t, and its 1 − d.
    pub tuning: [f32; SHELVES],
    pub kept: [f32; SHELVES],
    /// What each shelf's `high` and `middle` add to its a, as they leave 1.
    directs: [[f32; 2]; SHELVES],
    /// What they add to its value at each pole. Its own pole is divided out.
    values: [[AtPoles; 2]; SHELVES],
    /// Δ at each pole.
    poles: [Complex32; SHELVES],
}

impl Resonators {
    /// `edges` are the tangents of their angles, as the bilinear transform warps them.
    pub(super) fn new(edges: &[f32; SHELVES]) -> Self {
        let edges = edges.map(f64::from);
        let scale = |edge: f64| 1.0 + SQRT_2 * edge + edge * edge;
        let tuning = edges.map(|edge| 4.0 * edge * edge / scale(edge));
        let damping = edges.map(|edge| 2.0 * SQRT_2 * edge / scale(edge));
        let directs = edges.map(|edge| [1.0 / scale(edge), SQRT_2 * edge / scale(edge)]);
        let poles = edges.map(|edge| {
            let s = Complex64::new(-edge, edge) / SQRT_2;
            2.0 * s / (1.0 + s)
        });
        let mut values = [[AtPoles::default(); 2]; SHELVES];
        for (shelf, values) in values.iter_mut().enumerate() {
            for (pole, &delta) in poles.iter().enumerate() {
                let (u, square) = (1.0 - delta, delta * delta);
                let damped = damping[shelf] * u * delta;
                let under = if pole == shelf { u } else { square + damped + tuning[shelf] * u };
                let over = [directs[shelf][0] * square, directs[shelf][1] * square + damped];
                for ([re, im], over) in values.iter_mut().zip(over) {
                    (re[pole], im[pole]) = ((over / under).re as f32, (over / under).im as f32);
                }
            }
        }
        Self {
            tuning: tuning.map(|tuning| tuning as f32),
            kept: damping.map(|damping| (1.0 - damping) as f32),
            directs: directs.map(|[high, middle]| [high as f32, middle as f32]),
            values,
            poles: poles.map(|pole| Complex32::new(pole.re as f32, pole.im as f32)),
        }
    }

    /// The setting that is a gain times these shelves, each given as its `high` and `middle`.
    pub(super) fn weights(&self, gain: f32, shelves: &[[f32; 2]; SHELVES]) -> Equaliser {
        let (mut direct, [mut re, mut im]) = (gain, [[gain; SHELVES + 1], [0.0; SHELVES + 1]]);
        for (shelf, [high, middle]) in shelves.iter().enumerate() {
            let (high, middle) = (high - 1.0, middle - 1.0);
            direct *= 1.0 + high * self.directs[shelf][0] + middle * self.directs[shelf][1];
            let [of_high, of_middle] = &self.values[shelf];
            for pole in 0..=SHELVES {
                let part =
                    |part: usize| high * of_high[part][pole] + middle * of_middle[part][pole];
                let (x, y) = (part(0) + f32::from(pole != shelf), part(1));
                (re[pole], im[pole]) = (re[pole] * x - im[pole] * y, re[pole] * y + im[pole] * x);
            }
        }
        let mut setting = Lanes::ZERO;
        for (index, pole) in self.poles.iter().enumerate() {
            let band = im[index] / pole.im;
            setting.0[2 * index] = (re[index] - band * pole.re) / self.tuning[index];
            setting.0[2 * index + 1] = band;
        }
        setting.0[DIRECT] = direct;
        setting
    }
}
