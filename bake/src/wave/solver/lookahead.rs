//! Fetches the rows that a tile will meet next, a few cache lines at a time.
//!
//! A diamond meets new memory along its slanted edges, a row here and a row there, which the
//! processor's own prefetcher cannot follow.

#![allow(unsafe_code)]

use super::state::Layout;
use super::tiles::{STRIDE, Tile, Tiling};
use crate::wave::LANES;

/// A cursor over the rows of one tile. It gives hints only, so its addresses may be anywhere.
pub(super) struct Lookahead {
    /// The first row of the tile's halo, in the first plane of the first field.
    corner: *const f32,
    /// From one row, plane and field to the next.
    strides: [usize; 3],
    radius: usize,
    /// The lines of each field to fetch for each row that is updated: none if they are near.
    pace: usize,
    front: usize,
    /// How many rows of the next front have been begun.
    begun: usize,
    next: *const f32,
    end: *const f32,
}

impl Lookahead {
    #[inline(always)]
    pub(super) fn new(state: *const f32, layout: &Layout, tiling: &Tiling, tile: Tile) -> Self {
        let (length, centre, radius) = (layout.size[0], tiling.centre(tile), tiling.radius);
        Self {
            corner: state.wrapping_add(centre * length).wrapping_sub((radius + 1) * length),
            strides: [length, layout.plane, layout.fields[1]],
            radius,
            pace: (length / LANES * (radius + 2)).div_ceil(radius * radius)
                * usize::from(tiling.is_far),
            front: usize::MAX,
            begun: 0,
            next: state,
            end: state,
        }
    }

    /// Moves on to the front whose first step is at `plane`.
    #[inline(always)]
    pub(super) fn reach(&mut self, plane: usize) {
        if plane != self.front {
            (self.front, self.begun) = (plane, 0);
        }
    }

    /// Fetches the share of so many updated rows.
    #[inline(always)]
    pub(super) fn fetch(&mut self, rows: usize) {
        if self.pace > 0 {
            (0..rows).for_each(|_| self.fetch_a_share());
        }
    }

    #[inline(always)]
    fn fetch_a_share(&mut self) {
        let [row, plane, field] = self.strides;
        if self.next >= self.end {
            let (across, deep) = (self.begun / STRIDE, self.begun % STRIDE);
            if across > 2 * self.radius + 1 {
                return;
            }
            // The diamond reaches a row as many steps late as it lies from the centre.
            let late = across.abs_diff(self.radius + 1).saturating_sub(1);
            let ahead = (self.front + STRIDE + 1 + deep).saturating_sub(late);
            self.next = self.corner.wrapping_add(ahead * plane + across * row);
            self.end = self.next.wrapping_add(row);
            self.begun += 1;
        }
        for _ in 0..self.pace {
            prefetch(self.next);
            prefetch(self.next.wrapping_add(field));
            self.next = self.next.wrapping_add(LANES);
        }
    }
}

#[inline(always)]
pub(super) fn prefetch(line: *const f32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = line;
}
