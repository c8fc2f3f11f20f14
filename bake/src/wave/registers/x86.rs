//! Eight floats in AVX2, sixteen in AVX-512, and the fused product that SSE2 lacks.

use super::Register;
use std::arch::asm;
use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256);

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512);

macro_rules! operators {
    ($lanes:ident: $($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl $trait for $lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the register proves the instructions.
                unsafe { Self($intrinsic(self.0, other.0)) }
            }
        }
    )*};
}

operators!(Avx2: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps);
operators!(Avx512: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps);

impl Avx2 {
    /// In each half, four floats of the eight in `low` and `high`, after skipping some bytes. Of the
    /// intrinsic for this, the compiler makes two shuffles, which slow a step in air.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn window<const BYTES: i32>(low: Self, high: Self) -> Self {
        let window;
        // SAFETY: the instruction is AVX2's, and touches nothing but these registers.
        unsafe {
            asm!(
                "vpalignr {}, {}, {}, {}",
                lateout(ymm_reg) window,
                in(ymm_reg) high.0,
                in(ymm_reg) low.0,
                const BYTES,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        Self(window)
    }
}

impl Register for Avx2 {
    const COUNT: usize = 8;

    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(never)]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn apart(work: impl FnOnce()) {
        work();
    }

    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm256_set1_ps(value)) }
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(_mm256_loadu_ps(from)) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { _mm256_storeu_ps(to, self.0) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm256_fmadd_ps(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm256_fmsub_ps(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn between(self, least: Self, most: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm256_max_ps(_mm256_min_ps(self.0, most.0), least.0)) }
    }

    /// Shifts do not cross the middle of a register, so they need the two halves that meet.
    #[inline(always)]
    fn far<const UPPER: bool>(self, beside: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe {
            if UPPER {
                Self::window::<4>(self, Self(_mm256_permute2f128_ps::<0x21>(self.0, beside.0)))
            } else {
                Self::window::<12>(Self(_mm256_permute2f128_ps::<0x21>(beside.0, self.0)), self)
            }
        }
    }
}

impl Avx512 {
    /// Sixteen floats of the thirty-two in `low` and `high`, after skipping some.
    #[inline(always)]
    fn window<const SKIP: i32>(low: Self, high: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe {
            let (low, high) = (_mm512_castps_si512(low.0), _mm512_castps_si512(high.0));
            Self(_mm512_castsi512_ps(_mm512_alignr_epi32::<SKIP>(high, low)))
        }
    }
}

impl Register for Avx512 {
    const COUNT: usize = 16;

    type Narrow = Avx2;

    #[inline(always)]
    fn narrow(self) -> Avx2 {
        // SAFETY: the register proves the instructions, and they include those of AVX2.
        unsafe { Avx2(_mm512_castps512_ps256(self.0)) }
    }

    #[inline(never)]
    #[target_feature(enable = "avx512f,avx512vl,avx512bw,avx512dq")]
    unsafe fn apart(work: impl FnOnce()) {
        work();
    }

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
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { _mm512_storeu_ps(to, self.0) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm512_fmadd_ps(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm512_fmsub_ps(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn between(self, least: Self, most: Self) -> Self {
        // SAFETY: the registers prove the instructions.
        unsafe { Self(_mm512_max_ps(_mm512_min_ps(self.0, most.0), least.0)) }
    }

    #[inline(always)]
    fn far<const UPPER: bool>(self, beside: Self) -> Self {
        if UPPER { Self::window::<1>(self, beside) } else { Self::window::<15>(beside, self) }
    }
}

/// `a * b + c`, rounded once. A double holds the product exactly. Rounding the sum to a double first
/// matters only if that puts it halfway between two floats, and then there is no answer.
#[cfg(not(target_feature = "fma"))]
#[inline(always)]
pub(super) fn mul_add_in_doubles(a: __m128, b: __m128, c: __m128) -> Option<__m128> {
    const EXTRA_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
    // SAFETY: every x86-64 processor has SSE2.
    unsafe {
        let sum =
            |a, b, c| _mm_add_pd(_mm_mul_pd(_mm_cvtps_pd(a), _mm_cvtps_pd(b)), _mm_cvtps_pd(c));
        let low = sum(a, b, c);
        let high = sum(_mm_movehl_ps(a, a), _mm_movehl_ps(b, b), _mm_movehl_ps(c, c));
        let last_bits = _mm_shuffle_ps::<0b10_00_10_00>(_mm_castpd_ps(low), _mm_castpd_ps(high));
        let extra = _mm_slli_epi32::<{ 32 - EXTRA_BITS as i32 }>(_mm_castps_si128(last_bits));
        let halfway = _mm_movemask_epi8(_mm_cmpeq_epi32(extra, _mm_set1_epi32(i32::MIN)));
        (halfway == 0).then(|| _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high)))
    }
}
