//! The arithmetic of one register of cells: plain air, walls, and the absorbing layer's filters.

#![allow(unsafe_code)]

use super::layer::{Damping, END_CELLS};
use super::stencil::Wall;
use crate::wave::Register;
use crate::wave::grid::Node;
use crate::wave::{COURANT_SQUARED, LANES};

/// The flow into one register of cells, as its axes are added.
pub(super) struct Flow<V> {
    centre: V,
    /// From the lower and from the upper neighbours on the axes that are not damped. In air these
    /// leave out the centre's own share.
    plain: Option<[V; 2]>,
    /// For each axis that is, the state and the input of the cell's filter, each with its weight.
    damped: [Option<[[V; 2]; 2]>; 3],
}

/// The next pressure in plain air, from the neighbours on each axis. Its work is split about evenly
/// between the units that add and those that multiply.
#[inline(always)]
pub(super) fn in_air<V: Register>(now: V, [along, sideways, upward]: [[V; 2]; 3], then: V) -> V {
    // SAFETY: the registers prove the instructions.
    let (own, other) =
        unsafe { (V::splat(2.0 - 6.0 * COURANT_SQUARED), V::splat(COURANT_SQUARED)) };
    let (lower, upper) = (along[0] + sideways[0] + upward[0], along[1] + sideways[1] + upward[1]);
    other.mul_add(upper, other.mul_add(lower, own.mul_sub(now, then)))
}

impl Wall {
    /// The flow into the register at `lane`, if no link is narrowed but those of `AXIS`: 0 or 2.
    ///
    /// # Safety
    /// `lane` is the start of a register.
    #[inline(always)]
    pub(super) unsafe fn flow_beside<V: Register, const AXIS: usize>(
        &self,
        lane: usize,
        now: V,
        neighbours: [[V; 2]; 3],
    ) -> V {
        let ([lower, upper], open, sideways) =
            (neighbours[AXIS], neighbours[2 - AXIS], neighbours[1]);
        // SAFETY: the caller's promise, and the registers prove the instructions.
        unsafe {
            let open =
                V::splat(-4.0).mul_add(now, (open[0] + sideways[0]) + (open[1] + sideways[1]));
            let [down, up] = V::load(self.links[AXIS].as_ptr().add(lane).cast()).halves();
            let narrowed = up.mul_add(now - upper, down * (now - lower));
            V::splat(f32::from(Node::OPEN)).mul_add(open, narrowed)
        }
    }

    /// The next pressure of the register at `lane`.
    ///
    /// # Safety
    /// `lane` is the start of a register.
    #[inline(always)]
    pub(super) unsafe fn step<V: Register>(&self, lane: usize, now: V, then: V, flow: V) -> V {
        // SAFETY: the caller's promise, and the registers prove the instructions.
        let (keep, push) = unsafe {
            (V::load(self.keep.as_ptr().add(lane)), V::load(self.push.as_ptr().add(lane)))
        };
        push.mul_add(flow, keep.mul_add(now - then, then))
    }
}

impl<V: Register> Flow<V> {
    #[inline(always)]
    pub(super) fn new(centre: V) -> Self {
        Self { centre, plain: None, damped: [None; 3] }
    }

    /// How far the pressure falls to the lower and to the upper neighbour.
    #[inline(always)]
    pub(super) fn falls(&self, [lower, upper]: [V; 2]) -> [V; 2] {
        [self.centre - lower, self.centre - upper]
    }

    /// Adds an axis that is not damped.
    ///
    /// # Safety
    /// A register of a wall's `links` can be read.
    #[inline(always)]
    pub(super) unsafe fn add(&mut self, [lower, upper]: [V; 2], links: Option<*const f32>) {
        self.plain = Some(match (links, self.plain) {
            (None, None) => [lower, upper],
            (None, Some([below, above])) => [below + lower, above + upper],
            (Some(links), sums) => {
                // SAFETY: the caller's promise.
                let [down, up] = unsafe { V::load(links) }.halves();
                let [lower, upper] = self.falls([lower, upper]);
                match sums {
                    None => [down * lower, up * upper],
                    Some([below, above]) => [down.mul_add(lower, below), up.mul_add(upper, above)],
                }
            }
        });
    }

    /// Adds an axis that is, given its falls. If the cell below has run the filter of the link between
    /// the two, `shared` is its state.
    ///
    /// # Safety
    /// As for [`Self::add`]. A register can be read and written at `state` and in the axis's next
    /// filter, and in the one after if nothing is `shared`.
    #[inline(always)]
    pub(super) unsafe fn damp(
        &mut self,
        axis: usize,
        [lower, upper]: [V; 2],
        links: Option<*const f32>,
        &Damping { holds, feeds, ratio, gain }: &Damping<V>,
        state: *mut f32,
        shared: Option<V>,
    ) {
        let apart = if axis == 0 { END_CELLS } else { LANES };
        // SAFETY: the caller's promise, and the registers prove the instructions.
        unsafe {
            let upper = feeds[2].mul_add(hold(upper, holds[2], state), upper);
            let held = if let Some(shared) = shared {
                shared
            } else {
                hold(lower, holds[0], state.add(2 * apart))
            };
            let lower = feeds[0].mul_add(held, lower);
            let outflow = match links {
                None => ratio.mul_add(lower, upper),
                Some(links) => {
                    let [down, up] = V::load(links).halves();
                    (V::splat(0.0) - ratio).mul_sub(down * lower, up * upper)
                }
            };
            let held = hold(outflow, holds[1], state.add(apart));
            self.damped[axis] = Some([[held, feeds[1]], [outflow, gain]]);
        }
    }

    /// Adds what it does in air to a pressure. What is known last comes last: a processor can keep
    /// only some dozens of operations waiting, and that, not their number, sets the layer's pace.
    #[inline(always)]
    pub(super) fn drive(self, pressure: V) -> V {
        let mut pressure = self.add_damped(0, pressure);
        if let Some([below, above]) = self.plain {
            // SAFETY: the registers prove the instructions.
            pressure = unsafe { V::splat(COURANT_SQUARED) }.mul_add(below + above, pressure);
        }
        self.add_damped(1, pressure)
    }

    #[inline(always)]
    pub(super) fn total(self) -> V {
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

impl<V: Register> Damping<V> {
    #[inline(always)]
    pub(super) fn narrow(&self) -> Damping<V::Narrow> {
        self.map(
            #[inline(always)]
            |value| value.narrow(),
        )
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
