//! Sixteen floats, at each vector width.
//!
//! Every operation rounds once, and none is fused, so that all widths give the same bytes.

#![allow(unsafe_code)]

use crate::wave::LANES;
use std::ops::{Add, Mul, Sub};

/// A vector. Making one is unsafe, since the processor must have its instructions; having one
/// proves that it does.
pub(in crate::wave) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// # Safety
    /// The processor has the instructions.
    unsafe fn splat(value: f32) -> Self;

    /// # Safety
    /// The processor has the instructions, and sixteen floats can be read at `from`.
    unsafe fn load(from: *const f32) -> Self;

    /// # Safety
    /// The processor has the instructions.
    unsafe fn from_bytes(bytes: &[u8; LANES]) -> Self;

    /// # Safety
    /// Sixteen floats can be written at `to`.
    unsafe fn store(self, to: *mut f32);

    /// Each lane's lower neighbour, the first of which is the last lane of `below`.
    fn lower(self, below: Self) -> Self;

    /// Each lane's upper neighbour, the last of which is the first lane of `above`.
    fn upper(self, above: Self) -> Self;
}

#[derive(Clone, Copy)]
pub(super) struct Portable([f32; LANES]);

impl Portable {
    /// Unlike `array::from_fn` this is sure to be inlined, without which a step is many times slower.
    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        let (mut values, mut lane) = ([0.0; LANES], 0);
        while lane < LANES {
            values[lane] = value(lane);
            lane += 1;
        }
        Self(values)
    }
}

impl Lanes for Portable {
    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { from.cast::<[f32; LANES]>().read() })
    }

    #[inline(always)]
    unsafe fn from_bytes(bytes: &[u8; LANES]) -> Self {
        Self::from_fn(|lane| f32::from(bytes[lane]))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<[f32; LANES]>().write(self.0) }
    }

    #[inline(always)]
    fn lower(self, below: Self) -> Self {
        Self::from_fn(|i| if i == 0 { below.0[LANES - 1] } else { self.0[i - 1] })
    }

    #[inline(always)]
    fn upper(self, above: Self) -> Self {
        Self::from_fn(|i| if i == LANES - 1 { above.0[0] } else { self.0[i + 1] })
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $avx2:ident, $avx512:ident) => {
        impl $trait for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl $trait for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the vector proves the instructions.
                unsafe { Self($avx2(self.0, other.0), $avx2(self.1, other.1)) }
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl $trait for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the vector proves the instructions.
                unsafe { Self($avx512(self.0, other.0)) }
            }
        }
    };
}

operator!(Add, add, _mm256_add_ps, _mm512_add_ps);
operator!(Sub, sub, _mm256_sub_ps, _mm512_sub_ps);
operator!(Mul, mul, _mm256_mul_ps, _mm512_mul_ps);

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256, __m256);

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// Eight floats of the sixteen in `low` and `high`: from the second if `BYTES` is 4, and from
    /// the eighth if it is 12.
    ///
    /// # Safety
    /// The processor has AVX2.
    #[inline(always)]
    unsafe fn window<const BYTES: i32>(low: __m256, high: __m256) -> __m256 {
        // SAFETY: the caller's promise.
        unsafe {
            let middle = _mm256_permute2f128_ps::<0x21>(low, high);
            let (low, high) = if BYTES == 4 { (low, middle) } else { (middle, high) };
            let (low, high) = (_mm256_castps_si256(low), _mm256_castps_si256(high));
            _mm256_castsi256_ps(_mm256_alignr_epi8::<BYTES>(high, low))
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for Avx2 {
    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm256_set1_ps(value), _mm256_set1_ps(value)) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm256_loadu_ps(from), _mm256_loadu_ps(from.add(8))) }
    }

    #[inline(always)]
    unsafe fn from_bytes(bytes: &[u8; LANES]) -> Self {
        // SAFETY: the caller's promise; each load reads eight of the bytes.
        unsafe {
            let low = _mm256_cvtepu8_epi32(_mm_loadl_epi64(bytes.as_ptr().cast()));
            let high = _mm256_cvtepu8_epi32(_mm_loadl_epi64(bytes.as_ptr().add(8).cast()));
            Self(_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high))
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe {
            _mm256_storeu_ps(to, self.0);
            _mm256_storeu_ps(to.add(8), self.1);
        }
    }

    #[inline(always)]
    fn lower(self, below: Self) -> Self {
        // SAFETY: the vector proves the instructions.
        unsafe { Self(Self::window::<12>(below.1, self.0), Self::window::<12>(self.0, self.1)) }
    }

    #[inline(always)]
    fn upper(self, above: Self) -> Self {
        // SAFETY: the vector proves the instructions.
        unsafe { Self(Self::window::<4>(self.0, self.1), Self::window::<4>(self.1, above.0)) }
    }
}

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512);

#[cfg(target_arch = "x86_64")]
impl Avx512 {
    /// Sixteen floats of the thirty-two in `low` and `high`, after skipping some.
    #[inline(always)]
    fn window<const SKIP: i32>(low: Self, high: Self) -> Self {
        // SAFETY: the vectors prove the instructions.
        unsafe {
            let (low, high) = (_mm512_castps_si512(low.0), _mm512_castps_si512(high.0));
            Self(_mm512_castsi512_ps(_mm512_alignr_epi32::<SKIP>(high, low)))
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for Avx512 {
    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm512_set1_ps(value)) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm512_loadu_ps(from)) }
    }

    #[inline(always)]
    unsafe fn from_bytes(bytes: &[u8; LANES]) -> Self {
        // SAFETY: the caller's promise; the load reads the sixteen bytes.
        unsafe {
            Self(_mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(_mm_loadu_si128(bytes.as_ptr().cast()))))
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { _mm512_storeu_ps(to, self.0) }
    }

    #[inline(always)]
    fn lower(self, below: Self) -> Self {
        Self::window::<15>(below, self)
    }

    #[inline(always)]
    fn upper(self, above: Self) -> Self {
        Self::window::<1>(self, above)
    }
}
