//! Sparse deconvolution of one window: the LASSO, solved by ADMM.
//!
//! It finds the few shifted pulses whose sum is the pressure. All listeners share the matrices, so an
//! iteration is one small matrix product with the listeners in the vector lanes.

use super::lanes::Lanes;
use super::pulses::{STEPS_A_SAMPLE, energy, waveform};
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

type Matrix = [[f32; WINDOW]; WINDOW];
pub(super) type Window = [Lanes; WINDOW];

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
        let rows = |matrix: Square| matrix.transpose().data.0.map(|row| row.map(|x| x as f32));
        Self { correlate: rows(correlate), solve: rows(solve) }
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
        let correlation = product(&self.correlate, pressure);
        let mut strongest = Lanes::ZERO;
        for value in &correlation {
            strongest = strongest.max(value.map(f32::abs));
        }
        *lambda = (*lambda * HOLD).max(strongest * SPARSITY).max(floor);
        if !strongest.any_over(*lambda) {
            return None;
        }
        let threshold = *lambda * (1.0 / RHO);
        let (mut sparse, mut dual) = ([Lanes::ZERO; WINDOW], [Lanes::ZERO; WINDOW]);
        let mut target = correlation;
        for _ in 0..ITERATIONS {
            let fitted = product(&self.solve, &target);
            for at in 0..WINDOW {
                let relaxed = fitted[at] * RELAXATION + sparse[at] * (1.0 - RELAXATION) + dual[at];
                dual[at] = relaxed.min(threshold).max(threshold * -1.0);
                sparse[at] = relaxed - dual[at];
                target[at] = correlation[at] + (sparse[at] - dual[at]) * RHO;
            }
        }
        Some(sparse)
    }

    /// The same for a window that is known to be silent.
    #[inline(always)]
    pub(super) fn rest(lambda: &mut Lanes, floor: Lanes) -> Option<Window> {
        *lambda = (*lambda * HOLD).max(floor);
        None
    }
}

#[inline(always)]
fn product(matrix: &Matrix, vector: &Window) -> Window {
    // Four sums hide the adder's latency, and still fit AVX2's registers.
    const ROWS: usize = 4;
    let mut result = [Lanes::ZERO; WINDOW];
    for (rows, sums) in matrix.as_chunks::<ROWS>().0.iter().zip(result.as_chunks_mut().0) {
        let [mut a, mut b, mut c, mut d] = [Lanes::ZERO; ROWS];
        for (column, &value) in vector.iter().enumerate() {
            a += value * rows[0][column];
            b += value * rows[1][column];
            c += value * rows[2][column];
            d += value * rows[3][column];
        }
        *sums = [a, b, c, d];
    }
    result
}
