//! One step of a strip of rows: the 7-point stencil, with walls and the absorbing layer.
//!
//! The pressure before last is overwritten in place. A row's kind of layer is a constant of its
//! loop, and each vector is air, a wall or skipped, so that plain air pays for nothing else.

#![allow(unsafe_code)]

use super::lanes::Lanes;
use super::layer::{self, Damping, Filter, SLOTS};
use super::lookahead::Lookahead;
use super::state::Layout;
use super::stencil::{AIR, SILENT, Stencil, Wall};
use crate::wave::{COURANT_SQUARED, LANES};
use std::ops::Range;

/// All that a step reads besides the state.
pub(super) struct Kernel {
    pub layout: Layout,
    pub stencil: Stencil,
    ends: Damping<[f32; LANES]>,
    slots: [Damping<f32>; SLOTS],
}

/// One row's part of the state.
#[derive(Clone, Copy)]
struct Row<'a> {
    now: *const f32,
    /// The pressure before last, which becomes the next.
    then: *mut f32,
    length: usize,
    plane: usize,
    /// The layer's state for each axis, and that of the plane below for axis 2.
    states: [*mut f32; 3],
    state_below: *const f32,
    ends: &'a Damping<[f32; LANES]>,
}

/// A vector of pressures and the vectors beside it in its row.
#[derive(Clone, Copy)]
struct Window<V> {
    below: V,
    centre: V,
    above: V,
}

impl Kernel {
    pub(super) fn new(layout: Layout, stencil: Stencil) -> Self {
        Self { layout, stencil, ends: layer::end_damping(), slots: layer::slot_damping() }
    }

