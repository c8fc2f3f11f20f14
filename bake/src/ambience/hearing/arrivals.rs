//! Gathers one listener's coefficients into arrivals.

use crate::ambience::histogram::Histogram;
use glam::Vec3;
use serde::{Deserialize, Serialize};

/// A run of coefficients below this share of λ is what ADMM has not yet cleared away.
const LEAST_RUN: f32 = 0.5;

/// Along its axes the grid disperses a pulse, which after 20 m has a lobe 17 dB down beside it. So
/// what has less than this share of the amplitude of an arrival...
const LOBE: f32 = 0.3;

/// ...and lies within this many samples of it, one period, is a part of it. So is the false arrival
/// that a window finds when it holds only the front of a pulse.
const LOBE_SAMPLES: usize = 8;

/// Neighbouring coefficients of one sign.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Run {
    amplitude: f32,
    lambda: f32,
    flux: Vec3,
    /// The sample of the last one.
    sample: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Arrivals {
    run: Run,
    /// The latest arrival, which the next may show to be a lobe.
    held: Option<Run>,
    histogram: Histogram,
}

impl Arrivals {
    /// Takes in a coefficient that is not zero, with the sparsity weight and the flux at its sample.
    pub(super) fn add(&mut self, sample: usize, coefficient: f32, lambda: f32, flux: Vec3) {
        if sample != self.run.sample + 1 || (coefficient > 0.0) != (self.run.amplitude > 0.0) {
            self.end_run();
        }
        let Run { amplitude, flux: so_far, .. } = self.run;
        self.run = Run { amplitude: amplitude + coefficient, lambda, flux: so_far + flux, sample };
    }

    pub(super) fn finish(mut self) -> Histogram {
        self.end_run();
        self.count_held();
        self.histogram
    }

    fn end_run(&mut self) {
        let mut run = std::mem::take(&mut self.run);
        if run.amplitude.abs() <= LEAST_RUN * run.lambda {
            return;
        }
        // The LASSO shrinks every arrival by λ.
        run.amplitude = run.amplitude.abs() + run.lambda;
        match self.held.filter(|held| run.sample <= held.sample + LOBE_SAMPLES) {
            Some(held) if run.amplitude < LOBE * held.amplitude => return,
            Some(held) if held.amplitude < LOBE * run.amplitude => {}
            _ => self.count_held(),
        }
        self.held = Some(run);
    }

    fn count_held(&mut self) {
        if let Some(Run { amplitude, flux, .. }) = self.held.take() {
            self.histogram.add(1.0, amplitude * amplitude, (flux * 1e12).normalize_or_zero());
        }
    }
}
