//! The perfectly matched layer.
//!
//! Along the axis that it damps, each cell and each link of the layer is stretched by
//! s = κ·(1 + h / (α + iω)), with ω in radians a step. Dividing a difference by s is a filter of
//! one state. The values were fitted by `scripts/fit_layer.py` to the reflection of this very
//! scheme, down to grazing incidence, which is why four cells are enough.

use crate::wave::{COURANT_SQUARED, LAYER, MARGIN};
use std::array::from_fn;

/// κ, h and α, outward: the first cell, the link after it, the second cell, and so on.
const STRETCH: [(f64, f64, f64); 2 * LAYER] = [
    (1.000, 0.1232, 0.0507),
    (1.205, 0.3162, 0.0519),
    (1.670, 0.4115, 0.0487),
    (2.447, 0.4461, 0.0467),
    (3.792, 0.4406, 0.0475),
    (6.068, 0.4214, 0.0527),
    (11.351, 0.3539, 0.0679),
    // The link to the shell has no state, so the shell's rows need no update.
    (40.290, 0.0000, 0.0183),
];

/// `y = pass·(x + feed·state)`, then `state = hold·state + x`.
#[derive(Debug, Clone, Copy)]
pub(in crate::wave) struct Filter {
    pub pass: f32,
    pub hold: f32,
    pub feed: f32,
}

impl Filter {
    const NONE: Self = Self { pass: 1.0, hold: 0.0, feed: 0.0 };
    const SHUT: Self = Self { pass: 0.0, hold: 0.0, feed: 0.0 };

    /// The filter `halves` half cells from the grid's nearer end, where the shell's centre is.
    fn at(halves: usize) -> Self {
        let Some(depth) = (2 * LAYER).checked_sub(halves) else { return Self::NONE };
        let Some(&(kappa, h, alpha)) = STRETCH.get(depth) else { return Self::SHUT };
        // The bilinear transform keeps the gain at the highest frequency at 1/κ, so the layer is
        // stable wherever the air is.
        let pole = |rate: f64| (2.0 - rate) / (2.0 + rate);
        let (zero, hold) = (pole(alpha), pole(alpha + h));
        let gain = (2.0 + alpha) / (2.0 + alpha + h) / kappa;
        Self { pass: gain as f32, hold: hold as f32, feed: (hold - zero) as f32 }
    }

    /// The same output, from the state that the cell across the link has just left. That cell has
    /// the link's input with the other sign.
    fn shared(self) -> Self {
        let Self { pass, hold, feed } = self;
        if feed == 0.0 {
            return self;
        }
        Self { pass: pass * (hold - feed) / hold, hold, feed: feed / (feed - hold) }
    }
}

/// The filters of the lower link, the cell and the upper link at `position`, on an axis of `size`.
pub(in crate::wave) fn filters(position: usize, size: usize) -> [Filter; 3] {
    let at = |halves: usize| Filter::at(halves.min((2 * size - 2).saturating_sub(halves)));
    [(2 * position).saturating_sub(1), 2 * position, 2 * position + 1].map(at)
}

/// The same three as the kernel runs them, each without its `pass`.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct Damping<T> {
    pub holds: [T; 3],
    pub feeds: [T; 3],
    /// What the lower link passes, over what the upper does.
    pub ratio: T,
    /// What the cell's input, which is an outflow, adds to the pressure in air. The cell's own entry
    /// in `feeds` includes it.
    pub gain: T,
}

impl Damping<f32> {
    fn of(filters @ [lower, centre, upper]: [Filter; 3]) -> Self {
        let gain = -COURANT_SQUARED * centre.pass * upper.pass;
        Self {
            holds: filters.map(|filter| filter.hold),
            feeds: [lower.feed, gain * centre.feed, upper.feed],
            ratio: if upper.pass > 0.0 { lower.pass / upper.pass } else { 0.0 },
            gain,
        }
    }
}

impl<T> Damping<T> {
    #[inline(always)]
    pub(super) fn map<U>(&self, change: impl Fn(&T) -> U) -> Damping<U> {
        let Self { holds: [a, b, c], feeds: [d, e, f], ratio, gain } = self;
        Damping {
            holds: [change(a), change(b), change(c)],
            feeds: [change(d), change(e), change(f)],
            ratio: change(ratio),
            gain: change(gain),
        }
    }
}

/// How many positions along an axis have a [`slot`].
pub(super) const SLOTS: usize = 2 * MARGIN;

/// Where the state of the layer's cell at `position` is kept, or `None` outside the layer.
///
/// The slot below each end's first is never written: it stands for a link that has no state.
#[inline(always)]
pub(super) fn slot(position: usize, size: usize) -> Option<usize> {
    if position < MARGIN {
        Some(position)
    } else {
        (position + SLOTS + 1).checked_sub(size).filter(|&slot| slot > MARGIN)
    }
}

/// The filters of each slot on axes 1 and 2, where the cells of a link share its filter.
pub(super) fn slot_damping() -> [Damping<f32>; SLOTS] {
    from_fn(|slot| {
        let [lower, centre, upper] = filters(slot, SLOTS + 1);
        Damping::of([lower.shared(), centre, upper])
    })
}

/// How many cells the two ends of a row have in the layer.
pub(super) const END_CELLS: usize = 2 * LAYER;

/// The layer at both ends of a row, the upper end first.
#[repr(C)]
pub(super) struct Ends {
    pub damping: Damping<[f32; END_CELLS]>,
    /// What each cell's lower and upper neighbour in memory count for in a fall of pressure: minus
    /// one, or nothing where the shell should lie between them.
    pub neighbours: [[f32; END_CELLS]; 2],
}

impl Ends {
    pub(super) fn new() -> Self {
        let position = |lane: usize| (lane + LAYER) % END_CELLS + 1;
        let lanes: [_; END_CELLS] = from_fn(|lane| Damping::of(filters(position(lane), SLOTS)));
        let damping = Damping {
            holds: [0, 1, 2].map(|filter| lanes.map(|lane| lane.holds[filter])),
            feeds: [0, 1, 2].map(|filter| lanes.map(|lane| lane.feeds[filter])),
            ratio: lanes.map(|lane| lane.ratio),
            gain: lanes.map(|lane| lane.gain),
        };
        let beside_shell = |outermost| from_fn(|lane| -f32::from(position(lane) != outermost));
        Self { damping, neighbours: [1, END_CELLS].map(beside_shell) }
    }
}
