//! One step of a strip of rows.
//!
//! A row's kind of layer is a constant of its loop, and so is whether it is all air. In other rows
//! each vector is air, a wall or skipped. So plain air pays for nothing else.

#![allow(unsafe_code)]

use super::layer::{self, Damping, END_CELLS, Ends, SLOTS};
use super::lookahead::Lookahead;
use super::state::Layout;
use super::stencil::{AIR, LEVEL, SILENT, Stencil, UPRIGHT};
use super::update::Row;
use crate::wave::Register;
use crate::wave::{LANES, MARGIN};
use std::ops::Range;

/// All that a step reads besides the state.
#[repr(C, align(64))]
pub(super) struct Kernel {
    ends: Ends,
    slots: [Damping<f32>; SLOTS],
    pub layout: Layout,
    pub stencil: Stencil,
}

/// A plane of the state, at a step of some parity.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub state: *mut f32,
    pub parity: usize,
    pub index: usize,
}

impl Kernel {
    pub(super) fn new(layout: Layout, stencil: Stencil) -> Self {
        Self { layout, stencil, ends: Ends::new(), slots: layer::slot_damping() }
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
        let low = MARGIN.clamp(start, end);
        let high = (width - MARGIN).clamp(low, end);
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(slot) = layer::slot(plane.index, height) {
                self.rows::<V, true, true>(plane, slot, start..low, ahead);
                self.rows::<V, false, true>(plane, slot, low..high, ahead);
                self.rows::<V, true, true>(plane, slot, high..end, ahead);
            } else {
                self.rows::<V, true, false>(plane, 1, start..low, ahead);
                self.rows::<V, false, false>(plane, 1, low..high, ahead);
                self.rows::<V, true, false>(plane, 1, high..end, ahead);
            }
        }
    }

    /// # Safety
    /// As for [`Self::step`]; all the rows have a slot if `ACROSS`, and `slot` is the plane's if `UP`.
    #[inline(always)]
    unsafe fn rows<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        plane: Plane,
        slot: usize,
        Range { mut start, end }: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        while start < end {
            let first = plane.index * self.layout.size[1] + start;
            let rows = start..end.min(self.stencil.changes[first] as usize);
            start = rows.end;
            // SAFETY: the caller's promise.
            unsafe {
                if self.stencil.rows[first] == AIR {
                    self.alike::<V, ACROSS, UP, true>(plane, slot, rows, ahead);
                } else {
                    self.alike::<V, ACROSS, UP, false>(plane, slot, rows, ahead);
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
        slot: usize,
        rows: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        // SAFETY: the caller's promise, and every pointer is that of its row in the layout.
        unsafe {
            V::apart(
                #[inline(always)]
                move || {
                    let [length, width, _] = self.layout.size;
                    let mut row = self.row::<V, ACROSS, UP>(plane, slot, rows.start);
                    let kinds = self.stencil.rows.as_ptr().add(plane.index * width);
                    for at in rows {
                        if ACROSS && let Some(slot) = layer::slot(at, width) {
                            let place = 2 * length * (plane.index * SLOTS + slot);
                            row.states[1] = plane.state.add(self.layout.layers[1] + place);
                            row.across = self.slots[slot].splat();
                        }
                        if OPEN {
                            along_air(&row);
                            ahead.fetch();
                        } else if *kinds.add(at) != SILENT {
                            self.along_walls(&row, *kinds.add(at));
                            ahead.fetch();
                        }
                        row.move_on();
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
        Plane { state, parity, index }: Plane,
        slot: usize,
        at: usize,
    ) -> Row<'_, V, ACROSS, UP> {
        let Layout { size: [length, width, _], fields, layers, plane, .. } = self.layout;
        let offset = index * plane + at * length;
        let upward = state.wrapping_add(layers[2] + 2 * length * (slot * width + at));
        // SAFETY: the caller's promise.
        let up = unsafe { self.slots[slot].splat() };
        Row {
            now: state.wrapping_add(fields[parity & 1] + offset),
            then: state.wrapping_add(fields[!parity & 1] + offset),
            length,
            plane,
            states: [
                state.wrapping_add(layers[0] + 3 * END_CELLS * (index * width + at)),
                state,
                upward,
            ],
            state_below: upward.wrapping_sub(2 * length * width),
            ends: &self.ends,
            across: up,
            up,
        }
    }

    /// # Safety
    /// As for [`Self::step`]; `kinds` is the row's entry in the stencil, and neither air nor silent.
    #[inline(always)]
    unsafe fn along_walls<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        row: &Row<V, ACROSS, UP>,
        kinds: u32,
    ) {
        // SAFETY: the caller's promise; the stencil's indices count into its own tables.
        unsafe {
            let wall = |kind: u32| self.stencil.walls.get_unchecked((kind % UPRIGHT) as usize);
            let (mut kind, mut at) = (self.stencil.kinds.as_ptr().add(kinds as usize), LANES);
            let mut window = match *kind {
                AIR => row.update_first(None),
                SILENT => row.window(LANES, row.after(0)),
                kind => row.update_first(Some(wall(kind))),
            };
            while at < row.length {
                kind = kind.add(1);
                let (places, kind, is_plain) = ([at, row.after(at)], *kind, !(ACROSS || UP));
                if kind == AIR {
                    row.update(places, &mut window, None);
                } else if kind == SILENT {
                    window = row.window(at.wrapping_add(LANES), places[1]);
                } else if is_plain && kind >= LEVEL {
                    row.update_beside::<2>(places, &mut window, wall(kind));
                } else if is_plain && kind >= UPRIGHT {
                    row.update_beside::<0>(places, &mut window, wall(kind));
                } else {
                    row.update(places, &mut window, Some(wall(kind)));
                }
                at = at.wrapping_add(LANES);
            }
        }
    }
}

/// # Safety
/// As for [`Kernel::step`], and the row is plain air.
#[inline(always)]
unsafe fn along_air<V: Register, const ACROSS: bool, const UP: bool>(row: &Row<V, ACROSS, UP>) {
    let (mut at, last) = (LANES, row.length.wrapping_sub(LANES));
    // SAFETY: the caller's promise.
    unsafe {
        let mut window = row.update_first(None);
        while at < last {
            row.update([at, at.wrapping_add(LANES)], &mut window, None);
            at = at.wrapping_add(LANES);
        }
        if last > 0 {
            row.update([last, 0], &mut window, None);
        }
    }
}
