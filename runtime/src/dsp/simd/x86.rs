//! The vector in AVX-512 and AVX2 registers.
//!
//! Only [`vectorised`](super::vectorised) may name these types: it does so after it has checked
//! that the processor has their instructions, and every `unsafe` block here rests on that.

#![allow(unsafe_code)]

use super::{LANES, Vector};
use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512);

#[derive(Clone, Copy)]
pub(crate) struct Avx2(__m256, __m256);

macro_rules! operators {
    ($($operator:ident $method:ident $wide:ident $narrow:ident),*) => {$(
        impl $operator for Avx512 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the processor has AVX-512.
                Self(unsafe { $wide(self.0, other.0) })
            }
        }

        impl $operator for Avx2 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the processor has AVX2.
                unsafe { Self($narrow(self.0, other.0), $narrow(self.1, other.1)) }
            }
        }
    )*};
}
operators!(
    Add add _mm512_add_ps _mm256_add_ps,
    Sub sub _mm512_sub_ps _mm256_sub_ps,
    Mul mul _mm512_mul_ps _mm256_mul_ps
);

impl Vector for Avx512 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: the processor has AVX-512.
        Self(unsafe { _mm512_set1_ps(value) })
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        // SAFETY: the processor has AVX-512, and the array is as long as the register.
        Self(unsafe { _mm512_loadu_ps(values.as_ptr()) })
    }

    #[inline(always)]
    fn store(self, values: &mut [f32; LANES]) {
        // SAFETY: the processor has AVX-512, and the array is as long as the register.
        unsafe { _mm512_storeu_ps(values.as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: the processor has AVX-512.
        Self(unsafe { _mm512_fmadd_ps(self.0, factor.0, addend.0) })
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self; LANES]) {
        // Interleaving the top half with the bottom half turns each index by one bit.
        for _ in 0..4 {
            let before = *rows;
            for row in 0..LANES / 2 {
                let (top, bottom) = (before[row].0, before[row + LANES / 2].0);
                // SAFETY: the processor has AVX-512.
                unsafe {
                    let low =
                        _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
                    let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
                    rows[2 * row].0 = _mm512_permutex2var_ps(top, low, bottom);
                    rows[2 * row + 1].0 = _mm512_permutex2var_ps(top, high, bottom);
                }
            }
        }
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: the processor has AVX2.
        let half = unsafe { _mm256_set1_ps(value) };
        Self(half, half)
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        // SAFETY: the processor has AVX2, and the array is as long as both registers.
        unsafe { Self(_mm256_loadu_ps(values.as_ptr()), _mm256_loadu_ps(values.as_ptr().add(8))) }
    }

    #[inline(always)]
    fn store(self, values: &mut [f32; LANES]) {
        // SAFETY: the processor has AVX2, and the array is as long as both registers.
        unsafe {
            _mm256_storeu_ps(values.as_mut_ptr(), self.0);
            _mm256_storeu_ps(values.as_mut_ptr().add(8), self.1);
        }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: the processor has AVX2 and FMA.
        unsafe {
            Self(
                _mm256_fmadd_ps(self.0, factor.0, addend.0),
                _mm256_fmadd_ps(self.1, factor.1, addend.1),
            )
        }
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self; LANES]) {
        let mut quarters = [[rows[0].0; 8]; 4];
        for row in 0..8 {
            Self(quarters[0][row], quarters[1][row]) = rows[row];
            Self(quarters[2][row], quarters[3][row]) = rows[row + 8];
        }
        for quarter in &mut quarters {
            transpose_eight(quarter);
        }
        for row in 0..8 {
            rows[row] = Self(quarters[0][row], quarters[2][row]);
            rows[row + 8] = Self(quarters[1][row], quarters[3][row]);
        }
    }
}

#[inline(always)]
fn transpose_eight(rows: &mut [__m256; 8]) {
    // SAFETY: the processor has AVX2.
    unsafe {
        let mut fours = *rows;
        for at in [0, 4] {
            let low = _mm256_unpacklo_ps(rows[at], rows[at + 1]);
            let high = _mm256_unpackhi_ps(rows[at], rows[at + 1]);
            let next_low = _mm256_unpacklo_ps(rows[at + 2], rows[at + 3]);
            let next_high = _mm256_unpackhi_ps(rows[at + 2], rows[at + 3]);
            fours[at] = _mm256_shuffle_ps::<0x44>(low, next_low);
            fours[at + 1] = _mm256_shuffle_ps::<0xee>(low, next_low);
            fours[at + 2] = _mm256_shuffle_ps::<0x44>(high, next_high);
            fours[at + 3] = _mm256_shuffle_ps::<0xee>(high, next_high);
        }
        for at in 0..4 {
            rows[at] = _mm256_permute2f128_ps::<0x20>(fours[at], fours[at + 4]);
            rows[at + 4] = _mm256_permute2f128_ps::<0x31>(fours[at], fours[at + 4]);
        }
    }
}

/// Asks for the cache line of a sample that is soon needed.
#[inline(always)]
pub(crate) fn prefetch(sample: &f32) {
    // SAFETY: every x86-64 processor has SSE, and the address is that of a live float.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(sample).cast()) }
}
