//! The arithmetic of one register of cells: plain air, walls, and the absorbing layer's links.

#![allow(unsafe_code)]

use super::layer::{Damping, END_LANES, Ends};
use super::wall::{Wall, rounded_down};
use crate::wave::{COURANT_SQUARED, Register};

/// A register's two neighbours on each axis, as it sees them.
pub(super) type Around<V> = [[V; 2]; 3];

/// Rounded down. The nearest float is over the limit, where a uniform pressure would grow.
const WEIGHT: f32 = rounded_down(COURANT_SQUARED);

/// The next pressure in plain air, given the last.
#[inline(always)]
pub(super) fn in_air<V: Register>([along, sideways, upward]: Around<V>, then: V) -> V {
    // SAFETY: the registers prove the instructions.
    let weight = unsafe { V::splat(WEIGHT) };
    let level = (along[0] + along[1]) + (sideways[0] + sideways[1]);
    weight.mul_add(level, weight.mul_sub(upward[0] + upward[1], then))
}

impl Wall {
    /// The next pressure of the register at `lane`. It moves the vector's `stubs` on.
    ///
    /// # Safety
    /// `lane` is the start of a register, and a vector can be read and written at `stubs`.
    #[inline(always)]
    pub(super) unsafe fn step<V: Register>(
        &self,
        lane: usize,
        around: Around<V>,
        then: V,
        stubs: *mut f32,
    ) -> V {
        // SAFETY: the caller's promise, and the registers prove the instructions.
        unsafe {
            let stub =
                V::load(self.hold.as_ptr().add(lane)).mul_add(V::load(stubs.add(lane)), then);
            stub.store(stubs.add(lane));
            let mut sums = [
                V::load(self.keep.as_ptr().add(lane)) * then,
                V::load(self.stub.as_ptr().add(lane)) * stub,
            ];
            for axis in [2, 1, 0] {
                let [first, second] = &self.links[axis];
                sums[0] = V::load(first.as_ptr().add(lane)).mul_add(around[axis][0], sums[0]);
                sums[1] = V::load(second.as_ptr().add(lane)).mul_add(around[axis][1], sums[1]);
            }
            sums[0] + sums[1]
        }
    }
}

impl Damping<f32> {
    /// # Safety
    /// The processor runs `V`.
    #[inline(always)]
    pub(super) unsafe fn splat<V: Register>(&self) -> Damping<V> {
        let Self { links: [inner, outer], echo } = *self;
        // SAFETY: the caller's promise.
        unsafe { Damping { links: [V::splat(inner), V::splat(outer)], echo: V::splat(echo) } }
    }
}

impl<V: Register> Damping<V> {
    #[inline(always)]
    pub(super) fn narrow(&self) -> Damping<V::Narrow> {
        let Self { links: [inner, outer], echo } = *self;
        Damping { links: [inner.narrow(), outer.narrow()], echo: echo.narrow() }
    }

    /// The inner and the outer neighbour, as seen through their `links`, whose floats move on.
    ///
    /// # Safety
    /// A register can be read and written at each of `links`. If they are one, it is the outer.
    #[inline(always)]
    pub(super) unsafe fn see(
        &self,
        [inner, outer]: [V; 2],
        then: V,
        links: [*mut f32; 2],
    ) -> [V; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let seen = [
                self.links[0].mul_add(V::load(links[0]), inner),
                self.links[1].mul_add(V::load(links[1]), self.echo.mul_add(then, outer)),
            ];
            (inner - seen[1]).store(links[0]);
            (outer - seen[0]).store(links[1]);
            seen
        }
    }
}

impl Ends {
    /// The same for the near and the far neighbour of the register at `lane`, along a row.
    ///
    /// # Safety
    /// `lane` is the start of a register within the ends, and `state` is the row's.
    #[inline(always)]
    pub(super) unsafe fn see<V: Register, const ODD: bool>(
        &self,
        lane: usize,
        [near, far]: [V; 2],
        then: V,
        state: *mut f32,
    ) -> [V; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let shared = state.add(lane);
            let own = shared.add((1 + ODD as usize) * END_LANES);
            let others = state.add((2 - ODD as usize) * END_LANES);
            let beyond = if ODD { lane + V::COUNT } else { lane + END_LANES - V::COUNT };
            let handed =
                V::load(others.add(lane)).far::<ODD>(V::load(others.add(beyond % END_LANES)));
            let beside = V::load(self.beside.as_ptr().add(lane));
            let mut added = V::load(self.echo.as_ptr().add(lane)) * then;
            added = V::load(self.own.as_ptr().add(lane)).mul_add(V::load(own), added);
            added = V::load(self.links[1].as_ptr().add(lane)).mul_add(handed, added);
            let seen = [
                V::load(self.links[0].as_ptr().add(lane)).mul_add(V::load(shared), near),
                beside.mul_add(far, added),
            ];
            (near - seen[1]).store(shared);
            beside.mul_sub(far, seen[0]).store(own);
            seen
        }
    }
}
