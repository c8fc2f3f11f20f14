//! Eight numbers at a time, on whatever vector unit the processor has.
//!
//! A kernel is written once against [`Lanes`]. Every width does the same IEEE operations in the
//! same order, with no fused multiply-add, so all give the same bits.
#![allow(unsafe_code)]

mod portable;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::mem::MaybeUninit;
use std::ops::{Add, Div, Mul, Sub};

use sonobake_format::simd::Width;

pub(crate) use vector::Vector;

/// The number of lanes: children in a node, and items in a leaf.
pub(crate) const LANES: usize = 8;

/// One number for each lane.
pub(crate) type Row = [f32; LANES];

/// One float, or one in each lane.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn sqrt(self) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
}

/// Eight floats in registers. Comparisons give a bit for each lane, and are false for NaN.
pub(crate) trait Lanes: Real {
    /// Whether [`push`](Self::push) is quicker than a branch that cannot be foreseen.
    const PUSHES_QUICKLY: bool = false;

    fn load(row: &Row) -> Self;
    fn row(self) -> Row;
    /// The size of `self` with the sign of `sign`.
    fn copysign(self, sign: Self) -> Self;
    /// `self` where it is smaller, else `other`.
    fn min(self, other: Self) -> Self;
    /// `self` where it is greater, else `other`.
    fn max(self, other: Self) -> Self;
    fn lt(self, other: Self) -> u32;
    fn le(self, other: Self) -> u32;

    /// `then` where `self` is less than `other`, else `otherwise`.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;

    /// The first number of each row, then the second of each, and so on.
    fn transpose(rows: &[Row; LANES]) -> [Self; LANES];

    #[inline(always)]
    fn abs(self) -> Self {
        self.copysign(Self::splat(0.0))
    }

    /// The smallest of the lanes in `mask`, and the lanes in `mask` that hold it.
    fn least(self, mask: u32) -> (f32, u32);

    /// Writes out the children with `enter <= leave` and their `enter`, and counts them.
    /// The three bits of `order[i]` from bit `shift` name the lane that goes `i`th.
    fn push(
        entered: Entered<'_, Self>,
        children: &mut Slots<u32>,
        distances: &mut Slots<f32>,
    ) -> usize;
}

/// Room for one node's children on the traversal's stack.
pub(crate) type Slots<T> = [MaybeUninit<T>; LANES];

/// The result of testing a ray against the boxes of one node.
pub(crate) struct Entered<'a, L> {
    pub(crate) enter: L,
    pub(crate) leave: L,
    pub(crate) children: &'a [u32; LANES],
    pub(crate) order: &'a [u32; LANES],
    pub(crate) shift: u32,
}

/// Work that can run at any width. `run` and all that it calls must be `#[inline(always)]`, so
/// that it is compiled with the instructions of the width.
pub(crate) trait Kernel {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

/// A width that this processor is known to run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Supported(Width);

impl Supported {
    pub(crate) fn chosen() -> Self {
        Self(Width::chosen())
    }

    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Width::available().map(Self)
    }

    #[inline(always)]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: the constructors take only widths whose instructions were detected.
            #[cfg(target_arch = "x86_64")]
            Width::Avx512 => unsafe { x86::run_avx512(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Width::Avx2 => unsafe { x86::run_avx2(kernel) },
            _ => portable::run(kernel),
        }
    }
}
