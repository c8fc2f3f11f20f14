//! One step of a strip of rows.
//!
//! A row's kind of layer is a constant of its loop, and each vector is air, a wall or skipped, so
//! that plain air pays for nothing else.

#![allow(unsafe_code)]

use super::layer::{self, Damping, SLOTS};
use super::lookahead::Lookahead;
use super::state::Layout;
use super::stencil::{AIR, SILENT, Stencil};
use super::update::{Row, Window};
use crate::wave::Register;
use crate::wave::{LANES, MARGIN};
use std::ops::Range;

/// All that a step reads besides the state.
#[repr(C, align(64))]
pub(super) struct Kernel {
    ends: Damping<[f32; LANES]>,
    slots: [[Damping<f32>; 2]; SLOTS],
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
        Self { layout, stencil, ends: layer::end_damping(), slots: layer::slot_damping() }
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
        rows: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        if rows.is_empty() {
            return;
        }
        // SAFETY: the caller's promise, and every pointer is that of its row in the layout.
        unsafe {
            V::apart(
                #[inline(always)]
                move || {
                    let [length, width, _] = self.layout.size;
                    let mut row = self.row::<V, ACROSS, UP>(plane, slot, rows.start);
                    let kinds = &self.stencil.rows[plane.index * width..][rows.clone()];
                    for (at, &kinds) in rows.zip(kinds) {
                        if ACROSS && let Some(slot) = layer::slot(at, width) {
                            let place = 3 * length * (plane.index * SLOTS + slot);
                            row.states[1] = plane.state.add(self.layout.layers[1] + place);
                            row.across = self.slots[slot][0].splat();
                        }
                        if kinds != SILENT {
                            self.along(&row, kinds);
                            ahead.fetch();
                        }
                        row.now = row.now.add(length);
                        row.then = row.then.add(length);
                        row.states[0] = row.states[0].add(3 * LANES);
                        row.states[2] = row.states[2].wrapping_add(length).wrapping_add(length);
                        row.state_below = row.state_below.wrapping_add(length).wrapping_add(length);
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
        let up = unsafe { self.slots[slot][1].splat() };
        Row {
            now: state.wrapping_add(fields[parity & 1] + offset),
            then: state.wrapping_add(fields[!parity & 1] + offset),
            length,
            plane,
            states: [
                state.wrapping_add(layers[0] + 3 * LANES * (index * width + at)),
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
    /// As for [`Self::step`]; `kinds` is the row's entry in the stencil, and not silent.
    #[inline(always)]
    unsafe fn along<V: Register, const ACROSS: bool, const UP: bool>(
        &self,
        row: &Row<V, ACROSS, UP>,
        kinds: u32,
    ) {
        let last = row.length.wrapping_sub(LANES);
        // The last vector's upper neighbour is the row's first, since the row is turned.
        let places = |at: usize| [at, if at == last { 0 } else { at.wrapping_add(LANES) }];
        // SAFETY: the caller's promise; the stencil's indices count into its own tables.
        unsafe {
            let window =
                &mut Window::new(V::load(row.now.add(row.length).sub(V::COUNT)), V::load(row.now));
            let mut at = LANES;
            if kinds == AIR {
                row.update::<true>(places(0), window, None);
                while at < last {
                    row.update::<false>([at, at.wrapping_add(LANES)], window, None);
                    at = at.wrapping_add(LANES);
                }
                if last > 0 {
                    row.update::<false>([last, 0], window, None);
                }
                return;
            }
            let mut kind = self.stencil.kinds.as_ptr().add(kinds as usize);
            self.vector::<V, true, ACROSS, UP>(row, places(0), window, *kind);
            while at <= last {
                kind = kind.add(1);
                self.vector::<V, false, ACROSS, UP>(row, places(at), window, *kind);
                at = at.wrapping_add(LANES);
            }
        }
    }

    /// # Safety
    /// As for [`Row::update`]; `kind` is one of the stencil's.
    #[inline(always)]
    unsafe fn vector<V: Register, const ENDS: bool, const ACROSS: bool, const UP: bool>(
        &self,
        row: &Row<V, ACROSS, UP>,
        [at, next]: [usize; 2],
        window: &mut Window<V>,
        kind: u32,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            if kind == AIR {
                row.update::<ENDS>([at, next], window, None);
            } else if kind == SILENT {
                let below = V::load(row.now.add(at).add(LANES - V::COUNT));
                *window = Window::new(below, V::load(row.now.add(next)));
            } else {
                let wall = self.stencil.walls.get_unchecked(kind as usize);
                row.update::<ENDS>([at, next], window, Some(wall));
            }
        }
    }
}