    /// Advances `rows` of `plane` from a step of this `parity` to the next.
    ///
    /// # Safety
    /// The processor runs `V`. `state` has this layout, and the rows are not in the shell. No other
    /// thread uses what these rows write, or writes the present pressure of the rows beside them.
    #[inline(always)]
    pub(super) unsafe fn step<V: Lanes>(
        &self,
        state: *mut f32,
        parity: usize,
        plane: usize,
        rows: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            match layer::slot(plane, self.layout.size[2]) {
                Some(slot) => self.strip::<V, true>(state, parity, plane, slot, rows, ahead),
                None => self.strip::<V, false>(state, parity, plane, 1, rows, ahead),
            }
        }
    }

    /// # Safety
    /// As for [`Self::step`]; `slot` is the plane's if `UP`.
    #[inline(always)]
    unsafe fn strip<V: Lanes, const UP: bool>(
        &self,
        state: *mut f32,
        parity: usize,
        plane: usize,
        slot: usize,
        rows: Range<usize>,
        ahead: &mut Lookahead,
    ) {
        let Layout { size: [length, width, _], fields, layers, .. } = self.layout;
        let (first, number) = (rows.start, plane * width + rows.start);
        let offset = plane * self.layout.plane + first * length;
        let upward = state.wrapping_add(layers[2] + 2 * length * (slot * width + first));
        let mut row = Row {
            now: state.wrapping_add(fields[parity] + offset),
            then: state.wrapping_add(fields[parity ^ 1] + offset),
            length,
            plane: self.layout.plane,
            states: [state.wrapping_add(layers[0] + 2 * LANES * number), state, upward],
            state_below: upward.wrapping_sub(2 * length * width),
            ends: &self.ends,
        };
        // SAFETY: the caller's promise, and every pointer is that of its row in the layout.
        unsafe {
            let up = splat::<V>(&self.slots[slot]);
            for (at, &kinds) in rows.clone().zip(&self.stencil.rows[number..][..rows.len()]) {
                if let Some(slot) = layer::slot(at, width) {
                    row.states[1] = state.add(layers[1] + 3 * length * (plane * SLOTS + slot));
                    self.row::<V, true, UP>(&row, kinds, [&splat(&self.slots[slot]), &up]);
                } else {
                    self.row::<V, false, UP>(&row, kinds, [&up, &up]);
                }
                if kinds != SILENT {
                    ahead.fetch();
                }
                row.now = row.now.add(length);
                row.then = row.then.add(length);
                row.states[0] = row.states[0].add(2 * LANES);
                row.states[2] = row.states[2].wrapping_add(2 * length);
                row.state_below = row.state_below.wrapping_add(2 * length);
            }
        }
    }

    /// `ACROSS` and `UP` say whether the row is in the layer of axis 1 and of axis 2.
    ///
    /// # Safety
    /// As for [`Self::step`]; `kinds` is the row's entry in the stencil.
    #[inline(always)]
    unsafe fn row<V: Lanes, const ACROSS: bool, const UP: bool>(
        &self,
        row: &Row,
        kinds: u32,
        damping: [&Damping<V>; 2],
    ) {
        if kinds == SILENT {
            return;
        }
        let last = row.length.wrapping_sub(LANES);
        // SAFETY: the caller's promise; the stencil's indices count into its own tables. The last
        // vector's upper neighbour is the row's first, since the row is turned.
        unsafe {
            let first = V::load(row.now);
            let above = V::load(row.now.add(last.min(LANES)));
            let mut window = Window { below: V::load(row.now.add(last)), centre: first, above };
            let mut at = LANES;
            if kinds == AIR {
                update::<V, true, ACROSS, UP>(row, 0, window, None, damping);
                while at < last {
                    window = window.slide(V::load(row.now.add(at).add(LANES)));
                    update::<V, false, ACROSS, UP>(row, at, window, None, damping);
                    at = at.wrapping_add(LANES);
                }
                if last > 0 {
                    update::<V, false, ACROSS, UP>(row, last, window.slide(first), None, damping);
                }
                return;
            }
            let mut kind = self.stencil.kinds.as_ptr().add(kinds as usize);
            self.vector::<V, true, ACROSS, UP>(row, 0, window, *kind, damping);
            while at <= last {
                let next = if at == last { 0 } else { at.wrapping_add(LANES) };
                window = window.slide(V::load(row.now.add(next)));
                kind = kind.add(1);
                self.vector::<V, false, ACROSS, UP>(row, at, window, *kind, damping);
                at = at.wrapping_add(LANES);
            }
        }
    }

    /// # Safety
    /// As for [`update`]; `kind` is one of the stencil's.
    #[inline(always)]
    unsafe fn vector<V: Lanes, const ENDS: bool, const ACROSS: bool, const UP: bool>(
        &self,
        row: &Row,
        at: usize,
        window: Window<V>,
        kind: u32,
        damping: [&Damping<V>; 2],
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            if kind == AIR {
                update::<V, ENDS, ACROSS, UP>(row, at, window, None, damping);
            } else if kind != SILENT {
                let wall = self.stencil.walls.get_unchecked(kind as usize);
                update::<V, ENDS, ACROSS, UP>(row, at, window, Some(wall), damping);
            }
        }
    }
}

impl<V: Lanes> Window<V> {
    #[inline(always)]
    fn slide(self, above: V) -> Self {
        Self { below: self.centre, centre: self.above, above }
    }
}

