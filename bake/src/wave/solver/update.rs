//! The step of one vector of cells: the 7-point stencil, with walls and the absorbing layer.
//!
//! The pressure before last is overwritten in place. A vector is taken a register at a time, so that
//! a narrow processor holds no more at once than a wide one.

#![allow(unsafe_code)]

use super::layer::Damping;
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
    pub ends: &'a Damping<[f32; LANES]>,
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

/// The flow into one register of cells, as its axes are added.
struct Flow<V> {
    centre: V,
    /// From the lower and from the upper neighbours on the axes that are not damped. In air these
    /// leave out the centre's own share.
    plain: Option<[V; 2]>,
    /// For each axis that is, the state and the input of the cell's filter, each with its weight.
    damped: [Option<[[V; 2]; 2]>; 3],
}

impl<V: Register> Window<V> {
    #[inline(always)]
    pub(super) fn new(below: V, centre: V) -> Self {
        Self { below, seam: below.seam(centre), centre }
    }
}

impl<V: Register, const ACROSS: bool, const UP: bool> Row<'_, V, ACROSS, UP> {
    /// Updates the vector at `at`, where `window` is, and moves that on to the vector at `next`.
    /// `ENDS` is for the row's first, which damps along the row.
    ///
    /// # Safety
    /// The pointers are those of a row that is not in the shell, and both places are the starts of
    /// its vectors. No other thread uses what it writes, or writes the rows beside it.
    #[inline(always)]
    pub(super) unsafe fn update<const ENDS: bool>(
        &self,
        [at, next]: [usize; 2],
        window: &mut Window<V>,
        wall: Option<&Wall>,
    ) {
        let mut lane = 0;
        while lane < LANES {
            let (Window { below, seam, centre }, here) = (*window, at.wrapping_add(lane));
            let beyond = if lane + V::COUNT < LANES { here.wrapping_add(V::COUNT) } else { next };
            // SAFETY: the caller's promise. The shell gives every row its neighbours.
            unsafe {
                *window = Window::new(centre, V::load(self.now.add(beyond)));
                let along = [centre.lower(below, seam), centre.upper(window.centre, window.seam)];
                let flow = self.flow::<ENDS>([at, lane], centre, along, wall);
                let then = V::load(self.then.add(here));
                let next = if let Some(Wall { keep, push, .. }) = wall {
                    let (keep, push) = (keep.as_ptr().add(lane), push.as_ptr().add(lane));
                    let coasting = V::load(keep).mul_add(centre - then, then);
                    V::load(push).mul_add(flow.total(), coasting)
                } else {
                    let undamped = const { 3 - ENDS as u8 - ACROSS as u8 - UP as u8 };
                    let own = V::splat(2.0 - 2.0 * COURANT_SQUARED * f32::from(undamped));
                    flow.drive(own.mul_sub(centre, then))
                };
                next.store(self.then.add(here));
            }
            lane += V::COUNT;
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
        let mut flow = Flow { centre, plain: None, damped: [None; 3] };
        // SAFETY: the caller's promise. The shell gives every row its neighbours.
        unsafe {
            let now = self.now.add(at).add(lane);
            let links = |axis: usize| wall.map(|wall| wall.links[axis].as_ptr().add(lane).cast());
            if ENDS {
                let damping = self.ends.map(
                    #[inline(always)]
                    |all| V::load(all.as_ptr().add(lane)),
                );
                flow.damp(0, along, links(0), &damping, self.states[0].add(lane), None);
            } else if wall.is_none() {
                flow.add(along, None);
            }
            let sideways = [V::load(now.sub(self.length)), V::load(now.add(self.length))];
            if ACROSS {
                let state = self.states[1].add(at.wrapping_mul(3)).add(lane);
                flow.damp(1, sideways, links(1), &self.across, state, None);
            } else {
                flow.add(sideways, links(1));
            }
            let upward = [V::load(now.sub(self.plane)), V::load(now.add(self.plane))];
            if UP {
                let state = self.states[2].add(at.wrapping_mul(2)).add(lane);
                let shared = V::load(self.state_below.add(at.wrapping_mul(2)).add(lane));
                flow.damp(2, upward, links(2), &self.up, state, Some(shared));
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

impl<V: Register> Flow<V> {
    /// Adds an axis that is not damped.
    ///
    /// # Safety
    /// A register of a wall's `links` can be read.
    #[inline(always)]
    unsafe fn add(&mut self, [lower, upper]: [V; 2], links: Option<*const f32>) {
        self.plain = Some(match (links, self.plain) {
            (None, None) => [lower, upper],
            (None, Some([below, above])) => [below + lower, above + upper],
            (Some(links), sums) => {
                // SAFETY: the caller's promise.
                let [down, up] = unsafe { V::load(links) }.halves();
                let (lower, upper) = (self.centre - lower, self.centre - upper);
                match sums {
                    None => [down * lower, up * upper],
                    Some([below, above]) => [down.mul_add(lower, below), up.mul_add(upper, above)],
                }
            }
        });
    }

    /// Adds an axis that is. If the cell below has run the filter of the link between the two,
    /// `shared` is its state.
    ///
    /// # Safety
    /// As for [`Self::add`]. A register can be read and written at `state` and in the next vector,
    /// and in the one after if nothing is `shared`.
    #[inline(always)]
    unsafe fn damp(
        &mut self,
        axis: usize,
        [lower, upper]: [V; 2],
        links: Option<*const f32>,
        &Damping { holds, feeds, ratio, gain }: &Damping<V>,
        state: *mut f32,
        shared: Option<V>,
    ) {
        let (lower, upper) = (self.centre - lower, self.centre - upper);
        // SAFETY: the caller's promise, and the registers prove the instructions.
        unsafe {
            let upper = feeds[2].mul_add(hold(upper, holds[2], state), upper);
            let held = if let Some(shared) = shared {
                shared
            } else {
                hold(lower, holds[0], state.add(2 * LANES))
            };
            let lower = feeds[0].mul_add(held, lower);
            let outflow = match links {
                None => ratio.mul_add(lower, upper),
                Some(links) => {
                    let [down, up] = V::load(links).halves();
                    (V::splat(0.0) - ratio).mul_sub(down * lower, up * upper)
                }
            };
            let held = hold(outflow, holds[1], state.add(LANES));
            self.damped[axis] = Some([[held, feeds[1]], [outflow, gain]]);
        }
    }

    /// Adds what it does in air to a pressure. What is known last comes last: a processor can keep
    /// only some dozens of operations waiting, and that, not their number, sets the layer's pace.
    #[inline(always)]
    fn drive(self, pressure: V) -> V {
        let mut pressure = self.add_damped(0, pressure);
        if let Some([below, above]) = self.plain {
            // SAFETY: the registers prove the instructions.
            pressure = unsafe { V::splat(COURANT_SQUARED) }.mul_add(below + above, pressure);
        }
        self.add_damped(1, pressure)
    }

    #[inline(always)]
    fn total(self) -> V {
        // SAFETY: the registers prove the instructions.
        let (zero, scale) = unsafe { (V::splat(0.0), V::splat(1.0 / COURANT_SQUARED)) };
        let plain = if let Some([below, above]) = self.plain { below + above } else { zero };
        if matches!(self.damped, [None, None, None]) {
            return plain;
        }
        scale.mul_add(self.add_damped(1, self.add_damped(0, zero)), plain)
    }

    #[inline(always)]
    fn add_damped(&self, part: usize, mut sum: V) -> V {
        for axis in [2, 1, 0] {
            if let Some(parts) = self.damped[axis] {
                sum = parts[part][1].mul_add(parts[part][0], sum);
            }
        }
        sum
    }
}

/// Moves a filter's state on, and returns what it was.
///
/// # Safety
/// A register can be read and written at `state`.
#[inline(always)]
unsafe fn hold<V: Register>(input: V, share: V, state: *mut f32) -> V {
    // SAFETY: the caller's promise.
    unsafe {
        let held = V::load(state);
        share.mul_add(held, input).store(state);
        held
    }
}

impl Damping<f32> {
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    pub(super) unsafe fn splat<V: Register>(&self) -> Damping<V> {
        self.map(
            #[inline(always)]
            // SAFETY: the caller's promise.
            |&value| unsafe { V::splat(value) },
        )
    }
}
