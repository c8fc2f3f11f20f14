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

/// The cells of a row that make one vector of each colour.
const SPAN: usize = 2 * LANES;

/// The square of the Courant number. At this limit a cell's next pressure does not depend on its
/// present one, which spares the solver every other update.
const COURANT_SQUARED: f64 = 1.0 / 3.0;

/// The depth of the absorbing layer, in cells.
const DAMPED: usize = 5;

/// The cells beyond each side of the bounds: a plain one, the layer, and a shell that is held at zero.
const MARGIN: usize = DAMPED + 2;

/// The cells at each end of a row that the solver keeps side by side. They include the layer's.
const END_CELLS: usize = 8;

/// The cells that the solver keeps of a row of `size`: those within the shell, in whole spans.
fn row_length(size: usize) -> usize {
    (size - 2).next_multiple_of(SPAN)
}

/// The cells that sound travels in a step.
fn courant() -> f64 {
    COURANT_SQUARED.sqrt()
}

/// The time that one step takes on a grid of this cell.
pub(crate) fn step_seconds(cell: f32) -> f32 {
    courant() as f32 * cell / SPEED_OF_SOUND
}

/// The cells of a grid over `bounds`, absorbing layer included.
pub(crate) fn cells(bounds: Bounds, cell: f32) -> f64 {
    Frame::new(bounds, cell).size.iter().map(|&count| count as f64).product()
}

/// The memory of the solver's state on that grid, known without cutting it.
pub(crate) fn state_bytes(bounds: Bounds, cell: f32) -> f64 {
    solver::state_bytes(Frame::new(bounds, cell).size)
}
