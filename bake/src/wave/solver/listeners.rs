//! Listeners, placed on the grid.

use super::state::Layout;
use super::tiles::Strip;
use crate::wave::grid::{Cell, Grid, Node};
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

/// How far a cell's links are open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shares {
    /// The lower and the upper on each axis.
    open: [Vec3; 2],
    per_area: f32,
}

impl Shares {
    pub(super) fn of(node: &Node) -> Self {
        let side = |way: usize| [0, 2, 4].map(|side| f32::from(node.links[side + way]));
        let open = [0, 1].map(|way| Vec3::from(side(way)) / f32::from(Node::OPEN));
        Self { open, per_area: (node.area() as f32).max(f32::MIN_POSITIVE).recip() }
    }

    /// The cell's pressure at a step that only its neighbours take: their mean, which for the pulses
    /// of a bake is within a few per cent.
    #[inline(always)]
    pub(super) fn between(&self, [lower, upper]: [Vec3; 2]) -> f32 {
        (self.open[0] * lower + self.open[1] * upper).element_sum() * self.per_area
    }

    /// The change of pressure over two cells. A cut link adds nothing to it.
    #[inline(always)]
    pub(super) fn rise(&self, around @ [lower, upper]: [Vec3; 2]) -> Vec3 {
        let own = self.between(around);
        self.open[0] * (own - lower) + self.open[1] * (upper - own)
    }
}

/// The listeners that a wave can reach.
pub(super) struct Listeners {
    /// Which of the points that were asked for they are.
    pub points: Vec<u32>,
    /// The tap of each.
    pub order: Arc<[u32]>,
    /// By colour, and row by row.
    pub taps: Vec<Tap>,
    /// For the taps beside walls.
    pub shares: Vec<Shares>,
    /// Where each row's taps of each colour begin.
    starts: Vec<u32>,
    size: [usize; 3],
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
        let turn = |cell: Cell| layout.place(cell).0 * frame.rows() + frame.row(cell);
        cells.sort_by_key(|&(cell, _)| (turn(cell), cell[0]));
        let (mut order, mut taps, mut shares) = (vec![0; heard.len()], Vec::new(), Vec::new());
        for &(cell @ [i, j, _], number) in &cells {
            let (node, mut entry) = (grid.node(cell), Tap::OPEN);
            if node.links != Node::AIR.links {
                entry = shares.len() as u32;
                shares.push(Shares::of(&node));
            }
            order[number] = taps.len() as u32;
            let cells = [i - 1, i, i + 1].map(|i| layout.place([i, j, 0]).1 as u32);
            taps.push(Tap { cells, shares: entry });
        }
        let start = |next| cells.partition_point(|&(cell, _)| turn(cell) < next) as u32;
        let starts = (0..=2 * frame.rows()).map(start).collect();
        Self { points: heard, order: order.into(), taps, shares, starts, size: frame.size }
    }

    /// The taps of one colour in `strip`.
    #[inline(always)]
    pub(super) fn in_strip(&self, strip: &Strip, colour: usize) -> Range<usize> {
        let [_, width, height] = self.size;
        let start = |row| self.starts[(colour * height + strip.plane) * width + row] as usize;
        start(strip.rows.start)..start(strip.rows.end)
    }
}
