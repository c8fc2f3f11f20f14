//! The step of one row of one colour: where its cells find their neighbours.
//!
//! The last pressure is overwritten in place. A vector is taken a register at a time, so that a
//! narrow processor holds no more at once than a wide one.

#![allow(unsafe_code)]

use super::flow::in_air;
use super::layer::{Damping, END_LANES, Ends};
use super::state::END_STATE;
use super::wall::Wall;
use crate::wave::{LANES, Register};

/// A row's neighbours along axis 1 or 2, and what lies between them in the layer.
#[derive(Clone, Copy)]
pub(super) struct Side<V> {
    /// To the upper neighbour, or in the layer to the outer one.
    pub stride: isize,
    /// The floats of the inner and of the outer links.
    pub links: [*mut f32; 2],
    pub damping: Damping<V>,
}

/// One row's part of the state. `ACROSS` and `UP` say whether it is in the layer of axis 1 and of
/// axis 2.
#[derive(Clone, Copy)]
pub(super) struct Row<'a, V, const ACROSS: bool, const UP: bool> {
    /// The row's cells of the other colour.
    pub now: *const f32,
    /// The last pressure, which becomes the next.
    pub then: *mut f32,
    pub length: usize,
    pub across: Side<V>,
    pub up: Side<V>,
    pub end_state: *mut f32,
    pub ends: &'a [Ends; 2],
}

/// A vector's weights and its stubs, unless it is plain air.
pub(super) type Walled<'a> = Option<(&'a Wall, *mut f32)>;

impl<V: Register> Side<V> {
    #[inline(always)]
    fn narrow(&self) -> Side<V::Narrow> {
        Side { stride: self.stride, links: self.links, damping: self.damping.narrow() }
    }

    /// The neighbours of the register at `here` in the row at `now`, as it sees them.
    ///
    /// # Safety
    /// As for [`Row::update`]. The shell gives every row its neighbours.
    #[inline(always)]
    unsafe fn see<const DAMPED: bool>(&self, now: *const f32, here: usize, then: V) -> [V; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let now = now.add(here);
            let pair = [V::load(now.offset(-self.stride)), V::load(now.offset(self.stride))];
            if !DAMPED {
                return pair;
            }
            self.damping.see(pair, then, [self.links[0].add(here), self.links[1].add(here)])
        }
    }
}

impl<'a, V: Register, const ACROSS: bool, const UP: bool> Row<'a, V, ACROSS, UP> {
    /// The row so many further along axis 1, but for the layer of that axis.
    #[inline(always)]
    pub(super) fn moved(mut self, rows: usize) -> Self {
        let floats = rows.wrapping_mul(self.length);
        (self.now, self.then) = (self.now.wrapping_add(floats), self.then.wrapping_add(floats));
        self.up.links =
            [self.up.links[0].wrapping_add(floats), self.up.links[1].wrapping_add(floats)];
        self.end_state = self.end_state.wrapping_add(rows.wrapping_mul(END_STATE));
        self
    }

