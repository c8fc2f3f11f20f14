//! What the solver keeps from step to step, and where.

use super::layer::{END_CELLS, SLOTS};
use super::memory::Zeros;
use super::stencil::turned;
use crate::error::Result;
use crate::wave::grid::Cell;
use crate::wave::{LANES, row_length};

/// Where each cell lies in the state, counted in floats.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The grid's, less the shell at the ends of each row.
    pub size: [usize; 3],
    /// From one plane of pressure to the next.
    pub plane: usize,
    /// Where the pressures of the even and of the odd steps begin.
    pub fields: [usize; 2],
    /// Where the absorbing layer's filters for each axis begin. A cell has state only for the axes
    /// that it damps: three floats along a row, and else two, since the cells of a link share its filter.
    pub layers: [usize; 3],
    total: usize,
}

impl Layout {
    pub(super) fn new([row, width, height]: [usize; 3]) -> Self {
        let size @ [length, ..] = [row_length(row), width, height];
        // An odd number of cache lines keeps the planes from crowding into the same sets.
        let plane = ((length / LANES * width) | 1) * LANES;
        let field = plane * height + 21 * LANES;
        let along = 2 * field;
        let across = along + (3 * END_CELLS * width * height).next_multiple_of(LANES);
        let upward = across + 2 * length * SLOTS * height;
        let total = upward + 2 * length * width * SLOTS;
        Self { size, plane, fields: [0, field], layers: [along, across, upward], total }
    }

    /// Where `cell`, which is not in the shell, lies in a field.
    pub(super) fn offset(&self, cell: Cell) -> usize {
        cell[2] * self.plane + cell[1] * self.size[0] + turned(cell[0], self.size[0])
    }

    pub(super) fn allocate(&self) -> Result<Zeros> {
        Zeros::new(self.total)
    }
}

/// The memory of the state for a grid of this size, however large.
pub(in crate::wave) fn state_bytes(size: [usize; 3]) -> f64 {
    let [length, width, height] = size.map(|count| count as f64);
    let ends = 3.0 * END_CELLS as f64 * width * height;
    let layers = SLOTS as f64 * length * 2.0 * (height + width);
    size_of::<f32>() as f64 * (2.0 * length * width * height + ends + layers)
}
