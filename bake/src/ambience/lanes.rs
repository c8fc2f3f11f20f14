//! Sixteen listeners at once.
//!
//! The arithmetic is plain code over arrays, with no fused or reordered operations. It is compiled
//! once for each vector width, and gives the same bits with each.

#![allow(unsafe_code)]

use crate::wave::LANES;
use serde::{Deserialize, Serialize};
use sonobake_format::simd::Width;
use std::ops::{Add, AddAssign, Mul};

/// One number for each listener of a group.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub(super) const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub(super) const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub(super) fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.zip(self, |value, _| change(value))
    }

    #[inline(always)]
    pub(super) fn zip(mut self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// Whether any lane is greater than the same lane of `other`.
    #[inline(always)]
    pub(super) fn any_over(self, other: Self) -> bool {
        (0..LANES).fold(false, |any, lane| any | (self.0[lane] > other.0[lane]))
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self.map(|value| value * factor)
    }
}

/// Runs `work` with the instructions of `width`, as far as the processor has them. The closure and
/// all that it calls on [`Lanes`] must be `#[inline(always)]`.
#[inline(always)]
pub(super) fn with_width<T>(width: Width, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx512bw,avx512dq")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        match width.min(Width::chosen()) {
            // SAFETY: `Width::chosen` has found these instructions on this processor.
            Width::Avx512 => return unsafe { avx512(work) },
            // SAFETY: as above.
            Width::Avx2 => return unsafe { avx2(work) },
            _ => {}
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = width;
    work()
}
