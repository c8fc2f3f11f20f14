//! Sparse deconvolution of one window: the LASSO, solved by ADMM.
//!
//! It finds the few shifted pulses whose sum is the pressure. All listeners share the matrices, so an
//! iteration is one small matrix product with the listeners in the vector lanes.

#![allow(unsafe_code)]

use super::lanes::Lanes;
use super::pulses::{STEPS_A_SAMPLE, energy, waveform};
use crate::wave::{LANES, Register, Work};
use nalgebra::SMatrix;
use sonobake_format::simd::Width;
use std::array::from_fn;

/// The samples by which the window advances, and whose arrivals it reports.
pub(super) const HOP: usize = 16;

/// The samples on either side of those: half a pulse.
pub(super) const MARGIN: usize = 8;

pub(super) const WINDOW: usize = HOP + 2 * MARGIN;

/// The sparsity weight λ, as a share of the strongest recent arrival.
const SPARSITY: f32 = 0.1;

/// What is left of λ after a hop. Holding it keeps a pulse's own tail from being read as arrivals.
const HOLD: f32 = 0.8;

const RELAXATION: f32 = 1.6;
const ITERATIONS: usize = 12;

const HALF: usize = WINDOW / 2;

pub(super) type Window = [Lanes; WINDOW];

/// The rows of a matrix that are summed at once. With their mirror images, they hide the latency
/// of a product and still fit AVX2's registers.
const ROWS: usize = 4;

/// For each sample of a window's first half, two numbers: it and its mirror image in time, or else
/// their sum and their difference.
type Pairs<V> = [[V; 2]; HALF];

#[inline(always)]
fn butterfly<V: Register>([first, second]: [V; 2]) -> [V; 2] {
    [first + second, first - second]
}

/// A matrix that is the same backward in time, as the pulse is. It maps a window's even part and its
/// odd part each on its own, which is half the work. It is kept in the order of use.
struct Matrix([[[[f32; 2]; ROWS]; HALF]; HALF / ROWS]);

impl Matrix {
    fn new(whole: SMatrix<f64, WINDOW, WINDOW>) -> Self {
        let entry = |row: usize, column: usize| {
            let (own, mirrored) = (whole[(row, column)], whole[(row, WINDOW - 1 - column)]);
            [own + mirrored, own - mirrored].map(|entry| 0.5 * entry as f32)
        };
        Self(from_fn(|band| from_fn(|column| from_fn(|row| entry(band * ROWS + row, column)))))
    }

    /// One band of rows of the product, as samples, given a window's sums and differences.
    #[inline(always)]
    fn times<V: Register>(&self, band: usize, parts: &Pairs<V>) -> [[V; 2]; ROWS] {
        // SAFETY: the registers prove the instructions.
        let mut sums = [[unsafe { V::splat(0.0) }; 2]; ROWS];
        for (entries, part) in self.0[band].iter().zip(parts) {
            for row in 0..ROWS {
                for side in 0..2 {
                    // SAFETY: as above.
                    let entry = unsafe { V::splat(entries[row][side]) };
                    sums[row][side] = entry.mul_add(part[side], sums[row][side]);
                }
            }
        }
        for pair in &mut sums {
            *pair = butterfly(*pair);
        }
        sums
    }
}

/// The matrices, scaled so that an arrival of amplitude 1 correlates to 1.
pub(super) struct Deconvolver {
    /// Aᵀ.
    correlate: Matrix,
    /// (AᵀA + ρI)⁻¹, with ρ = 1.
    solve: Matrix,
    width: Width,
}

impl Deconvolver {
    pub(super) fn new(width: Width) -> Self {
        type Square = SMatrix<f64, WINDOW, WINDOW>;
        let shift =
            |row: usize, column: usize| (row as i32 - column as i32) * STEPS_A_SAMPLE as i32;
        let pulses = Square::from_fn(|row, column| waveform(shift(row, column)).into());
        let correlate = pulses / f64::from(energy());
        let normal = correlate * pulses + Square::identity();
        let solve = normal.cholesky().expect("AᵀA + ρI is positive definite").inverse();
        Self { correlate: Matrix::new(correlate), solve: Matrix::new(solve), width }
    }

    /// The coefficients of the arrivals in the middle hop. It moves `lambda` on by a hop, and keeps
    /// it above `floor`.
    #[inline(always)]
    pub(super) fn run(&self, pressure: &Window, lambda: &mut Lanes, floor: Lanes) -> [Lanes; HOP] {
        Self::rest(lambda, floor);
        let mut found = [Lanes::ZERO; HOP];
        Fit { matrices: self, pressure, lambda, found: &mut found }.at(self.width);
        found
    }

