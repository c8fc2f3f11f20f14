//! An octave-band equaliser that can change as it plays, run sixteen at a time.
//!
//! It is designed as a chain of seven second-order shelves, one at each edge between two bands, so
//! its phase is minimum and a flat one changes nothing. Their poles never move, and it is played as
//! their partial fractions: seven resonators side by side, of which a setting only weighs the
//! outputs. So a blend of two settings is a cross-fade, and never louder than both. In a chain, a
//! blend of a steep rise and a high gain would have both at once, and a loop round it would howl.

mod bank;
mod fractions;
#[cfg(test)]
mod tests;

pub(crate) use bank::EqualiserBank;

use super::Lanes;
use fractions::Resonators;
use sonobake_format::bands::{BANDS, Bands, CENTRES_HZ};
use std::f32::consts::{PI, SQRT_2};

const SHELVES: usize = BANDS - 1;

/// The lane that holds the input's own weight. Those before it hold two for each resonator.
const DIRECT: usize = 2 * SHELVES;

/// A band this far under the loudest, in energy, is as good as gone.
const DEPTH: f32 = 1e-7;

/// The most that one shelf raises or lowers the energy.
const STEEPEST: f32 = 300.0;

/// The most by which a shelf departs from the step between its bands, to make up for its
/// neighbours. Without a limit, a step that shelves cannot make sends them all to their extremes.
const LEEWAY: f32 = 2.0;

/// The most by which a spectrum's fall steepens from one octave to the next: 6 dB. A band that is
/// asked to be quieter than that allows is left louder.
const SHARPEST_KNEE: f32 = 4.0;

/// A loss is checked at so many frequencies, from 16 Hz up. The lowest band starts at 45 Hz.
const PROBES: usize = 88;
const PROBES_AN_OCTAVE: usize = 8;
const FIRST_BANDS_PROBE: usize = 12;

/// How often a loss that overshoots is designed, before all its bands are lowered instead.
const LOSS_TRIES: usize = 4;

/// One setting of the equaliser. Settings may be blended lane by lane.
pub(crate) type Equaliser = Lanes;

/// The shelves at one sample rate.
#[derive(Clone)]
pub(crate) struct Shelves {
    resonators: Resonators,
    centres: Frequencies<BANDS>,
    probes: Frequencies<PROBES>,
}

impl Shelves {
    /// For a rate of at least 16 kHz.
    pub(crate) fn new(sample_rate: u32) -> Self {
        let warp = |hz: f32| libm::tanf(PI * (hz / sample_rate as f32).min(0.45));
        let edges: [f32; SHELVES] = std::array::from_fn(|shelf| warp(CENTRES_HZ[shelf] * SQRT_2));
        let lowest = warp(16.0);
        let probes = std::array::from_fn(|probe| match probe {
            0 => 0.0,
            _ if probe == PROBES - 1 => 100.0,
            _ => lowest * libm::exp2f(probe as f32 / PROBES_AN_OCTAVE as f32),
        });
        Self {
            resonators: Resonators::new(&edges),
            centres: Frequencies::new(&edges, CENTRES_HZ.map(warp)),
            probes: Frequencies::new(&edges, probes),
        }
    }

    /// The setting that passes these energies at the bands' centres, and their sum exactly.
    pub(crate) fn design(&self, energy: &Bands) -> Equaliser {
        let (steps, passed) = self.solve(energy, 5);
        self.setting(energy.iter().sum::<f32>() / passed.iter().sum::<f32>(), &steps)
    }

    /// The same for a feedback loop, where energies are below 1: no frequency dies away more
    /// slowly than at two thirds of the slowest band's rate.
    ///
    /// Beside a steep step the shelves overshoot. The band in which they do gives way, so that the
    /// others keep their decay.
    pub(crate) fn design_loss(&self, energy: &Bands) -> Equaliser {
        let limit = libm::powf(energy.iter().copied().fold(0.0, f32::max), 2.0 / 3.0).max(DEPTH);
        let (mut wanted, mut tries) = (*energy, LOSS_TRIES);
        loop {
            let (steps, centres) = self.solve(&wanted, 8);
            // Where not all bands can be met, those that ring longest must be.
            let weighed = |bands: Bands| -> f32 {
                bands.iter().zip(energy).map(|(own, energy)| own * (energy / limit).powi(3)).sum()
            };
            let gain = weighed(wanted) / weighed(centres).max(f32::MIN_POSITIVE);
            let passed = self.probes.passed(&steps);
            let peak = passed.iter().copied().fold(0.0, f32::max);
            // Steep shelves may peak a little between two probes.
            let steepest = steps.iter().map(|step| step.max(step.recip())).fold(1.0, f32::max);
            let most = limit / (peak * (1.0 + 0.0005 * (steepest - 1.0)));
            tries -= 1;
            if gain <= most || tries == 0 {
                return self.setting(gain.min(most), &steps);
            }
            let probe = passed.iter().position(|&passed| passed == peak).unwrap_or(0);
            let band = probe.saturating_sub(FIRST_BANDS_PROBE) / PROBES_AN_OCTAVE;
            wanted[band.min(BANDS - 1)] *= most / gain;
        }
    }

