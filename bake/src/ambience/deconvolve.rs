//! Sparse deconvolution of one window: the LASSO, solved by ADMM.
//!
//! It finds the few shifted pulses whose sum is the pressure. All listeners share the matrices, so an
//! iteration is one small matrix product with the listeners in the vector lanes.

use super::lanes::Lanes;
use super::pulses::{STEPS_A_SAMPLE, energy, waveform};
use crate::wave::LANES;
use nalgebra::SMatrix;

/// The samples by which the window advances, and whose arrivals it reports.
pub(super) const HOP: usize = 16;

/// The samples on either side of those: half a pulse.
pub(super) const MARGIN: usize = 8;

pub(super) const WINDOW: usize = HOP + 2 * MARGIN;

/// The sparsity weight λ, as a share of the strongest recent arrival.
const SPARSITY: f32 = 0.1;

/// What is left of λ after a hop. Holding it keeps a pulse's own tail from being read as arrivals.
const HOLD: f32 = 0.8;

const RHO: f32 = 1.0;
const RELAXATION: f32 = 1.6;
const ITERATIONS: usize = 12;

const HALF: usize = WINDOW / 2;

pub(super) type Window = [Lanes; WINDOW];

/// A window's first half, and then its second half backward.
///
/// It is plain numbers, so that a step over all of them is one flat loop: over an array of [`Lanes`],
/// the compiler would vectorise across the samples, with gathers.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Folded([[f32; LANES]; WINDOW]);

impl Folded {
    const ZERO: Self = Self([[0.0; LANES]; WINDOW]);

    /// Where a window's sample lies, and also which sample lies at a place.
    const fn place(sample: usize) -> usize {
        if sample < HALF { sample } else { WINDOW + HALF - 1 - sample }
    }

    /// The sum of the halves, and then their difference.
    #[inline(always)]
    fn butterfly(&self) -> Self {
        let mut result = Self::ZERO;
        let (first, second) = self.0.as_flattened().split_at(HALF * LANES);
        let (sum, difference) = result.0.as_flattened_mut().split_at_mut(HALF * LANES);
        for at in 0..HALF * LANES {
            (sum[at], difference[at]) = (first[at] + second[at], first[at] - second[at]);
        }
        result
    }
}

/// A matrix that is the same backward in time, as the pulse is. It maps a window's even part and its
/// odd part each on its own, which is half the work: these are the rows for the one, then the other.
struct Matrix([[f32; HALF]; WINDOW]);

impl Matrix {
    fn new(whole: SMatrix<f64, WINDOW, WINDOW>) -> Self {
        Self(std::array::from_fn(|row| {
            let (row, sign) = if row < HALF { (row, 1.0) } else { (row - HALF, -1.0) };
            let entry = |column| whole[(row, column)] + sign * whole[(row, WINDOW - 1 - column)];
            std::array::from_fn(|column| 0.5 * entry(column) as f32)
        }))
    }

    #[inline(always)]
    fn times(&self, vector: &Folded) -> Folded {
        // Four sums hide the adder's latency, and still fit AVX2's registers.
        const ROWS: usize = 4;
        let (parts, mut result) = (vector.butterfly(), Folded::ZERO);
        let bands = self.0.as_chunks::<ROWS>().0.iter().zip(result.0.as_chunks_mut().0);
        for (band, (rows, sums)) in bands.enumerate() {
            let part = &parts.0.as_chunks::<HALF>().0[band * ROWS / HALF];
            let [mut a, mut b, mut c, mut d] = [Lanes::ZERO; ROWS];
            for (column, &values) in part.iter().enumerate() {
                let value = Lanes(values);
                a += value * rows[0][column];
                b += value * rows[1][column];
                c += value * rows[2][column];
                d += value * rows[3][column];
            }
            *sums = [a.0, b.0, c.0, d.0];
        }
        result.butterfly()
    }
}

/// The matrices, scaled so that an arrival of amplitude 1 correlates to 1.
pub(super) struct Deconvolver {
    /// Aᵀ.
    correlate: Matrix,
    /// (AᵀA + ρI)⁻¹.
    solve: Matrix,
}

impl Deconvolver {
    pub(super) fn new() -> Self {
        type Square = SMatrix<f64, WINDOW, WINDOW>;
        let shift =
            |row: usize, column: usize| (row as i32 - column as i32) * STEPS_A_SAMPLE as i32;
        let pulses = Square::from_fn(|row, column| waveform(shift(row, column)).into());
        let correlate = pulses / f64::from(energy());
        let normal = correlate * pulses + Square::identity() * f64::from(RHO);
        let solve = normal.cholesky().expect("AᵀA + ρI is positive definite").inverse();
        Self { correlate: Matrix::new(correlate), solve: Matrix::new(solve) }
    }

    /// The arrivals' coefficients, or `None` if no listener has any. It moves `lambda` on by a hop,
    /// and keeps it above `floor`.
    #[inline(always)]
    pub(super) fn run(
        &self,
        pressure: &Window,
        lambda: &mut Lanes,
        floor: Lanes,
    ) -> Option<Window> {
        let folded = Folded(std::array::from_fn(|at| pressure[Folded::place(at)].0));
        let correlation = self.correlate.times(&folded);
        let mut strongest = Lanes::ZERO;
        for &values in &correlation.0 {
            strongest = strongest.max(Lanes(values).map(f32::abs));
        }
        *lambda = (*lambda * HOLD).max(strongest * SPARSITY).max(floor);
        if !strongest.any_over(*lambda) {
            return None;
        }
        let threshold = Folded([(*lambda * (1.0 / RHO)).0; WINDOW]);
        let (mut sparse, mut dual, mut target) = (Folded::ZERO, Folded::ZERO, correlation);
        for _ in 0..ITERATIONS {
            let fitted = self.solve.times(&target);
            let (fitted, correlation) = (fitted.0.as_flattened(), correlation.0.as_flattened());
            let (sparse, dual) = (sparse.0.as_flattened_mut(), dual.0.as_flattened_mut());
            let (target, threshold) = (target.0.as_flattened_mut(), threshold.0.as_flattened());
            for at in 0..WINDOW * LANES {
                let relaxed = fitted[at] * RELAXATION + sparse[at] * (1.0 - RELAXATION) + dual[at];
                let capped = if relaxed < threshold[at] { relaxed } else { threshold[at] };
                dual[at] = if capped > -threshold[at] { capped } else { -threshold[at] };
                sparse[at] = relaxed - dual[at];
                target[at] = correlation[at] + (sparse[at] - dual[at]) * RHO;
            }
        }
        Some(std::array::from_fn(|at| Lanes(sparse.0[Folded::place(at)])))
    }

    /// The same for a window that is known to be silent.
    #[inline(always)]
    pub(super) fn rest(lambda: &mut Lanes, floor: Lanes) {
        *lambda = (*lambda * HOLD).max(floor);
    }
}
