//! Listeners, placed on the grid.

use super::state::Layout;
use super::tiles::Strip;
use crate::wave::grid::{Grid, Node};
use glam::Vec3;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// A listener as the kernel reads it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tap {
    /// Its cell in its plane, and that cell's neighbours along the row, which is turned in memory.
    pub cells: [u32; 3],
    /// Its entry among the listeners' `shares`, or [`Self::OPEN`].
    pub shares: u32,
}

impl Tap {
    /// No wall narrows any of its links.
    pub(super) const OPEN: u32 = u32::MAX;
}

/// The listeners that a wave can reach.
pub(super) struct Listeners {
    /// Which of the points that were asked for they are.
    pub points: Vec<u32>,
    /// The tap of each.
    pub order: Arc<[u32]>,
    /// Row by row.
    pub taps: Vec<Tap>,
    /// The open share of the lower and of the upper link on each axis, for the taps beside walls.
    pub shares: Vec<[Vec3; 2]>,
    /// Where each row's taps begin.
    starts: Vec<u32>,
    width: usize,
}

impl Listeners {
    pub(super) fn place(
        grid: &Grid,
        layout: &Layout,
        points: &[Vec3],
        reached: &BTreeSet<u32>,
    ) -> Self {
        let frame = &grid.frame;
        let (mut heard, mut cells) = (Vec::new(), Vec::new());
        for (index, cell) in points.iter().map(|&point| frame.nearest(point)).enumerate() {
            if grid.space_of(cell).is_some_and(|space| reached.contains(&space.id)) {
                cells.push((cell, heard.len()));
                heard.push(index as u32);
            }
        }
        cells.sort_by_key(|&(cell, _)| (frame.row(cell), cell[0]));
        let (mut order, mut taps, mut shares) = (vec![0; heard.len()], Vec::new(), Vec::new());
        for &(cell @ [i, j, _], number) in &cells {
            let Node { links, .. } = grid.node(cell);
            let mut entry = Tap::OPEN;
            if links != Node::AIR.links {
                let side = |way: usize| [0, 2, 4].map(|side| f32::from(links[side + way]));
                entry = shares.len() as u32;
                shares.push([0, 1].map(|way| Vec3::from(side(way)) / f32::from(Node::OPEN)));
            }
            order[number] = taps.len() as u32;
            let cells = [i - 1, i, i + 1].map(|i| layout.offset([i, j, 0]) as u32);
            taps.push(Tap { cells, shares: entry });
        }
        let start = |row| cells.partition_point(|&(cell, _)| frame.row(cell) < row) as u32;
        let starts = (0..=frame.rows()).map(start).collect();
        Self { points: heard, order: order.into(), taps, shares, starts, width: frame.size[1] }
    }

    /// The taps in `strip`.
    #[inline(always)]
    pub(super) fn in_strip(&self, strip: &Strip) -> Range<usize> {
        let start = |row| self.starts[strip.plane * self.width + row] as usize;
        start(strip.rows.start)..start(strip.rows.end)
    }
}
