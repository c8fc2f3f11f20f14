//! The weights of cells beside walls.
//!
//! A step has no use for a cell's own present pressure only if the cell's volume is a sixth of its
//! links' area, as in plain air. What it has beyond that is put into a stub: a seventh link, to a
//! dead end of the other colour. That is passive, and the volume is right to second order in frequency.

use crate::wave::LANES;
use crate::wave::grid::Node;
use crate::wave::{COURANT_SQUARED, courant};

/// The weights of a vector of cells. A step adds `push` times the flow to the last pressure, and the
/// flow is each link's area times how far its other end is above that pressure.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Wall {
    pub push: [f32; LANES],
    pub stub: [f32; LANES],
    /// Minus the area of all seven links.
    pub own: [f32; LANES],
    /// For each axis two links, each exactly the upper half of a float: the near and the far one
    /// along the row, and else the lower and the upper.
    pub links: [[u32; LANES]; 3],
}

impl Wall {
    /// For the even or for the odd of `cells`.
    pub(super) fn new(cells: &[Node; 2 * LANES], is_odd: bool) -> Self {
        let nodes: [Node; LANES] = std::array::from_fn(|at| cells[2 * at + usize::from(is_odd)]);
        let half = |link: u8| f32::from(link).to_bits() >> 16;
        let pair = |Node { links, .. }, axis: usize| {
            let first = 2 * axis + usize::from(axis == 0 && !is_odd);
            half(links[first]) | half(links[first ^ 1]) << 16
        };
        let open = f64::from(Node::OPEN);
        Self {
            push: nodes.map(|node| ((response(&node) / open) as f32).next_down().max(0.0)),
            stub: nodes.map(|node| (open * stub(&node)) as f32),
            own: nodes.map(|node| -(open * (node.area() + stub(&node))) as f32),
            links: std::array::from_fn(|axis| nodes.map(|node| pair(node, axis))),
        }
    }
}

/// The area of a cell's stub, which adds a sixth of it to the volume at each of its ends.
fn stub(node: &Node) -> f64 {
    3.0 * node.volume() - 0.5 * node.area()
}

/// How much a flow into the cell raises its pressure.
pub(super) fn response(node: &Node) -> f64 {
    COURANT_SQUARED / ((node.area() + stub(node)) / 6.0 + 0.5 * courant() * node.loss())
}
