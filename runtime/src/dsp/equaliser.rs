//! An octave-band equaliser that can change as it plays, run sixteen at a time.
//!
//! It is a chain of seven second-order shelves, one at each edge between two bands. Their poles
//! never move, and a gain only sets how a shelf's three outputs are mixed. So any blend of two
//! equalisers is stable and makes no click, the phase is minimum, and a flat one changes nothing.

use super::simd::{Vector, transpose};
use super::{Frames, LANES, Lanes, RAMP};
use sonobake_format::bands::{BANDS, Bands, CENTRES_HZ};
use std::f32::consts::{PI, SQRT_2};

const SHELVES: usize = BANDS - 1;

/// The lane that holds the gain at 0 Hz. Those before it hold two weights for each shelf.
const GAIN: usize = 2 * SHELVES;

/// A band this far under the loudest, in energy, is as good as gone.
const DEPTH: f32 = 1e-7;

/// The most that one shelf raises or lowers the energy.
const STEEPEST: f32 = 300.0;

/// The most by which a spectrum's fall steepens from one octave to the next: 6 dB. A band that is
/// asked to be quieter than that allows is left louder.
const SHARPEST_KNEE: f32 = 4.0;

/// A loss is checked at eight frequencies an octave, from 16 Hz up.
const PROBES: usize = 88;

/// One setting of the equaliser. Settings may be blended lane by lane.
pub(crate) type Equaliser = Lanes;

/// The shelves at one sample rate.
#[derive(Clone)]
pub(crate) struct Shelves {
    /// The tangent of each edge's angle, as the bilinear transform warps it.
    edges: [f32; SHELVES],
    /// The two coefficients of each shelf's state-variable filter.
    tuning: [f32; SHELVES],
    damping: [f32; SHELVES],
    centres: Frequencies<BANDS>,
    probes: Frequencies<PROBES>,
}

impl Shelves {
    /// For a rate of at least 16 kHz.
    pub(crate) fn new(sample_rate: u32) -> Self {
        let warp = |hz: f32| libm::tanf(PI * (hz / sample_rate as f32).min(0.45));
        let edges: [f32; SHELVES] = std::array::from_fn(|shelf| warp(CENTRES_HZ[shelf] * SQRT_2));
        let scale = |edge: f32| (1.0 + SQRT_2 * edge + edge * edge).sqrt();
        let lowest = warp(16.0);
        let probes = std::array::from_fn(|probe| match probe {
            0 => 0.0,
            _ if probe == PROBES - 1 => 100.0,
            _ => lowest * libm::exp2f(probe as f32 / 8.0),
        });
        Self {
            edges,
            tuning: edges.map(|edge| 2.0 * edge / scale(edge)),
            damping: edges.map(|edge| SQRT_2 / scale(edge)),
            centres: Frequencies::new(&edges, CENTRES_HZ.map(warp)),
            probes: Frequencies::new(&edges, probes),
        }
    }

    /// The setting that passes these energies at the bands' centres, and their sum exactly.
    pub(crate) fn design(&self, energy: &Bands) -> Equaliser {
        let (gain, steps) = self.solve(energy, 5);
        self.setting(gain, &steps)
    }

    /// The same for a feedback loop, where energies are below 1: no frequency dies away more
    /// slowly than at two thirds of the slowest band's rate.
    pub(crate) fn design_loss(&self, energy: &Bands) -> Equaliser {
        let (gain, steps) = self.solve(energy, 8);
        let peak = self.probes.passed(&steps).into_iter().fold(0.0, f32::max);
        // Steep shelves may peak a little between two probes.
        let steepest = steps.iter().fold(1.0, |most: f32, step| most.max(*step).max(step.recip()));
        let margin = 1.0 + 0.0005 * (steepest - 1.0);
        let limit = libm::powf(energy.iter().copied().fold(0.0, f32::max), 2.0 / 3.0);
        self.setting(gain.min(limit / (peak * margin)), &steps)
    }

