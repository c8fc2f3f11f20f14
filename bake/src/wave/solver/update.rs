//! The step of one vector of cells: the 7-point stencil, with walls and the absorbing layer.
//!
//! The pressure before last is overwritten in place. A vector is taken a register at a time, so that
//! a narrow processor holds no more at once than a wide one.

#![allow(unsafe_code)]

use super::flow::{Flow, in_air};
use super::layer::{Damping, END_CELLS, Ends};
use super::stencil::Wall;
use crate::wave::Register;
use crate::wave::{COURANT_SQUARED, LANES};

/// One row's part of the state. `ACROSS` and `UP` say whether it is in the layer of axis 1 and of
/// axis 2.
pub(super) struct Row<'a, V, const ACROSS: bool, const UP: bool> {
    pub now: *const f32,
    /// The pressure before last, which becomes the next.
    pub then: *mut f32,
    pub length: usize,
    pub plane: usize,
    /// The layer's state for each axis, and that of the plane below for axis 2.
    pub states: [*mut f32; 3],
    pub state_below: *const f32,
    pub ends: &'a Ends,
    pub across: Damping<V>,
    pub up: Damping<V>,
}

/// The pressures that are updated next, and those before them in their row.
#[derive(Clone, Copy)]
pub(super) struct Window<V> {
    below: V,
    seam: V,
    centre: V,
}

impl<V: Register> Window<V> {
    #[inline(always)]
    fn new(below: V, centre: V) -> Self {
        Self { below, seam: below.seam(centre), centre }
    }

    /// Moves on to the register `beyond`, and returns the last one with its neighbours in the row.
    #[inline(always)]
    fn slide(&mut self, beyond: V) -> (V, [V; 2]) {
        let Self { below, seam, centre } = *self;
        *self = Self::new(centre, beyond);
        (centre, [centre.lower(below, seam), centre.upper(beyond, self.seam)])
    }
}

