//! Waves: the grid, the solver, its kernels and its boundary.
//!
//! [`Grid::cut`] turns triangles into cells and the links between them. A [`Solver`] then steps
//! the wave equation on that grid, from [`Source`]s to the listeners of a [`Recording`].

mod grid;
mod registers;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use grid::{Grid, Space, felt};
pub(crate) use registers::{Register, Work};
pub(crate) use solver::{Recording, Sample, Solver, Source, flush_denormals};

use grid::Frame;
use sonobake_format::bounds::Bounds;
use sonobake_format::units::SPEED_OF_SOUND;

/// How many cells or listeners share a vector, whatever the processor's own width.
pub(crate) const LANES: usize = 16;

/// The square of the Courant number: a hair under the limit of 1/3, and exact in single precision,
/// so that the stencil's weights sum to exactly 2 and a uniform pressure feels no force.
const COURANT_SQUARED: f32 = 85.0 / 256.0;

/// The depth of the absorbing layer, in cells.
const LAYER: usize = 4;

/// The cells beyond each side of the bounds: the layer, then a shell that is held at zero.
const MARGIN: usize = LAYER + 1;

/// The cells that the solver keeps of a row of `size`: those within the shell, in whole vectors.
fn row_length(size: usize) -> usize {
    (size - 2).next_multiple_of(LANES)
}

/// The time that one step takes on a grid of this cell.
pub(crate) fn step_seconds(cell: f32) -> f32 {
    COURANT_SQUARED.sqrt() * cell / SPEED_OF_SOUND
}

/// The cells of a grid over `bounds`, absorbing layer included.
pub(crate) fn cells(bounds: Bounds, cell: f32) -> f64 {
    Frame::new(bounds, cell).size.iter().map(|&count| count as f64).product()
}

/// The memory of the solver's state on that grid, known without cutting it.
pub(crate) fn state_bytes(bounds: Bounds, cell: f32) -> f64 {
    solver::state_bytes(Frame::new(bounds, cell).size)
}