    /// The energy at 0 Hz and each shelf's step in energy.
    fn solve(&self, energy: &Bands, rounds: usize) -> (f32, [f32; SHELVES]) {
        let loudest = energy.iter().copied().fold(0.0, f32::max);
        let mut steps = [1.0; SHELVES];
        if loudest < f32::MIN_POSITIVE {
            return (0.0, steps);
        }
        let mut wanted = energy.map(|energy| (energy / loudest).max(DEPTH));
        let total: f32 = wanted.iter().sum();
        for _ in 0..2 {
            soften_knees(&mut wanted);
            wanted.reverse();
        }
        let mut passed = [1.0; BANDS];
        for round in 0..rounds {
            for (shelf, step) in steps.iter_mut().enumerate() {
                let short = wanted[shelf + 1] * passed[shelf] / (wanted[shelf] * passed[shelf + 1]);
                // A smooth spectrum is right after one round. What is left is ripple, to which
                // the overlapping shelves respond weakly, so every other round overshoots.
                let change = if round % 2 == 0 { short } else { short * short };
                *step = (*step * change).clamp(1.0 / STEEPEST, STEEPEST);
            }
            passed = self.centres.passed(&steps);
        }
        (loudest * total / passed.iter().sum::<f32>(), steps)
    }

    fn setting(&self, energy: f32, steps: &[f32; SHELVES]) -> Equaliser {
        let mut setting = Lanes::ZERO;
        for (shelf, (&edge, step)) in self.edges.iter().zip(steps).enumerate() {
            let high = step.sqrt();
            let middle = (high - 0.5 * dip(high)).sqrt();
            let numerator = |high, middle| high + SQRT_2 * middle * edge + edge * edge;
            setting.0[2 * shelf] = numerator(high, middle) / numerator(1.0, 1.0);
            setting.0[2 * shelf + 1] = middle * self.damping[shelf];
        }
        setting.0[GAIN] = energy.sqrt();
        setting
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
        let squares = edges.map(|edge| warped.map(|at| (at / edge) * (at / edge)));
        Self {
            near: squares.map(|row| row.map(|square| square / (1.0 + square * square))),
            above: squares.map(|row| row.map(|square| square * square / (1.0 + square * square))),
        }
    }

    #[inline]
    fn passed(&self, steps: &[f32; SHELVES]) -> [f32; N] {
        let dips = steps.map(|step| dip(step.sqrt()));
        let mut passed = [1.0; N];
        for shelf in 0..SHELVES {
            let (step, dip) = (steps[shelf], dips[shelf]);
            let shares = self.near[shelf].iter().zip(&self.above[shelf]);
            for (passed, (near, above)) in passed.iter_mut().zip(shares) {
                *passed *= 1.0 + (step - 1.0) * above - dip * near;
            }
        }
        passed
    }
}

/// Sixteen equalisers, one for each lane of a block of frames.
///
/// Each array has a row for each coefficient or state and a lane for each equaliser. One that is
/// filled the other way round, with an [`Equaliser`] in each row, is put right by `transpose`.
#[derive(Clone, Default)]
pub(crate) struct EqualiserBank {
    /// The settings before the block's first frame.
    pub from: [Lanes; LANES],
    /// The settings at its last frame.
    pub to: [Lanes; LANES],
    pub state: [Lanes; LANES],
}

impl EqualiserBank {
    #[inline(always)]
    pub(crate) fn transpose<V: Vector>(&mut self) {
        transpose::<V>(&mut self.from);
        transpose::<V>(&mut self.to);
        transpose::<V>(&mut self.state);
    }

    /// Filters a block in place.
    #[inline(always)]
    pub(crate) fn run<V: Vector>(&mut self, shelves: &Shelves, frames: &mut Frames) {
        // Four shelves fill the registers, and hide each other's latency.
        self.run_some::<V, 0, 4>(shelves, frames);
        self.run_some::<V, 4, 3>(shelves, frames);
    }

