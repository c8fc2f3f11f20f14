//! The grid as the kernel reads it: for each span of cells, air, nothing, or a wall's weights.

use super::state::turned;
use super::wall::{Site, Wall};
use crate::wave::grid::{Cell, Grid};
use crate::wave::{END_CELLS, SPAN, row_length};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// A span or a row of plain air. Other kinds of span count into the walls, and other rows into the
/// kinds.
pub(super) const AIR: u32 = u32::MAX;

/// A span or a row that no wave can reach.
pub(super) const SILENT: u32 = u32::MAX - 1;

/// What the kernel knows of a row.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Where its spans' kinds begin.
    pub kinds: u32,
    /// How many spans before it have walls.
    pub stubs: u32,
    /// The next row in its plane of another sort. The sorts are air, silent and mixed.
    pub change: u32,
}

/// Walls and rows that are alike are kept once, so that they stay in cache.
pub(super) struct Stencil {
    pub rows: Vec<Entry>,
    pub kinds: Vec<u32>,
    /// For a span's even and for its odd cells.
    pub walls: Vec<[Wall; 2]>,
    /// How many spans have walls.
    pub walled: usize,
    /// The box round the cells that a wave can reach.
    pub reach: [Range<usize>; 3],
    /// How many cells are simulated.
    pub cells: u64,
}

impl Stencil {
    /// The stencil of the spaces in `reached`.
    pub(super) fn new(grid: &Grid, reached: &BTreeSet<u32>) -> Self {
        let (length, width) = (row_length(grid.frame.size[0]), grid.frame.size[1]);
        let (mut rows, mut kinds, mut walls) = (Vec::new(), Vec::new(), Vec::new());
        let (mut known_walls, mut known_rows) = (HashMap::new(), HashMap::new());
        let (mut low, mut high): (Cell, Cell) = (grid.frame.size, [0; 3]);
        let (mut cells, mut stubs) = (0, 0);
        let air = [Site::AIR; SPAN];
        let mut spans = vec![air; length / SPAN];
        for row in 0..grid.frame.rows() {
            let (j, k) = (row % width, row / width);
            let mut pattern = vec![SILENT; length / SPAN];
            for run in grid.runs(row).iter().filter(|run| reached.contains(&run.space)) {
                let span = |position| (position + END_CELLS - 1) / SPAN;
                for span in span(run.cells.start)..=span(run.cells.end - 1) {
                    pattern[span % (length / SPAN)] = AIR;
                }
                low = [low[0].min(run.cells.start), low[1].min(j), low[2].min(k)];
                high = [high[0].max(run.cells.end), high[1].max(j + 1), high[2].max(k + 1)];
            }
            let mut walled = Vec::new();
            for (position, node) in
                grid.cells.in_row(row).filter(|(at, _)| (1..=length).contains(at))
            {
                let at = turned(position, length);
                if pattern[at / SPAN] == AIR {
                    pattern[at / SPAN] = 0;
                    spans[at / SPAN] = air;
                    walled.push(at / SPAN);
                }
                spans[at / SPAN][at % SPAN] = Site::new(grid, [position, j, k], *node);
            }
            for &span in &walled {
                pattern[span] = *known_walls.entry(spans[span]).or_insert_with(|| {
                    walls.push([false, true].map(|is_odd| Wall::new(&spans[span], is_odd)));
                    walls.len() as u32 - 1
                });
            }
            cells += (SPAN * pattern.iter().filter(|&&kind| kind != SILENT).count()) as u64;
            let uniform = [AIR, SILENT].into_iter().find(|all| pattern.iter().all(|k| k == all));
            let first = uniform.unwrap_or_else(|| {
                *known_rows.entry(pattern).or_insert_with_key(|pattern| {
                    kinds.extend(pattern);
                    (kinds.len() - pattern.len()) as u32
                })
            });
            rows.push(Entry { kinds: first, stubs: stubs as u32, change: 0 });
            stubs += walled.len();
        }
        walls.shrink_to_fit();
        let sort = |row: &Entry| [AIR, SILENT].map(|all| row.kinds == all);
        for plane in rows.chunks_mut(width) {
            let mut change = 0;
            for run in plane.chunk_by_mut(|a, b| sort(a) == sort(b)) {
                change += run.len() as u32;
                run.iter_mut().for_each(|row| row.change = change);
            }
        }
        let reach = [0, 1, 2].map(|axis| low[axis].min(high[axis])..high[axis]);
        Self { rows, kinds, walls, walled: stubs, reach, cells }
    }
}
