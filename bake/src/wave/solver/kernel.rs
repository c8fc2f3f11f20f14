//! One step of a strip of rows.
//!
//! A row's kind of layer is a constant of its loop, and so is whether it is all air. In other rows
//! each vector is air, a wall or skipped. So plain air pays for nothing else.

#![allow(unsafe_code)]

use super::layer::{Damping, Ends, SLOTS, Seat};
use super::lookahead::Lookahead;
use super::state::{END_STATE, Layout};
use super::stencil::{AIR, SILENT, Stencil};
use super::update::{Row, Side};
use crate::wave::{DAMPED, LANES, Register};
use std::ops::Range;

/// All that a step reads besides the state.
#[repr(C, align(64))]
pub(super) struct Kernel {
    ends: [Ends; 2],
    /// By depth, from one.
    damping: [Damping<f32>; DAMPED],
    pub layout: Layout,
    pub stencil: Stencil,
}

/// The cells of one colour in a plane of the state.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub state: *mut f32,
    pub colour: usize,
    pub index: usize,
}

impl Plane {
    /// Whether they are the odd cells of `row`.
    #[inline(always)]
    fn is_odd(&self, row: usize) -> bool {
        (self.colour ^ self.index ^ row) & 1 == 1
    }
}

impl Kernel {
    pub(super) fn new(layout: Layout, stencil: Stencil) -> Self {
        let damping = std::array::from_fn(|link| Damping::at(link + 1));
        Self { layout, stencil, ends: [false, true].map(Ends::new), damping }
    }

    /// Advances `rows` of `plane` to the next step.
    ///
    /// # Safety
    /// The processor runs `V`. The state has this layout, and the rows are not in the shell. No other
    /// thread uses what these rows write, or writes the present pressure of the rows beside them.
    #[inline(always)]
    pub(super) unsafe fn step<V: Register>(
        &self,
        plane: Plane,
        Range { start, end }: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        let [_, width, height] = self.layout.size;
        let low = (DAMPED + 1).clamp(start, end);
        let high = (width - 1 - DAMPED).clamp(low, end);
        // SAFETY: the caller's promise.
        unsafe {
            if Seat::at(plane.index, height).is_some() {
                self.rows::<V, true, true>(plane, start..low, ahead);
                self.rows::<V, false, true>(plane, low..high, ahead);
                self.rows::<V, true, true>(plane, high..end, ahead);
            } else {
                self.rows::<V, true, false>(plane, start..low, ahead);
                self.rows::<V, false, false>(plane, low..high, ahead);
                self.rows::<V, true, false>(plane, high..end, ahead);
            }
        }
    }

