//! Listeners, and what is recorded at them.

use super::state::Layout;
use super::tiles::Strip;
use crate::wave::LANES;
use crate::wave::grid::{Grid, Node};
use glam::Vec3;
use std::collections::BTreeSet;

/// One instant at a block of sixteen listeners. Lanes past the last listener stay zero.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Sample {
    pub pressure: [f32; LANES],
    /// The change of pressure over two cells along x, y and z. A cut link adds nothing to it.
    pub gradient: [[f32; LANES]; 3],
}

/// A stretch of time at every listener.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Recording {
    pub(super) blocks: Vec<Sample>,
    samples: usize,
}

impl Recording {
    pub(crate) fn new(listeners: usize, samples: usize) -> Self {
        Self { blocks: vec![Sample::default(); listeners.div_ceil(LANES) * samples], samples }
    }

    pub(crate) fn samples(&self) -> usize {
        self.samples
    }

    /// The samples of the solver's listeners from `16 * block` on.
    pub(crate) fn block(&self, block: usize) -> &[Sample] {
        &self.blocks[block * self.samples..][..self.samples]
    }
}

/// A listener as the kernel reads it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tap {
    /// Its cell in the field.
    pub offset: usize,
    /// Its place among the listeners.
    pub number: u32,
    /// The way to its neighbours along the row, which is turned in memory.
    pub beside: [i32; 2],
    pub links: [u8; 6],
}

/// The listeners that a wave can reach.
pub(super) struct Listeners {
    /// Which of the points that were asked for they are.
    pub points: Vec<u32>,
    taps: Vec<Tap>,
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
        let (mut heard, mut taps) = (Vec::new(), Vec::new());
        for (index, cell) in points.iter().map(|&point| grid.frame.nearest(point)).enumerate() {
            if grid.space_of(cell).is_some_and(|space| reached.contains(&space.id)) {
                let offset = layout.offset(cell);
                let way = |i| layout.offset([i, cell[1], cell[2]]).wrapping_sub(offset) as i32;
                let beside = [cell[0] - 1, cell[0] + 1].map(way);
                let Node { links, .. } = grid.node(cell);
                let tap = Tap { offset, number: heard.len() as u32, beside, links };
                taps.push((grid.frame.row(cell), tap));
                heard.push(index as u32);
            }
        }
        taps.sort_by_key(|(_, tap)| tap.offset);
        let start = |row| taps.partition_point(|&(at, _)| at < row) as u32;
        let starts = (0..=grid.frame.rows()).map(start).collect();
        let taps = taps.into_iter().map(|(_, tap)| tap).collect();
        Self { points: heard, taps, starts, width: grid.frame.size[1] }
    }

    #[inline(always)]
    pub(super) fn in_strip(&self, strip: &Strip) -> &[Tap] {
        let start = |row| self.starts[strip.plane * self.width + row] as usize;
        &self.taps[start(strip.rows.start)..start(strip.rows.end)]
    }
}
