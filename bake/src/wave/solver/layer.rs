//! The perfectly matched layer.
//!
//! The usual layer stretches cells, and needs each one's own pressure at the steps that the solver
//! leaves out. This one stretches links, by s = (z + a) / (z − a), as elements integrated at their
//! midpoints: the matched discrete layer of Guddati, Lim and Zahid. A wave that a plain link passes
//! with the factor K, it passes with (K − a/z) / (1 − aK/z), and reflects not at all.
//!
//! Such a link holds one float, which its two cells hand back and forth. A cell sees its neighbour's
//! pressure plus a times that float, and leaves in it that pressure less what it sees on its other
//! side. The shell takes no turn, so the outermost cell does its part too. All this is exact only
//! where the cells along a column are alike, which the grid sees to.

use crate::wave::{DAMPED, END_CELLS};
use std::array::from_fn;

/// The a of each link, from the shell inward, as `scripts/fit_layer.py` prints them.
pub(in crate::wave) const STRETCH: [f32; DAMPED] = [0.985, 0.865, 0.865, 0.865, 0.865];

/// What a cell adds to the pressure of each of two neighbours.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct Damping<T> {
    /// The weights of the floats of the inner and of the outer link.
    pub links: [T; 2],
    /// The weight, on the outer side, of its own last pressure.
    pub echo: T,
}

impl Damping<f32> {
    /// For the cell so many cells from the shell.
    pub(super) fn at(depth: usize) -> Self {
        let [inner, outer] = [depth, depth - 1].map(|link| *STRETCH.get(link).unwrap_or(&0.0));
        if depth == 1 {
            return Self { links: [inner, outer * outer], echo: 2.0 * outer };
        }
        Self { links: [inner, outer], echo: 0.0 }
    }
}

/// How many links along an axis are stretched.
pub(super) const SLOTS: usize = 2 * DAMPED;

/// A place in the layer of axis 1 or 2.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    /// Which way the shell lies: −1 or 1.
    pub outward: isize,
    /// Where the floats of its inner and of its outer link are kept.
    pub slots: [usize; 2],
    pub depth: usize,
}

impl Seat {
    /// The seat at `position`, on an axis of `size`, if that is in the layer.
    #[inline(always)]
    pub(super) fn at(position: usize, size: usize) -> Option<Self> {
        let (outward, depth, first) =
            if position <= DAMPED { (-1, position, 0) } else { (1, size - 1 - position, DAMPED) };
        let slots = [first + depth, first + depth - 1];
        (depth <= DAMPED).then_some(Self { outward, slots, depth })
    }
}

/// How many lanes of a row hold its two ends.
pub(super) const END_LANES: usize = END_CELLS;

/// The layer at both ends of a row, for its even or for its odd cells. A cell's near neighbour is in
/// its own lane, and its far one in the next or the last.
#[repr(C)]
pub(super) struct Ends {
    /// The weights of the floats of the near and of the far link.
    pub links: [[f32; END_LANES]; 2],
    /// The rest is for the outermost cell: the weights of the float that it left itself and of its last
    /// pressure, and a zero that puts the shell in the place of its far neighbour.
    pub own: [f32; END_LANES],
    pub echo: [f32; END_LANES],
    pub beside: [f32; END_LANES],
}

impl Ends {
    pub(super) fn new(is_odd: bool) -> Self {
        let depth = |lane: usize| match 2 * lane + usize::from(is_odd) {
            upper @ ..END_CELLS => END_CELLS - upper,
            lower => lower + 1 - END_CELLS,
        };
        let damping = |lane: usize| Damping::at(depth(lane));
        let beside = from_fn(|lane| f32::from(depth(lane) != 1));
        // At an odd depth the far neighbour is the outer one.
        let link = |lane: usize, far: usize| damping(lane).links[(depth(lane) + far + 1) % 2];
        Self {
            links: [from_fn(|lane| link(lane, 0)), from_fn(|lane| link(lane, 1) * beside[lane])],
            own: from_fn(|lane| link(lane, 1) * (1.0 - beside[lane])),
            echo: from_fn(|lane| damping(lane).echo),
            beside,
        }
    }
}