    #[inline(always)]
    fn narrow(&self) -> Row<'a, V::Narrow, ACROSS, UP> {
        let Self { now, then, length, end_state, ends, .. } = *self;
        Row {
            now,
            then,
            length,
            across: self.across.narrow(),
            up: self.up.narrow(),
            end_state,
            ends,
        }
    }

    /// Where the vector after the one at `at` is. After the last comes the first.
    #[inline(always)]
    pub(super) fn after(&self, at: usize) -> usize {
        let next = at.wrapping_add(LANES);
        if next == self.length { 0 } else { next }
    }

    /// Updates the row's first vector, whose first half damps along the row. No register is wider
    /// than that half, so the other pays nothing.
    ///
    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    pub(super) unsafe fn update_first<const ODD: bool>(&self, wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe {
            self.update_ends::<ODD>(wall);
            self.narrow().lanes::<ODD, END_LANES, LANES>(0, [END_LANES, self.after(0)], wall);
        }
    }

    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    unsafe fn update_ends<const ODD: bool>(&self, wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe { self.narrow().lanes::<ODD, 0, END_LANES>(0, [self.length, END_LANES], wall) }
    }

    /// Updates the even or the odd cells of a later vector at `at`, which the one at `next` follows.
    ///
    /// # Safety
    /// The pointers are those of a row that is not in the shell, and both places are the starts of
    /// its vectors. No other thread uses what it writes, or writes the rows beside it.
    #[inline(always)]
    pub(super) unsafe fn update<const ODD: bool>(&self, [at, next]: [usize; 2], wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe { self.lanes::<ODD, 0, LANES>(at, [at, next], wall) }
    }

    /// Updates some lanes of the vector at `at`. The cells before them end at `before`, and those
    /// after them begin at `next`.
    ///
    /// # Safety
    /// As for [`Self::update`], and the lanes are whole registers.
    #[inline(always)]
    unsafe fn lanes<const ODD: bool, const FROM: usize, const TO: usize>(
        &self,
        at: usize,
        [before, next]: [usize; 2],
        wall: Walled,
    ) {
        let mut lane = FROM;
        // SAFETY: the caller's promise.
        unsafe {
            let first = if ODD { at.wrapping_add(FROM) } else { before.wrapping_sub(V::COUNT) };
            let mut lower = V::load(self.now.add(first));
            while lane < TO {
                let here = at.wrapping_add(lane);
                let beyond = if lane + V::COUNT < TO { here.wrapping_add(V::COUNT) } else { next };
                let upper = V::load(self.now.add(if ODD { beyond } else { here }));
                let [near, beside] = if ODD { [lower, upper] } else { [upper, lower] };
                let (mut along, then) =
                    ([near, near.far::<ODD>(beside)], V::load(self.then.add(here)));
                if TO == END_LANES {
                    along =
                        self.ends[ODD as usize].see::<V, ODD>(lane, along, then, self.end_state);
                }
                let sideways = self.across.see::<ACROSS>(self.now, here, then);
                let around = [along, sideways, self.up.see::<UP>(self.now, here, then)];
                let pressure = match wall {
                    None => in_air(around, then),
                    Some((wall, stubs)) => wall.step(lane, around, then, stubs),
                };
                pressure.store(self.then.add(here));
                (lower, lane) = (upper, lane + V::COUNT);
            }
        }
    }
}

impl<V: Register, const ACROSS: bool, const UP: bool> Row<'_, V, ACROSS, UP> {
    /// Updates the even cells of this row and the odd ones of `odd`, which lies beside it. Each reads
    /// what the other does, so the two take fewer loads.
    ///
    /// # Safety
    /// As for [`Self::update`]. Both rows are plain air, and not in the layer of axis 1.
    #[inline(always)]
    pub(super) unsafe fn update_with(&self, odd: &Self) {
        // SAFETY: the caller's promise.
        unsafe {
            if V::COUNT > END_LANES {
                self.update_first::<false>(None);
                odd.update_first::<true>(None);
            } else {
                self.update_ends::<false>(None);
                odd.update_ends::<true>(None);
            }
            let (mut here, last) = (V::COUNT.max(END_LANES), self.length.wrapping_sub(V::COUNT));
            if here > last {
                return;
            }
            let mut carried =
                [V::load(self.now.add(here).sub(V::COUNT)), V::load(odd.now.add(here))];
            while here < last {
                let next = here.wrapping_add(V::COUNT);
                carried = self.both(odd, [here, next], carried);
                here = next;
            }
            self.both(odd, [last, 0], carried);
        }
    }

    /// One register of each, given this row's register before `here` and the other's at it. Returns
    /// the same for `next`.
    ///
    /// # Safety
    /// As for [`Self::update_with`].
    #[inline(always)]
    unsafe fn both(&self, odd: &Self, [here, next]: [usize; 2], [before, other]: [V; 2]) -> [V; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let apart = odd.now.offset_from(self.now);
            let (own, after) = (V::load(self.now.add(here)), V::load(odd.now.add(next)));
            let outside = V::load(self.now.add(here).offset(-apart));
            self.finish(here, [own, own.far::<false>(before)], [other, outside]);
            let outside = V::load(odd.now.add(here).offset(apart));
            odd.finish(here, [other, other.far::<true>(after)], [own, outside]);
            [own, after]
        }
    }

    /// # Safety
    /// As for [`Self::update_with`].
    #[inline(always)]
    unsafe fn finish(&self, here: usize, along: [V; 2], sideways: [V; 2]) {
        // SAFETY: the caller's promise.
        unsafe {
            let then = V::load(self.then.add(here));
            let upward = self.up.see::<UP>(self.now, here, then);
            in_air([along, sideways, upward], then).store(self.then.add(here));
        }
    }
}
