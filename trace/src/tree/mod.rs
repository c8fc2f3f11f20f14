//! An eight-wide hierarchy of boxes over any items: how it is laid out, built and walked.

mod build;
mod slabs;
mod split;
mod stream;
mod traverse;

use glam::Vec3;
use sonobake_format::bounds::Bounds;

use crate::lanes::{LANES, Row};

pub(crate) use stream::{Stacks, StreamVisitor};
pub(crate) use traverse::Visitor;

/// Set in a child that is the index of a leaf and not of a node.
const LEAF: u32 = 1 << 31;

/// No path from the root has more nodes than this, which bounds the traversal's stack.
const MAX_DEPTH: usize = 80;

/// The largest coordinate in a box, which sets the size of rounding errors inside it.
pub(crate) fn magnitude(bounds: Bounds) -> f32 {
    bounds.min.abs().max(bounds.max.abs()).max_element()
}

/// The boxes of up to eight children, in four cache lines.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
struct Node {
    /// The low and the high faces on x, then on y, then on z. An unused lane is inside out.
    faces: [Row; 6],
    children: [u32; LANES],
    /// For each octant of directions, three bits an entry: the lanes from the last that a ray
    /// meets to the first (Fuetterling et al., "Accelerated single ray tracing for wide vector
    /// units", 2017).
    order: [u32; LANES],
}

impl Node {
    fn bounds(&self, lane: usize) -> Bounds {
        let corner =
            |side: usize| Vec3::from_array([0, 2, 4].map(|row| self.faces[row + side][lane]));
        Bounds { min: corner(0), max: corner(1) }
    }
}

/// The nodes, the root first. The owner keeps the leaves, and the tree names them by index.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    leaves: usize,
    /// The most nodes on a path from the root.
    depth: usize,
}

impl Tree {
    /// Visits the leaves under every box that `wanted` accepts, the lowest `wanted` first.
    /// `wanted` returns a rank, such as a distance; `visit` returns the rank above which
    /// nothing more is of interest.
    pub(crate) fn search(
        &self,
        wanted: impl Fn(Bounds) -> Option<f32>,
        mut visit: impl FnMut(usize) -> f32,
    ) {
        let mut limit = f32::INFINITY;
        let mut pending = Vec::with_capacity(8 * LANES);
        pending.push((0.0, 0));
        while let Some((rank, child)) = pending.pop() {
            if rank > limit {
                continue;
            }
            if child & LEAF != 0 {
                limit = visit((child ^ LEAF) as usize);
                continue;
            }
            let node = &self.nodes[child as usize];
            let first = pending.len();
            let used = (0..LANES).filter(|&lane| node.faces[0][lane] <= node.faces[1][lane]);
            pending.extend(
                used.filter_map(|lane| Some((wanted(node.bounds(lane))?, node.children[lane]))),
            );
            pending[first..].sort_by(|a, b| b.0.total_cmp(&a.0));
        }
    }
}
