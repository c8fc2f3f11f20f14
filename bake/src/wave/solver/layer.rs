//! The perfectly matched layer.
//!
//! Along the axis that it damps, each cell and each link of the layer is stretched by
//! s = κ·(1 + h / (α + iω)), with ω in radians a step. Dividing a difference by s is a filter of
//! one state. The values were fitted by `scripts/fit_layer.py` to the reflection of this very
//! scheme, down to grazing incidence, which is why four cells are enough.

use crate::wave::{LANES, LAYER, MARGIN};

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

/// With `held = hold·state`, it gives `y = pass·x + held`, and leaves `state = held + feed·x`.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(in crate::wave) struct Filter<T> {
    pub pass: T,
    pub hold: T,
    pub feed: T,
}

impl Filter<f32> {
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
        let feed = gain * (1.0 - zero / hold);
        Self { pass: gain as f32, hold: hold as f32, feed: feed as f32 }
    }
}

/// The filters of one cell along one axis.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(in crate::wave) struct Damping<T> {
    pub lower: Filter<T>,
    pub centre: Filter<T>,
    pub upper: Filter<T>,
}

/// The filters of the cell at `position`, on an axis of `size` cells.
pub(in crate::wave) fn damping(position: usize, size: usize) -> Damping<f32> {
    let at = |halves: usize| Filter::at(halves.min((2 * size - 2).saturating_sub(halves)));
    let centre = 2 * position;
    Damping { lower: at(centre.saturating_sub(1)), centre: at(centre), upper: at(centre + 1) }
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

/// The filters of each slot.
pub(super) fn slot_damping() -> [Damping<f32>; SLOTS] {
    std::array::from_fn(|slot| damping(slot, SLOTS + 1))
}

/// The filters of a row's first vector, which holds both of its ends.
pub(super) fn end_damping() -> Damping<[f32; LANES]> {
    let lanes: [_; LANES] = std::array::from_fn(|lane| damping((lane + LANES / 2) % LANES, LANES));
    let gather = |pick: fn(Damping<f32>) -> Filter<f32>| {
        let filters = lanes.map(pick);
        Filter {
            pass: filters.map(|filter| filter.pass),
            hold: filters.map(|filter| filter.hold),
            feed: filters.map(|filter| filter.feed),
        }
    };
    Damping { lower: gather(|d| d.lower), centre: gather(|d| d.centre), upper: gather(|d| d.upper) }
}
