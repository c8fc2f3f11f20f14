//! One step of a strip of rows.
//!
//! A row's kind of layer is a constant of its loop, and so is whether it is all air. So plain air
//! pays for nothing else.

#![allow(unsafe_code)]

use super::layer::{Damping, Ends, SLOTS, Seat};
use super::lookahead::Lookahead;
use super::state::{END_STATE, Layout};
use super::stencil::{AIR, Entry, SILENT, Stencil};
use super::update::{Row, Rows, Side};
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
                } else if entry.kinds != SILENT {
                    self.alike::<V, ACROSS, UP, false>(plane, rows, ahead);
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::rows`]; all the rows are plain air if `OPEN`, and else none is, nor silent.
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
                    let (mut rows, mut row) = self.first_row::<V, ACROSS, UP>(plane, at);
                    if OPEN && !ACROSS {
                        let mut pair = [row, rows.next(row, 1)];
                        if plane.is_odd(at) {
                            pair.swap(0, 1);
                            rows.across.neighbours.swap(0, 1);
                        }
                        for _ in 0..(end - at) / 2 {
                            rows.update_pair(pair);
                            pair = [rows.next(pair[0], 2), rows.next(pair[1], 2)];
                            ahead.fetch(2);
                        }
                        row = rows.next(row, ((end - at) & !1) as isize);
                        at += (end - at) & !1;
                    }
                    let entries = self.stencil.rows.as_ptr().add(plane.index * width);
                    for at in at..end {
                        if ACROSS && let Some(seat) = Seat::at(at, width) {
                            let links = plane.state.add(plane.index * SLOTS * length);
                            let links = links.offset_from(row.start);
                            rows.across = self.side(seat, plane, links, self.layout.across, length);
                        }
                        let Entry { kinds, stubs, .. } = *entries.add(at);
                        let stubs = self.layout.stubs[plane.colour & 1] + stubs as usize * LANES;
                        let (stencil, stubs) = (&self.stencil, plane.state.wrapping_add(stubs));
                        match (OPEN, plane.is_odd(at)) {
                            (true, false) => rows.along_air::<false>(row),
                            (true, true) => rows.along_air::<true>(row),
                            (_, false) => rows.along_walls::<false>(row, stencil, kinds, stubs),
                            (_, true) => rows.along_walls::<true>(row, stencil, kinds, stubs),
                        }
                        ahead.fetch(1);
                        row = rows.next(row, 1);
                    }
                },
            );
        }
    }

    /// The rows of `plane`, with nothing yet of the layer of axis 1, and the one at `at`.
    ///
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    unsafe fn first_row<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        plane @ Plane { state, colour, index }: Plane,
        at: usize,
    ) -> (Rows<'_, V, ACROSS, UP>, Row) {
        let Layout { size: [length, width, height], fields, ends, .. } = self.layout;
        let [then, now] = [fields[colour & 1], fields[!colour & 1]];
        let first = now + index * self.layout.plane;
        // SAFETY: the caller's promise.
        let damping = unsafe { self.damping[0].splat() };
        let plain = |stride: usize| Side {
            neighbours: [-(stride as isize), stride as isize],
            links: [0; 2],
            damping,
        };
        let up = match Seat::at(index, height) {
            // SAFETY: the caller's promise.
            Some(seat) if UP => unsafe {
                self.side(seat, plane, -(first as isize), self.layout.up, self.layout.plane)
            },
            _ => plain(self.layout.plane),
        };
        let then = then as isize - now as isize;
        let start = state.wrapping_add(first + at * length);
        (
            Rows { length: length as isize, then, across: plain(length), up, ends: &self.ends },
            Row { start, ends: state.wrapping_add(ends + END_STATE * (index * width + at)) },
        )
    }

    /// A side in the layer. Its neighbours lie `stride` apart, and so do its slots, the way to which
    /// is `links` plus the start for their colour.
    ///
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    unsafe fn side<V: Register>(
        &self,
        Seat { outward, slots, depth }: Seat,
        Plane { colour, .. }: Plane,
        links: isize,
        starts: [usize; 2],
        stride: usize,
    ) -> Side<V> {
        let outer = links + (starts[colour & 1] + slots[1] * stride) as isize;
        let inner = links + (starts[!colour & 1] + slots[0] * stride) as isize;
        Side {
            neighbours: [-outward * stride as isize, outward * stride as isize],
            // The innermost cell's inner link is plain, and needs no float of its own.
            links: [if depth == DAMPED { outer } else { inner }, outer],
            // SAFETY: the caller's promise.
            damping: unsafe { self.damping[depth - 1].splat() },
        }
    }
}
