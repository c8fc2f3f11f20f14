//! What the solver keeps from step to step, and where.
//!
//! The cells are coloured like a chessboard, and each colour has a field of its own. A row in memory
//! leaves out the shell, and is turned so that the absorbing layers of both its ends lie in the first
//! half of a vector. Counted so, it has its even cells in one field and its odd cells in the other.

use super::layer::{END_LANES, SLOTS};
use crate::wave::grid::Cell;
use crate::wave::{END_CELLS, LANES, row_length};

/// The floats of the layer at a row's ends: the near links', then the far ones' as each field left them.
pub(super) const END_STATE: usize = 3 * END_LANES;

/// Where the cell at `position` comes in its row of `cells`.
pub(super) fn turned(position: usize, cells: usize) -> usize {
    (position + END_CELLS - 1) % cells
}

/// The field that a step writes. It reads the other.
#[inline(always)]
pub(super) fn colour_written(step: usize) -> usize {
    !step & 1
}

/// Where each cell lies in the state, counted in floats.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// Those of a field: half of a row's cells, the rows and the planes.
    pub size: [usize; 3],
    /// From one plane of pressure to the next.
    pub plane: usize,
    /// Where the pressures of the even and of the odd steps begin.
    pub fields: [usize; 2],
    pub ends: usize,
    /// Where the stretched links of axes 1 and 2 begin, by the colour of their inner cells.
    pub across: [usize; 2],
    pub up: [usize; 2],
    /// Where the walls' stubs of each colour begin.
    pub stubs: [usize; 2],
    pub total: usize,
}

impl Layout {
    pub(super) fn new([row, width, height]: [usize; 3]) -> Self {
        let size @ [length, ..] = [row_length(row) / 2, width, height];
        // An odd number of cache lines keeps the planes from crowding into the same sets.
        let plane = ((length / LANES * width) | 1) * LANES;
        let mut used = 0;
        let mut take = |floats: usize| {
            let next = used + floats.next_multiple_of(LANES) + 21 * LANES;
            std::mem::replace(&mut used, next)
        };
        Self {
            size,
            plane,
            fields: [plane * height; 2].map(&mut take),
            ends: take(END_STATE * width * height),
            across: [length * SLOTS * height; 2].map(&mut take),
            up: [plane * SLOTS; 2].map(&mut take),
            stubs: [0; 2],
            total: take(0),
        }
    }

    /// The same, with room for the stubs of so many spans.
    pub(super) fn with_stubs(self, spans: usize) -> Self {
        let [first, second, total] = [0, 1, 2].map(|colours| self.total + colours * spans * LANES);
        Self { stubs: [first, second], total, ..self }
    }

    /// The field that `cell`, which is not in the shell, belongs to, and where it lies in that.
    pub(super) fn place(&self, [position, row, plane]: Cell) -> (usize, usize) {
        let at = turned(position, 2 * self.size[0]);
        ((at + row + plane) % 2, plane * self.plane + row * self.size[0] + at / 2)
    }
}

/// The memory of the state for a grid of this size, however large, but for its walls' stubs.
pub(in crate::wave) fn state_bytes(size: [usize; 3]) -> f64 {
    let [length, width, height] = size.map(|count| count as f64);
    let ends = END_STATE as f64 * width * height;
    let layers = SLOTS as f64 * length * (height + width);
    size_of::<f32>() as f64 * (length * width * height + ends + layers)
}
