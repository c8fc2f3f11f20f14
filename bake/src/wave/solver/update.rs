//! The step of rows of one colour: where their cells find their neighbours.
//!
//! A cell is known by its place in the field that is read, where its near neighbour is. All else lies
//! a fixed way from there, so a loop moves one pointer. The last pressure is overwritten in place.
//! A vector is taken a register at a time, so that a narrow processor holds no more than a wide one.

#![allow(unsafe_code)]

use super::flow::in_air;
use super::layer::{Damping, END_LANES, Ends};
use super::wall::Wall;
use crate::wave::{LANES, Register};

/// The ways to a cell's neighbours along axis 1 or 2, and in the layer to its links.
#[derive(Clone, Copy)]
pub(super) struct Side<V> {
    /// The lower and the upper, or in the layer the inner and the outer.
    pub neighbours: [isize; 2],
    pub links: [isize; 2],
    pub damping: Damping<V>,
}

/// What some rows of a plane have in common. `ACROSS` and `UP` say whether they are in the layer of
/// axis 1 and of axis 2.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, V, const ACROSS: bool, const UP: bool> {
    pub length: isize,
    /// The way to the last pressure, which becomes the next.
    pub then: isize,
    pub across: Side<V>,
    pub up: Side<V>,
    pub ends: &'a [Ends; 2],
}

/// Where a row begins, and the state of the layer at its ends.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub start: *mut f32,
    pub ends: *mut f32,
}

/// A vector's weights and its stubs, unless it is plain air.
pub(super) type Walled<'a> = Option<(&'a Wall, *mut f32)>;

/// `pointer`, moved on where the compiler cannot follow. It would otherwise keep a pointer of its own
/// for each neighbour, and setting those up takes a quarter of a short row's time.
#[inline(always)]
pub(super) fn moved(pointer: *mut f32, floats: isize) -> *mut f32 {
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused_mut))]
    let mut pointer = pointer.wrapping_offset(floats);
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[expect(clippy::pointers_in_nomem_asm_block, reason = "nothing is read through it")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) pointer, options(pure, nomem, nostack, preserves_flags));
    }
    pointer
}

impl<V: Register> Side<V> {
    #[inline(always)]
    fn narrow(&self) -> Side<V::Narrow> {
        Side { neighbours: self.neighbours, links: self.links, damping: self.damping.narrow() }
    }

    /// The neighbours of the register at `here`, as it sees them.
    ///
    /// # Safety
    /// As for [`Rows::update`]. The shell gives every row its neighbours.
    #[inline(always)]
    unsafe fn see<const DAMPED: bool>(&self, here: *mut f32, then: V) -> [V; 2] {
        let Self { neighbours: [first, second], links: [inner, outer], .. } = *self;
        // SAFETY: the caller's promise.
        unsafe {
            let pair = [V::load(here.offset(first)), V::load(here.offset(second))];
            if !DAMPED {
                return pair;
            }
            self.damping.see(pair, then, [here.offset(inner), here.offset(outer)])
        }
    }
}

