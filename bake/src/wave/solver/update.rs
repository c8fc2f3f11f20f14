//! The step of one vector of cells: the 7-point stencil, with walls and the absorbing layer.
//!
//! The pressure before last is overwritten in place. A vector is taken a register at a time, so that
//! a narrow processor holds no more at once than a wide one.

#![allow(unsafe_code)]

use super::layer::{Damping, Filter};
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

/// The weights of one register's cells, by their place in a wall's vector.
#[derive(Clone, Copy)]
struct Weights<'a>(&'a Wall, usize);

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
        // The link into the first lane is outside the layer.
        let mut rise = window.below.upper(window.centre, window.seam) - window.below;
        let mut lane = 0;
        while lane < LANES {
            let (Window { below, seam, centre }, here) = (*window, at.wrapping_add(lane));
            let beyond = if lane + V::COUNT < LANES { here.wrapping_add(V::COUNT) } else { next };
            let weights = wall.map(|wall| Weights(wall, lane));
            // SAFETY: the caller's promise.
            unsafe {
                *window = Window::new(centre, V::load(self.now.add(beyond)));
                let upper = centre.upper(window.centre, window.seam);
                let along = if ENDS {
                    let state = self.states[0].add(lane);
                    let upper = self.ends.upper.lanes::<V>(lane).run(upper - centre, state);
                    let lower = upper.lower(rise, rise.seam(upper));
                    rise = upper;
                    let filter = self.ends.centre.lanes::<V>(lane);
                    filter.run(net(lower, upper, weights, 0), state.add(LANES))
                } else {
                    plain(centre.lower(below, seam), centre, upper, weights, 0)
                };
                let sideways = self.sideways(at, lane, centre, weights);
                let upward = self.upward(at, lane, centre, weights);
                // What takes longest comes last.
                let flow = match (UP && !ENDS, ACROSS && !ENDS) {
                    (true, _) => along + sideways + upward,
                    (false, true) => along + upward + sideways,
                    (false, false) => sideways + upward + along,
                };
                let then = V::load(self.then.add(here));
                let next = if let Some(Wall { keep, push, .. }) = wall {
                    let (keep, push) = (keep.as_ptr().add(lane), push.as_ptr().add(lane));
                    then + V::load(push).mul_add(flow, V::load(keep) * (centre - then))
                } else {
                    let undamped = const { 3 - ENDS as u8 - ACROSS as u8 - UP as u8 };
                    let own = V::splat(2.0 - 2.0 * COURANT_SQUARED * f32::from(undamped));
                    V::splat(COURANT_SQUARED).mul_add(flow, own.mul_sub(centre, then))
                };
                next.store(self.then.add(here));
            }
            lane += V::COUNT;
        }
    }

    /// The flow along axis 1.
    ///
    /// # Safety
    /// As for [`Self::update`]; `lane` is the start of a register in the vector at `at`.
    #[inline(always)]
    unsafe fn sideways(&self, at: usize, lane: usize, centre: V, weights: Option<Weights>) -> V {
        // SAFETY: the caller's promise. The shell gives every row its neighbours.
        unsafe {
            let now = self.now.add(at).add(lane);
            let (lower, upper) = (V::load(now.sub(self.length)), V::load(now.add(self.length)));
            if !ACROSS {
                return plain(lower, centre, upper, weights, 1);
            }
            let state = self.states[1].add(at.wrapping_mul(3)).add(lane);
            let lower = self.across.lower.run(centre - lower, state);
            let upper = self.across.upper.run(upper - centre, state.add(LANES));
            self.across.centre.run(net(lower, upper, weights, 1), state.add(2 * LANES))
        }
    }

    /// The flow along axis 2.
    ///
    /// # Safety
    /// As for [`Self::sideways`].
    #[inline(always)]
    unsafe fn upward(&self, at: usize, lane: usize, centre: V, weights: Option<Weights>) -> V {
        // SAFETY: the caller's promise. The shell gives every row its neighbours.
        unsafe {
            let now = self.now.add(at).add(lane);
            let (lower, upper) = (V::load(now.sub(self.plane)), V::load(now.add(self.plane)));
            if !UP {
                return plain(lower, centre, upper, weights, 2);
            }
            let state = self.states[2].add(at.wrapping_mul(2)).add(lane);
            // The plane below has already run the filter of the link that the two share.
            let shared = V::load(self.state_below.add(at.wrapping_mul(2)).add(lane));
            let lower = (self.up.lower.pass - self.up.lower.feed).mul_add(centre - lower, shared);
            let upper = self.up.upper.run(upper - centre, state);
            self.up.centre.run(net(lower, upper, weights, 2), state.add(LANES))
        }
    }
}

/// The flow along an axis that is not damped. In air it leaves out the centre's own share.
#[inline(always)]
fn plain<V: Register>(lower: V, centre: V, upper: V, weights: Option<Weights>, axis: usize) -> V {
    match weights {
        Some(_) => net(centre - lower, upper - centre, weights, axis),
        None => lower + upper,
    }
}

/// What flows in through a cell's two links on `axis`, given the rise of pressure along each.
#[inline(always)]
fn net<V: Register>(lower: V, upper: V, weights: Option<Weights>, axis: usize) -> V {
    let Some(Weights(Wall { links, .. }, lane)) = weights else { return upper - lower };
    // SAFETY: the registers prove the instructions, and `lane` is the start of one.
    let [down, up] = unsafe { V::load(links[axis].as_ptr().add(lane).cast()) }.halves();
    up.mul_sub(upper, down * lower)
}

impl<V: Register> Filter<V> {
    /// # Safety
    /// A register can be read and written at `state`.
    #[inline(always)]
    unsafe fn run(&self, input: V, state: *mut f32) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            let held = self.hold * V::load(state);
            self.feed.mul_add(input, held).store(state);
            self.pass.mul_add(input, held)
        }
    }
}

impl Filter<[f32; LANES]> {
    /// # Safety
    /// The processor runs `V`, and `lane` is the start of a register.
    #[inline(always)]
    unsafe fn lanes<V: Register>(&self, lane: usize) -> Filter<V> {
        // SAFETY: the caller's promise.
        unsafe {
            Filter {
                pass: V::load(self.pass.as_ptr().add(lane)),
                hold: V::load(self.hold.as_ptr().add(lane)),
                feed: V::load(self.feed.as_ptr().add(lane)),
            }
        }
    }
}

impl Damping<f32> {
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    pub(super) unsafe fn splat<V: Register>(&self) -> Damping<V> {
        #[inline(always)]
        unsafe fn filter<V: Register>(Filter { pass, hold, feed }: Filter<f32>) -> Filter<V> {
            // SAFETY: the caller's promise.
            unsafe { Filter { pass: V::splat(pass), hold: V::splat(hold), feed: V::splat(feed) } }
        }
        let Self { lower, centre, upper } = *self;
        // SAFETY: the caller's promise.
        unsafe { Damping { lower: filter(lower), centre: filter(centre), upper: filter(upper) } }
    }
}