/// Updates the vector at `at` in `row`. `ENDS` is for the first, which damps along the row.
///
/// # Safety
/// As for [`Kernel::step`]; `at` is the start of one of the row's vectors.
#[inline(always)]
unsafe fn update<V: Lanes, const ENDS: bool, const ACROSS: bool, const UP: bool>(
    row: &Row,
    at: usize,
    Window { below, centre, above }: Window<V>,
    wall: Option<&Wall>,
    [across, up]: [&Damping<V>; 2],
) {
    // SAFETY: the caller's promise. The shell gives every row four neighbours.
    unsafe {
        let now = row.now.add(at);

        let (lower, upper) = (centre.lower(below), centre.upper(above));
        let along = if ENDS {
            let state = row.states[0];
            let upper = load(&row.ends.upper).run(upper - centre, state);
            // The link into the first lane is outside the layer.
            let lower = upper.lower(below.upper(centre) - below);
            load(&row.ends.centre).run(net(lower, upper, wall, 0), state.add(LANES))
        } else {
            plain(lower, centre, upper, wall, 0)
        };

        let (lower, upper) = (V::load(now.sub(row.length)), V::load(now.add(row.length)));
        let sideways = if ACROSS {
            let state = row.states[1].add(at.wrapping_mul(3));
            let lower = across.lower.run(centre - lower, state);
            let upper = across.upper.run(upper - centre, state.add(LANES));
            across.centre.run(net(lower, upper, wall, 1), state.add(2 * LANES))
        } else {
            plain(lower, centre, upper, wall, 1)
        };

        let (lower, upper) = (V::load(now.sub(row.plane)), V::load(now.add(row.plane)));
        let upward = if UP {
            let state = row.states[2].add(at.wrapping_mul(2));
            // The plane below has already run the filter of the link that the two share.
            let shared = V::load(row.state_below.add(at.wrapping_mul(2)));
            let lower = up.lower.pass * (centre - lower) + shared;
            let upper = up.upper.run(upper - centre, state);
            up.centre.run(net(lower, upper, wall, 2), state.add(LANES))
        } else {
            plain(lower, centre, upper, wall, 2)
        };

        let (flow, then) = (along + sideways + upward, V::load(row.then.add(at)));
        let next = if let Some(wall) = wall {
            let (keep, push) = (V::load(wall.keep.as_ptr()), V::load(wall.push.as_ptr()));
            then + (keep * (centre - then) + push * flow)
        } else {
            let undamped = const { 3 - ENDS as u8 - ACROSS as u8 - UP as u8 };
            let own = V::splat(2.0 - 2.0 * COURANT_SQUARED * f32::from(undamped));
            V::splat(COURANT_SQUARED) * flow + (own * centre - then)
        };
        next.store(row.then.add(at));
    }
}

/// The flow along an axis that is not damped. In air it leaves out the centre's own share.
#[inline(always)]
fn plain<V: Lanes>(lower: V, centre: V, upper: V, wall: Option<&Wall>, axis: usize) -> V {
    if wall.is_some() { net(centre - lower, upper - centre, wall, axis) } else { lower + upper }
}

/// What flows in through a cell's two links on `axis`, given the rise of pressure along each.
#[inline(always)]
fn net<V: Lanes>(lower: V, upper: V, wall: Option<&Wall>, axis: usize) -> V {
    let Some(Wall { links, .. }) = wall else { return upper - lower };
    // SAFETY: the vectors prove the instructions.
    unsafe { V::from_bytes(&links[2 * axis + 1]) * upper - V::from_bytes(&links[2 * axis]) * lower }
}

impl<V: Lanes> Filter<V> {
    /// # Safety
    /// A vector can be read and written at `state`.
    #[inline(always)]
    unsafe fn run(&self, input: V, state: *mut f32) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            let held = self.hold * V::load(state) + self.feed * input;
            held.store(state);
            self.pass * input + held
        }
    }
}

/// # Safety
/// The processor runs `V`.
#[inline(always)]
unsafe fn load<V: Lanes>(Filter { pass, hold, feed }: &Filter<[f32; LANES]>) -> Filter<V> {
    // SAFETY: the caller's promise, and each array is a whole vector.
    unsafe {
        Filter {
            pass: V::load(pass.as_ptr()),
            hold: V::load(hold.as_ptr()),
            feed: V::load(feed.as_ptr()),
        }
    }
}

/// # Safety
/// The processor runs `V`.
#[inline(always)]
unsafe fn splat<V: Lanes>(Damping { lower, centre, upper }: &Damping<f32>) -> Damping<V> {
    #[inline(always)]
    unsafe fn filter<V: Lanes>(&Filter { pass, hold, feed }: &Filter<f32>) -> Filter<V> {
        // SAFETY: the caller's promise.
        unsafe { Filter { pass: V::splat(pass), hold: V::splat(hold), feed: V::splat(feed) } }
    }
    // SAFETY: the caller's promise.
    unsafe { Damping { lower: filter(lower), centre: filter(centre), upper: filter(upper) } }
}