    /// Each shelf's step in energy, and what they pass at the bands' centres.
    fn solve(&self, energy: &Bands, rounds: usize) -> ([f32; SHELVES], Bands) {
        let loudest = energy.iter().copied().fold(0.0, f32::max);
        let (mut steps, mut passed) = ([1.0; SHELVES], [1.0; BANDS]);
        if loudest < f32::MIN_POSITIVE {
            return (steps, passed);
        }
        let mut wanted = energy.map(|energy| (energy / loudest).max(DEPTH));
        for _ in 0..2 {
            soften_knees(&mut wanted);
            wanted.reverse();
        }
        for round in 0..rounds {
            for (shelf, step) in steps.iter_mut().enumerate() {
                let asked = wanted[shelf + 1] / wanted[shelf];
                let short = asked * passed[shelf] / passed[shelf + 1];
                // A smooth spectrum is right after one round. What is left is ripple, to which
                // the overlapping shelves respond weakly, so every other round overshoots.
                let change = if round % 2 == 0 { short } else { short * short };
                let near = (*step * change).min(asked * LEEWAY).max(asked / LEEWAY);
                *step = near.clamp(1.0 / STEEPEST, STEEPEST);
            }
            passed = self.centres.passed(&steps);
        }
        (steps, passed)
    }

    fn setting(&self, energy: f32, steps: &[f32; SHELVES]) -> Equaliser {
        let shelves = steps.map(|step| {
            let high = step.sqrt();
            [high, (high - 0.5 * dip(high)).sqrt()]
        });
        self.resonators.weights(energy.sqrt(), &shelves)
    }
}

fn soften_knees(energy: &mut Bands) {
    let mut fall: f32 = 1.0;
    for band in 1..BANDS {
        energy[band] = energy[band].max(energy[band - 1] * fall.min(1.0) / SHARPEST_KNEE);
        fall = energy[band] / energy[band - 1];
    }
}

/// How far a shelf of a gain is pulled down at its edge, to be halfway there in decibels. Without
/// it a cut would act above its edge and a boost below, and the two would cancel.
#[inline]
fn dip(gain: f32) -> f32 {
    ((1.0 - gain) * (1.0 - gain)).min(1.2 * gain)
}

/// Some frequencies, as each shelf sees them. At w times its edge, a shelf of gain g passes
/// (1 − dip·w² + g²·w⁴) / (1 + w⁴) of the energy.
#[derive(Clone)]
struct Frequencies<const N: usize> {
    /// w² / (1 + w⁴)
    near: [[f32; N]; SHELVES],
    /// w⁴ / (1 + w⁴)
    above: [[f32; N]; SHELVES],
}

impl<const N: usize> Frequencies<N> {
    fn new(edges: &[f32; SHELVES], warped: [f32; N]) -> Self {
        let (mut near, mut above) = ([[0.0; N]; SHELVES], [[0.0; N]; SHELVES]);
        let shares = near.as_flattened_mut().iter_mut().zip(above.as_flattened_mut());
        for (index, (near, above)) in shares.enumerate() {
            let square = (warped[index % N] / edges[index / N]).powi(2);
            *near = square / (1.0 + square * square);
            *above = square * *near;
        }
        Self { near, above }
    }

    #[inline]
    fn passed(&self, steps: &[f32; SHELVES]) -> [f32; N] {
        let mut passed = [1.0; N];
        for (shelf, &step) in steps.iter().enumerate() {
            pass(step, [&self.near[shelf], &self.above[shelf]], &mut passed);
        }
        passed
    }
}

/// Takes some frequencies through one shelf. Unrolled for every probe, it would be 10 KB.
#[inline(never)]
fn pass(step: f32, [near, above]: [&[f32]; 2], passed: &mut [f32]) {
    let dip = dip(step.sqrt());
    for (passed, (near, above)) in passed.iter_mut().zip(near.iter().zip(above)) {
        *passed *= 1.0 + (step - 1.0) * above - dip * near;
    }
}