    /// The same for a window that is known to be silent.
    #[inline(always)]
    pub(super) fn rest(lambda: &mut Lanes, floor: Lanes) {
        *lambda = (*lambda * HOLD).max(floor);
    }
}

/// The work on one window. `lambda` rises to its share of the strongest arrival.
struct Fit<'a> {
    matrices: &'a Deconvolver,
    pressure: &'a Window,
    lambda: &'a mut Lanes,
    found: &'a mut [Lanes; HOP],
}

impl Work for Fit<'_> {
    unsafe fn run<V: Register>(mut self) {
        for lane in (0..LANES).step_by(V::COUNT) {
            // SAFETY: the caller's promise, and `lane` is the start of a register.
            unsafe {
                V::apart(
                    #[inline(always)]
                    || self.listeners::<V>(lane),
                );
            }
        }
    }
}

impl Fit<'_> {
    /// Each listener's answer is its own, whichever others share its register.
    ///
    /// # Safety
    /// The processor runs `V`, and `lane` is the start of a register.
    #[inline(always)]
    unsafe fn listeners<V: Register>(&mut self, lane: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let (zero, never) = (V::splat(0.0), V::splat(f32::MAX));
            let (mut parts, mut correlation) = ([[zero; 2]; HALF], [[zero; 2]; HALF]);
            for (at, part) in parts.iter_mut().enumerate() {
                let [early, late] = [at, WINDOW - 1 - at].map(|at| &self.pressure[at].0[lane..]);
                *part = butterfly([V::load(early.as_ptr()), V::load(late.as_ptr())]);
            }
            // In the margins, and in the hop between them.
            let mut strongest = [zero; 2];
            for (band, rows) in correlation.as_chunks_mut().0.iter_mut().enumerate() {
                *rows = self.matrices.correlate.times(band, &parts);
                let strongest = &mut strongest[usize::from(band * ROWS >= MARGIN)];
                for &value in rows.as_flattened() {
                    *strongest = value.between(zero - value, never).between(*strongest, never);
                }
            }
            let [outside, inside] = strongest;
            let place = self.lambda.0[lane..].as_mut_ptr();
            let lambda = (outside.between(inside, never) * V::splat(SPARSITY))
                .between(V::load(place), never);
            lambda.store(place);
            let mut heard = [0.0; LANES];
            (inside - lambda).store(heard.as_mut_ptr());
            if heard.iter().all(|&excess| excess <= 0.0) {
                return;
            }
            let sparse = self.matrices.solve.iterate(&correlation, lambda);
            for (at, [early, late]) in sparse[MARGIN..].iter().enumerate() {
                early.store(self.found[at].0[lane..].as_mut_ptr());
                late.store(self.found[HOP - 1 - at].0[lane..].as_mut_ptr());
            }
            // A hop in which nothing is above λ has no arrival, though ADMM may not have got there.
            for quiet in (0..V::COUNT).filter(|&quiet| heard[quiet] <= 0.0) {
                self.found.iter_mut().for_each(|found| found.0[lane + quiet] = 0.0);
            }
        }
    }
}

impl Matrix {
    /// ADMM, with this as its solving step.
    #[inline(always)]
    fn iterate<V: Register>(&self, correlation: &Pairs<V>, lambda: V) -> Pairs<V> {
        // SAFETY: the registers prove the instructions.
        let (zero, gain, rest) =
            unsafe { (V::splat(0.0), V::splat(RELAXATION), V::splat(1.0 - RELAXATION)) };
        // `held` is what the next relaxed step keeps of this one.
        let [mut sparse, mut held, mut first, mut second] = [[[zero; 2]; HALF]; 4];
        let (mut target, mut next) = (&mut first, &mut second);
        for (target, &pair) in target.iter_mut().zip(correlation) {
            *target = butterfly(pair);
        }
        for _ in 0..ITERATIONS {
            for band in 0..HALF / ROWS {
                let mut rows = self.times(band, target);
                for (row, pair) in rows.iter_mut().enumerate() {
                    let at = band * ROWS + row;
                    for (side, value) in pair.iter_mut().enumerate() {
                        let relaxed = gain.mul_add(*value, held[at][side]);
                        let dual = relaxed.between(zero - lambda, lambda);
                        sparse[at][side] = relaxed - dual;
                        held[at][side] = rest.mul_add(sparse[at][side], dual);
                        *value = correlation[at][side] + (sparse[at][side] - dual);
                    }
                    next[at] = butterfly(*pair);
                }
            }
            std::mem::swap(&mut target, &mut next);
        }
        sparse
    }
}