    #[inline(always)]
    fn run_some<V: Vector, const FIRST: usize, const COUNT: usize>(
        &mut self,
        shelves: &Shelves,
        frames: &mut Frames,
    ) {
        let zero = V::splat(0.0);
        let (mut state, mut from, mut rise) = ([[zero; 2]; COUNT], [zero; LANES], [zero; LANES]);
        for row in 0..LANES {
            from[row] = V::load(&self.from[row].0);
            rise[row] = V::load(&self.to[row].0) - from[row];
        }
        for (index, pair) in state.iter_mut().enumerate() {
            let row = 2 * (FIRST + index);
            *pair = [V::load(&self.state[row].0), V::load(&self.state[row + 1].0)];
        }
        for (frame, &ramp) in frames.iter_mut().zip(&RAMP) {
            let ramp = V::splat(ramp);
            let mut signal = V::load(&frame.0);
            for (index, [low, band]) in state.iter_mut().enumerate() {
                let (shelf, row) = (FIRST + index, 2 * (FIRST + index));
                let tuning = V::splat(shelves.tuning[shelf]);
                *low = band.mul_add(tuning, *low);
                let high = band.mul_add(V::splat(-shelves.damping[shelf]), signal) - *low;
                let lower = band.mul_add(rise[row + 1].mul_add(ramp, from[row + 1]), *low);
                signal = high.mul_add(rise[row].mul_add(ramp, from[row]), lower);
                *band = high.mul_add(tuning, *band);
            }
            if FIRST + COUNT == SHELVES {
                signal = signal * rise[GAIN].mul_add(ramp, from[GAIN]);
            }
            signal.store(&mut frame.0);
        }
        for (index, [low, band]) in state.into_iter().enumerate() {
            low.store(&mut self.state[2 * (FIRST + index)].0);
            band.store(&mut self.state[2 * (FIRST + index) + 1].0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{BLOCK, SILENT_FRAMES};
    use super::*;
    use sonobake_format::units::db_to_energy;

    fn response(shelves: &Shelves, setting: Equaliser) -> Vec<f32> {
        let mut bank = EqualiserBank::default();
        (bank.from[0], bank.to[0]) = (setting, setting);
        bank.transpose::<Lanes>();
        let mut samples = Vec::new();
        for block in 0..200 {
            let mut frames = SILENT_FRAMES;
            frames[0].0[0] = f32::from(block == 0);
            bank.run::<Lanes>(shelves, &mut frames);
            samples.extend((0..BLOCK).map(|frame| frames[frame].0[0]));
        }
        samples
    }

    fn gain_db(response: &[f32], cycles_per_sample: f32) -> f32 {
        let (mut re, mut im) = (0.0, 0.0);
        for (index, &sample) in response.iter().enumerate() {
            let angle = std::f64::consts::TAU * f64::from(cycles_per_sample) * index as f64;
            re += f64::from(sample) * angle.cos();
            im += f64::from(sample) * angle.sin();
        }
        10.0 * (re * re + im * im).log10() as f32
    }

    #[test]
    fn a_flat_equaliser_is_a_gain() {
        let shelves = Shelves::new(48_000);
        let samples = response(&shelves, shelves.design(&[0.25; BANDS]));
        assert!((samples[0] - 0.5).abs() < 1e-6);
        assert!(samples[1..].iter().all(|sample| sample.abs() < 1e-6));
    }

    #[test]
    fn each_band_has_the_asked_gain_at_every_rate() {
        let wall = [-12.0, -18.0, -24.0, -30.0, -36.0, -42.0, -48.0, -54.0];
        let air = [0.0, 0.0, -0.1, -0.3, -0.5, -1.0, -3.0, -10.5];
        let panel = [-6.0, -7.0, -3.0, -1.0, -2.0, -0.5, -1.5, -3.0];
        let ledge = [0.0, 0.0, 0.0, -6.0, -12.0, -12.0, -12.0, -12.0];
        for rate in [16_000, 48_000, 192_000] {
            let shelves = Shelves::new(rate);
            for asked in [wall, air, panel, ledge] {
                let samples = response(&shelves, shelves.design(&asked.map(db_to_energy)));
                for (hz, asked) in CENTRES_HZ.into_iter().zip(asked) {
                    let heard = gain_db(&samples, (hz / rate as f32).min(0.45));
                    assert!((heard - asked).abs() < 0.6, "{rate}, {hz} Hz: {heard} for {asked}");
                }
            }
        }
    }

    #[test]
    fn a_loss_never_gains_however_uneven() {
        let shelves = Shelves::new(48_000);
        for pattern in 1..255 {
            let asked = std::array::from_fn(|band| [0.01, 0.97][pattern >> band & 1]);
            let samples = response(&shelves, shelves.design_loss(&asked));
            for step in (pattern % 8..88).step_by(8) {
                let hz = 12.0 * 2f32.powf(step as f32 / 8.0);
                assert!(gain_db(&samples[..4096], hz / 48_000.0) < 0.0, "{asked:?} at {hz} Hz");
            }
        }
    }
}