impl<'a, V: Register, const ACROSS: bool, const UP: bool> Rows<'a, V, ACROSS, UP> {
    #[inline(always)]
    fn narrow(&self) -> Rows<'a, V::Narrow, ACROSS, UP> {
        let Self { length, then, ends, .. } = *self;
        Rows { length, then, across: self.across.narrow(), up: self.up.narrow(), ends }
    }

    /// Where the vector after the one at `at` is. After the last of `row` comes its first.
    #[inline(always)]
    fn after(&self, row: Row, at: *mut f32) -> *mut f32 {
        let next = at.wrapping_add(LANES);
        if next == row.start.wrapping_offset(self.length) { row.start } else { next }
    }

    /// Updates a row's first vector, whose first half damps along the row. No register is wider than
    /// that half, so the other pays nothing.
    ///
    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    pub(super) unsafe fn update_first<const ODD: bool>(&self, row: Row, wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe {
            self.update_ends::<ODD>(row, wall);
            let places = [row.start.add(END_LANES), row.start, self.after(row, row.start)];
            self.narrow().lanes::<ODD, END_LANES, LANES>(places, row.ends, wall);
        }
    }

    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    unsafe fn update_ends<const ODD: bool>(&self, Row { start, ends }: Row, wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe {
            let places = [start.offset(self.length), start, start.add(END_LANES)];
            self.narrow().lanes::<ODD, 0, END_LANES>(places, ends, wall);
        }
    }

    /// Updates the even or the odd cells of a later vector of `row`.
    ///
    /// # Safety
    /// The row is one of these and not in the shell, and `at` is the start of one of its vectors. No
    /// other thread uses what it writes, or writes the rows beside it.
    #[inline(always)]
    pub(super) unsafe fn update<const ODD: bool>(&self, row: Row, at: *mut f32, wall: Walled) {
        // SAFETY: the caller's promise.
        unsafe { self.lanes::<ODD, 0, LANES>([at, at, self.after(row, at)], row.ends, wall) }
    }

    /// Updates some lanes of the vector at `at`. The cells before them end at `before`, and those
    /// after them begin at `next`.
    ///
    /// # Safety
    /// As for [`Self::update`], and the lanes are whole registers.
    #[inline(always)]
    unsafe fn lanes<const ODD: bool, const FROM: usize, const TO: usize>(
        &self,
        [before, at, next]: [*mut f32; 3],
        ends: *mut f32,
        wall: Walled,
    ) {
        let mut lane = FROM;
        // SAFETY: the caller's promise.
        unsafe {
            let mut lower = V::load(if ODD { at.add(FROM) } else { before.sub(V::COUNT) });
            while lane < TO {
                let here = at.add(lane);
                let beyond = if lane + V::COUNT < TO { here.add(V::COUNT) } else { next };
                let upper = V::load(if ODD { beyond } else { here });
                let [near, beside] = if ODD { [lower, upper] } else { [upper, lower] };
                let mut along = [near, near.far::<ODD>(beside)];
                let then = V::load(here.offset(self.then));
                if TO == END_LANES {
                    along = self.ends[ODD as usize].see::<V, ODD>(lane, along, then, ends);
                }
                let around =
                    [along, self.across.see::<ACROSS>(here, then), self.up.see::<UP>(here, then)];
                let pressure = match wall {
                    None => in_air(around, then),
                    Some((wall, stubs)) => wall.step(lane, around, then, stubs),
                };
                pressure.store(here.offset(self.then));
                (lower, lane) = (upper, lane + V::COUNT);
            }
        }
    }

    /// Updates the even cells of one row and the odd ones of another. Each reads what the other does,
    /// so the two take fewer loads.
    ///
    /// # Safety
    /// As for [`Self::update`]. Both rows are plain air, and not in the layer of axis 1. The even one's
    /// second neighbour there is the odd one.
    #[inline(always)]
    pub(super) unsafe fn update_pair(&self, [even, odd]: [Row; 2]) {
        // SAFETY: the caller's promise.
        unsafe {
            if V::COUNT > END_LANES {
                self.update_first::<false>(even, None);
                self.update_first::<true>(odd, None);
            } else {
                self.update_ends::<false>(even, None);
                self.update_ends::<true>(odd, None);
            }
            let first = const { if V::COUNT > END_LANES { LANES } else { END_LANES } };
            let mut held =
                [V::load(even.start.add(first - V::COUNT)), V::load(odd.start.add(first))];
            let (mut at, last) =
                ([even.start, odd.start], even.start.offset(self.length).sub(LANES));
            held = self.pair_from(first, at, self.after(odd, odd.start), held);
            if at[0] == last {
                return;
            }
            loop {
                at = [moved(at[0], LANES as isize), moved(at[1], LANES as isize)];
                if at[0] == last {
                    break;
                }
                held = self.pair_from(0, at, at[1].add(LANES), held);
            }
            self.pair_from(0, at, odd.start, held);
        }
    }

    /// A vector of each row from `lane` on, given the even row's register before that and the odd
    /// row's at it. Returns the same for the next vector, which in the odd row is at `next`.
    ///
    /// # Safety
    /// As for [`Self::update_pair`].
    #[inline(always)]
    unsafe fn pair_from(
        &self,
        mut lane: usize,
        [even, odd]: [*mut f32; 2],
        next: *mut f32,
        [mut before, mut other]: [V; 2],
    ) -> [V; 2] {
        let [back, on] = self.across.neighbours;
        while lane < LANES {
            // SAFETY: the caller's promise.
            unsafe {
                let (even, odd) = (even.add(lane), odd.add(lane));
                lane += V::COUNT;
                let after = V::load(if lane < LANES { odd.add(V::COUNT) } else { next });
                let own = V::load(even);
                self.finish(
                    even,
                    [own, own.far::<false>(before)],
                    [other, V::load(even.offset(back))],
                );
                self.finish(odd, [other, other.far::<true>(after)], [own, V::load(odd.offset(on))]);
                (before, other) = (own, after);
            }
        }
        [before, other]
    }

    /// # Safety
    /// As for [`Self::update_pair`].
    #[inline(always)]
    unsafe fn finish(&self, here: *mut f32, along: [V; 2], sideways: [V; 2]) {
        // SAFETY: the caller's promise.
        unsafe {
            let then = V::load(here.offset(self.then));
            let upward = self.up.see::<UP>(here, then);
            in_air([along, sideways, upward], then).store(here.offset(self.then));
        }
    }
}