impl<V: Register, const ACROSS: bool, const UP: bool> Row<'_, V, ACROSS, UP> {
    /// Makes it the next row, but for the layer of axis 1.
    #[inline(always)]
    pub(super) fn move_on(&mut self) {
        let states = self.length.wrapping_mul(2);
        self.now = self.now.wrapping_add(self.length);
        self.then = self.then.wrapping_add(self.length);
        self.states[0] = self.states[0].wrapping_add(3 * END_CELLS);
        self.states[2] = self.states[2].wrapping_add(states);
        self.state_below = self.state_below.wrapping_add(states);
    }

    /// Where the vector after the one at `at` is. After the last comes the first.
    #[inline(always)]
    pub(super) fn after(&self, at: usize) -> usize {
        let next = at.wrapping_add(LANES);
        if next == self.length { 0 } else { next }
    }

    /// Updates the row's first vector, whose first cells damp along the row, and returns the window
    /// of the next. No register is wider than those cells, so the others pay nothing.
    ///
    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    pub(super) unsafe fn update_first(&self, wall: Option<&Wall>) -> Window<V> {
        let next = self.after(0);
        let Self { now, then, length, plane, states, state_below, ends, .. } = *self;
        let (across, up) = (self.across.narrow(), self.up.narrow());
        let row = Row::<_, ACROSS, UP> {
            now,
            then,
            length,
            plane,
            states,
            state_below,
            ends,
            across,
            up,
        };
        // SAFETY: the caller's promise.
        unsafe {
            // The cell before the first is the last, since the row is turned.
            let mut window = row.window(length, 0);
            row.lanes::<true, 0, END_CELLS>([0, END_CELLS], &mut window, wall);
            row.lanes::<false, END_CELLS, LANES>([0, next], &mut window, wall);
            self.window(LANES, next)
        }
    }

    /// The window at `at`, after the cells that end at `after`.
    ///
    /// # Safety
    /// The processor runs `V`, and those cells are the row's.
    #[inline(always)]
    pub(super) unsafe fn window(&self, after: usize, at: usize) -> Window<V> {
        // SAFETY: the caller's promise.
        unsafe {
            Window::new(V::load(self.now.add(after).sub(V::COUNT)), V::load(self.now.add(at)))
        }
    }

    /// Updates a later vector at `at`, where `window` is, and moves that on to the vector at `next`.
    ///
    /// # Safety
    /// The pointers are those of a row that is not in the shell, and both places are the starts of
    /// its vectors. No other thread uses what it writes, or writes the rows beside it.
    #[inline(always)]
    pub(super) unsafe fn update(
        &self,
        places: [usize; 2],
        window: &mut Window<V>,
        wall: Option<&Wall>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { self.lanes::<false, 0, LANES>(places, window, wall) }
    }

    /// The same outside the layer, for a wall that narrows no link but those of `AXIS`.
    ///
    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    pub(super) unsafe fn update_beside<const AXIS: usize>(
        &self,
        places: [usize; 2],
        window: &mut Window<V>,
        wall: &Wall,
    ) {
        // SAFETY: the caller's promise. The shell gives every row its neighbours.
        unsafe {
            self.each_register::<0, LANES>(
                places,
                window,
                #[inline(always)]
                |lane, centre, along, then| {
                    let [sideways, upward] = self.neighbours(places[0].wrapping_add(lane));
                    let flow = wall.flow_beside::<V, AXIS>(lane, centre, [along, sideways, upward]);
                    wall.step(lane, centre, then, flow)
                },
            );
        }
    }

    /// [`Self::update`] for some of a vector's lanes. `ENDS` is for those that damp along the row.
    ///
    /// # Safety
    /// As for [`Self::each_register`].
    #[inline(always)]
    unsafe fn lanes<const ENDS: bool, const FROM: usize, const TO: usize>(
        &self,
        places: [usize; 2],
        window: &mut Window<V>,
        wall: Option<&Wall>,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            self.each_register::<FROM, TO>(
                places,
                window,
                #[inline(always)]
                |lane, centre, along, then| {
                    if !(ENDS || ACROSS || UP) && wall.is_none() {
                        let [sideways, upward] = self.neighbours(places[0].wrapping_add(lane));
                        return in_air(centre, [along, sideways, upward], then);
                    }
                    let flow = self.flow::<ENDS>([places[0], lane], centre, along, wall);
                    if let Some(wall) = wall {
                        return wall.step(lane, centre, then, flow.total());
                    }
                    let undamped = const { 3 - ENDS as u8 - ACROSS as u8 - UP as u8 };
                    let own = V::splat(2.0 - 2.0 * COURANT_SQUARED * f32::from(undamped));
                    flow.drive(own.mul_sub(centre, then))
                },
            );
        }
    }

    /// Stores what `step` makes of each register: of its lane, its pressure, its neighbours in the
    /// row and its pressure before last. The window then moves on to `next`.
    ///
    /// # Safety
    /// As for [`Self::update`], and the lanes are whole registers.
    #[inline(always)]
    unsafe fn each_register<const FROM: usize, const TO: usize>(
        &self,
        [at, next]: [usize; 2],
        window: &mut Window<V>,
        step: impl Fn(usize, V, [V; 2], V) -> V,
    ) {
        let mut lane = FROM;
        while lane < TO {
            let here = at.wrapping_add(lane);
            let beyond = if lane + V::COUNT < TO { here.wrapping_add(V::COUNT) } else { next };
            // SAFETY: the caller's promise.
            unsafe {
                let (centre, along) = window.slide(V::load(self.now.add(beyond)));
                step(lane, centre, along, V::load(self.then.add(here))).store(self.then.add(here));
            }
            lane += V::COUNT;
        }
    }

    /// The lower and upper neighbours of the register at `here`, on axis 1 and on axis 2.
    ///
    /// # Safety
    /// As for [`Self::update`]. The shell gives every row its neighbours.
    #[inline(always)]
    unsafe fn neighbours(&self, here: usize) -> [[V; 2]; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let now = self.now.add(here);
            let sideways = [V::load(now.sub(self.length)), V::load(now.add(self.length))];
            [sideways, [V::load(now.sub(self.plane)), V::load(now.add(self.plane))]]
        }
    }

    /// What flows into the register at `lane` of the vector at `at`, given its neighbours in the row.
    ///
    /// # Safety
    /// As for [`Self::update`].
    #[inline(always)]
    unsafe fn flow<const ENDS: bool>(
        &self,
        [at, lane]: [usize; 2],
        centre: V,
        along: [V; 2],
        wall: Option<&Wall>,
    ) -> Flow<V> {
        let mut flow = Flow::new(centre);
        // SAFETY: the caller's promise. The shell gives every row its neighbours.
        unsafe {
            let [sideways, upward] = self.neighbours(at.wrapping_add(lane));
            let links = |axis: usize| wall.map(|wall| wall.links[axis].as_ptr().add(lane).cast());
            if ENDS {
                let damping = self.ends.damping.map(
                    #[inline(always)]
                    |all| V::load(all.as_ptr().add(lane)),
                );
                let [lower, upper] = &self.ends.neighbours;
                let falls = [
                    V::load(lower.as_ptr().add(lane)).mul_add(along[0], centre),
                    V::load(upper.as_ptr().add(lane)).mul_add(along[1], centre),
                ];
                flow.damp(0, falls, links(0), &damping, self.states[0].add(lane), None);
            } else if wall.is_none() {
                flow.add(along, None);
            }
            if ACROSS {
                let state = self.states[1].add(at.wrapping_mul(2)).add(lane);
                let shared = V::load(state.sub(self.length).sub(self.length));
                flow.damp(1, flow.falls(sideways), links(1), &self.across, state, Some(shared));
            } else {
                flow.add(sideways, links(1));
            }
            if UP {
                let state = self.states[2].add(at.wrapping_mul(2)).add(lane);
                let shared = V::load(self.state_below.add(at.wrapping_mul(2)).add(lane));
                flow.damp(2, flow.falls(upward), links(2), &self.up, state, Some(shared));
            } else {
                flow.add(upward, links(2));
            }
            if !ENDS && wall.is_some() {
                flow.add(along, links(0));
            }
        }
        flow
    }
}