    /// # Safety
    /// As for [`Self::step`]; all the rows have a seat if `ACROSS`, and the plane has one if `UP`.
    #[inline(always)]
    unsafe fn rows<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        plane: Plane,
        Range { mut start, end }: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        while start < end {
            let entry = self.stencil.rows[plane.index * self.layout.size[1] + start];
            let rows = start..end.min(entry.change as usize);
            start = rows.end;
            // SAFETY: the caller's promise.
            unsafe {
                if entry.kinds == AIR {
                    self.alike::<V, ACROSS, UP, true>(plane, rows, ahead);
                } else {
                    self.alike::<V, ACROSS, UP, false>(plane, rows, ahead);
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::rows`]; all the rows are plain air if `OPEN`, and else none is.
    #[inline(always)]
    unsafe fn alike<V: Register, const ACROSS: bool, const UP: bool, const OPEN: bool>(
        &self,
        plane: Plane,
        Range { start: mut at, end }: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        // SAFETY: the caller's promise, and every pointer is that of its row in the layout.
        unsafe {
            V::apart(
                #[inline(always)]
                move || {
                    let [length, width, _] = self.layout.size;
                    let mut row = self.row::<V, ACROSS, UP>(plane, at);
                    while OPEN && !ACROSS && at + 1 < end {
                        let odd = usize::from(plane.is_odd(at));
                        row.moved(odd).update_with(&row.moved(1 - odd));
                        ahead.fetch();
                        ahead.fetch();
                        (row, at) = (row.moved(2), at + 2);
                    }
                    let entries = self.stencil.rows.as_ptr().add(plane.index * width);
                    for at in at..end {
                        if ACROSS && let Some(seat) = Seat::at(at, width) {
                            let links = plane.state.add(plane.index * SLOTS * length);
                            row.across = self.side(seat, plane, links, self.layout.across, length);
                        }
                        let entry = *entries.add(at);
                        let stubs =
                            self.layout.stubs + (2 * entry.stubs as usize + plane.colour) * LANES;
                        let stubs = plane.state.wrapping_add(stubs);
                        if OPEN || entry.kinds != SILENT {
                            match (OPEN, plane.is_odd(at)) {
                                (true, false) => along_air::<V, ACROSS, UP, false>(&row),
                                (true, true) => along_air::<V, ACROSS, UP, true>(&row),
                                (_, false) => self.along_walls::<V, ACROSS, UP, false>(
                                    &row,
                                    entry.kinds,
                                    stubs,
                                ),
                                (_, true) => self.along_walls::<V, ACROSS, UP, true>(
                                    &row,
                                    entry.kinds,
                                    stubs,
                                ),
                            }
                            ahead.fetch();
                        }
                        row = row.moved(1);
                    }
                },
            );
        }
    }

    /// A row of `plane`, with nothing yet of the layer of axis 1.
    ///
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    unsafe fn row<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        plane @ Plane { state, colour, index }: Plane,
        at: usize,
    ) -> Row<'_, V, ACROSS, UP> {
        let Layout { size: [length, width, height], fields, ends, .. } = self.layout;
        let offset = index * self.layout.plane + at * length;
        // SAFETY: the caller's promise.
        unsafe {
            let damping = self.damping[0].splat();
            let across = Side { stride: length as isize, links: [state; 2], damping };
            let mut up = Side { stride: self.layout.plane as isize, ..across };
            if UP && let Some(seat) = Seat::at(index, height) {
                let links = state.wrapping_add(at * length);
                up = self.side(seat, plane, links, self.layout.up, self.layout.plane);
            }
            Row {
                now: state.wrapping_add(fields[!colour & 1] + offset),
                then: state.wrapping_add(fields[colour & 1] + offset),
                length,
                across,
                up,
                end_state: state.wrapping_add(ends + END_STATE * (index * width + at)),
                ends: &self.ends,
            }
        }
    }

    /// A side in the layer. Its neighbours lie `stride` apart, and so do its slots, from `links`
    /// plus the start for their colour.
    ///
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    unsafe fn side<V: Register>(
        &self,
        Seat { outward, slots, depth }: Seat,
        Plane { colour, .. }: Plane,
        links: *mut f32,
        starts: [usize; 2],
        stride: usize,
    ) -> Side<V> {
        let outer = links.wrapping_add(starts[colour & 1] + slots[1] * stride);
        let inner = links.wrapping_add(starts[!colour & 1] + slots[0] * stride);
        Side {
            stride: outward * stride as isize,
            // The innermost cell's inner link is plain, and needs no float of its own.
            links: [if depth == DAMPED { outer } else { inner }, outer],
            // SAFETY: the caller's promise.
            damping: unsafe { self.damping[depth - 1].splat() },
        }
    }

    /// # Safety
    /// As for [`Self::step`]; `kinds` is the row's, and neither air nor silent, and so are `stubs`.
    #[inline(always)]
    unsafe fn along_walls<V: Register, const ACROSS: bool, const UP: bool, const ODD: bool>(
        &self,
        row: &Row<V, ACROSS, UP>,
        kinds: u32,
        mut stubs: *mut f32,
    ) {
        // SAFETY: the caller's promise; the stencil's indices count into its own tables.
        unsafe {
            let mut wall = |kind: u32| {
                let own = stubs;
                stubs = stubs.wrapping_add(2 * LANES);
                Some((&self.stencil.walls.get_unchecked(kind as usize)[ODD as usize], own))
            };
            let (mut kind, mut at) = (self.stencil.kinds.as_ptr().add(kinds as usize), LANES);
            match *kind {
                AIR => row.update_first::<ODD>(None),
                SILENT => {}
                kind => row.update_first::<ODD>(wall(kind)),
            }
            while at < row.length {
                kind = kind.add(1);
                match *kind {
                    AIR => row.update::<ODD>([at, row.after(at)], None),
                    SILENT => {}
                    kind => row.update::<ODD>([at, row.after(at)], wall(kind)),
                }
                at = at.wrapping_add(LANES);
            }
        }
    }
}

/// # Safety
/// As for [`Kernel::step`], and the row is plain air.
#[inline(always)]
unsafe fn along_air<V: Register, const ACROSS: bool, const UP: bool, const ODD: bool>(
    row: &Row<V, ACROSS, UP>,
) {
    let mut at = LANES;
    // SAFETY: the caller's promise.
    unsafe {
        row.update_first::<ODD>(None);
        while at < row.length {
            row.update::<ODD>([at, row.after(at)], None);
            at = at.wrapping_add(LANES);
        }
    }
}
