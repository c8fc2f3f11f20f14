//! The weights of cells beside walls.
//!
//! A step has no use for a cell's own present pressure only if the cell's volume is a sixth of its
//! links' area, as in plain air. What it has beyond that is put into a stub: a seventh link, to a
//! dead end of the other colour. That is passive, and the volume is right to second order in frequency.
//!
//! Far above the pulses' band, stubs bind waves to a wall. Such a wave dies away from the wall, and
//! the absorbing layer, which absorbs only what travels, can feed it: a hard roof just under the top
//! of the bounds would ring up. So the stubs that face a layer from close by have a loss, and their
//! cells a gain that cancels it at low frequencies.

use crate::wave::grid::{Cell, Grid, Node};
use crate::wave::{COURANT_SQUARED, LANES, MARGIN, SPAN, courant};
use std::iter::successors;

/// What a stub loses in half a step in the margin, and what is left of that two cells further in. It
/// is at least a third more than stops every wave along an endless flat wall at that distance.
const STUB_LOSS: f64 = 0.16;
const FURTHER_IN: f64 = 0.45;

/// From so many pairs of cells on, the hardest wall takes more than the layer can give, if it faces the
/// layer and if it does not. Counting in pairs keeps the kinds of wall few enough to stay in cache.
const SHELTERED: u8 = 6;
const SHELTERED_EDGE_ON: u8 = 2;

/// A cell, as far as its weights depend on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::wave) struct Site {
    node: Node,
    /// The pairs of cells to the margin, by the shortest way along an axis that no wall cuts.
    shelter: u8,
}

impl Site {
    pub(super) const AIR: Self = Self { node: Node::AIR, shelter: SHELTERED };

    pub(in crate::wave) fn new(grid: &Grid, cell: Cell, node: Node) -> Self {
        let toward = |side: usize| {
            let (at, size) = (cell[side / 2], grid.frame.size[side / 2]);
            let cells = [at + 1, size - at][side % 2].saturating_sub(MARGIN);
            let way = successors(Some(cell), |&cell| grid.frame.neighbour(cell, side));
            let is_open = || way.take(cells).all(|cell| grid.node(cell).links[side] > 0);
            let reach =
                if node.links[side ^ 1] < node.links[side] { SHELTERED } else { SHELTERED_EDGE_ON };
            (cells / 2 < reach.into() && is_open()).then_some((cells / 2) as u8)
        };
        Self { node, shelter: (0..6).filter_map(toward).min().unwrap_or(SHELTERED) }
    }

    /// The area of its stub, which adds a sixth of that to the volume at each of its ends.
    fn stub(&self) -> f64 {
        3.0 * self.node.volume() - 0.5 * self.node.area()
    }

    pub(in crate::wave) fn stub_loss(&self) -> f64 {
        if self.shelter == SHELTERED {
            return 0.0;
        }
        (0..self.shelter).fold(STUB_LOSS, |loss, _| loss * FURTHER_IN)
    }

    /// How much a flow into it raises its pressure.
    pub(super) fn response(&self) -> f64 {
        let inertia = (self.node.area() + self.stub() * (1.0 - self.stub_loss())) / 6.0;
        COURANT_SQUARED / (inertia + 0.5 * courant() * self.node.loss())
    }
}

/// What a vector of cells takes of each pressure that a step reads.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Wall {
    /// For each axis two neighbours: the near and the far one along the row, and else the lower and
    /// the upper.
    pub links: [[[f32; LANES]; 2]; 3],
    /// Its own last pressure.
    pub keep: [f32; LANES],
    /// Its stub's state, which is that pressure plus `hold` times the state before.
    pub stub: [f32; LANES],
    pub hold: [f32; LANES],
}

impl Wall {
    /// For the even or for the odd cells of a span.
    pub(super) fn new(span: &[Site; SPAN], is_odd: bool) -> Self {
        let mut wall = Self::default();
        for (lane, site) in span[usize::from(is_odd)..].iter().step_by(2).enumerate() {
            let (node, stub, loss, response) =
                (site.node, site.stub(), site.stub_loss(), site.response());
            // Each is rounded down. If they summed to more than one, a uniform pressure would grow.
            let weight = |area: f64| rounded_down(area * response);
            for (side, &link) in node.links.iter().enumerate() {
                let way = (side % 2) ^ usize::from(side < 2 && !is_odd);
                wall.links[side / 2][way][lane] = weight(f64::from(link) / f64::from(Node::OPEN));
            }
            wall.keep[lane] = rounded_down(1.0 - (node.area() + stub) * response);
            wall.hold[lane] = ((loss - 1.0) / (loss + 1.0)) as f32;
            wall.stub[lane] = weight(stub * (1.0 - f64::from(wall.hold[lane])));
        }
        wall
    }
}

/// The greatest float that is not over `value`.
pub(super) const fn rounded_down(value: f64) -> f32 {
    let nearest = value as f32;
    if nearest as f64 > value { nearest.next_down() } else { nearest }
}
