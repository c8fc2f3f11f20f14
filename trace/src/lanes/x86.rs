//! Lanes in 256-bit registers. AVX-512 adds mask registers, compression and 16 more registers.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::{Entered, Kernel, LANES, Lanes, Real, Row, Slots};

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx<false>>()
}

#[target_feature(enable = "avx2,bmi1,popcnt,avx512f,avx512vl,avx512dq")]
pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx<true>>()
}

/// Only the two functions above name this type, so wherever its methods run the processor has
/// AVX2, and AVX-512 as well if `MASKS`.
#[derive(Clone, Copy)]
struct Avx<const MASKS: bool>(__m256);

/// For each mask, its set lanes in rising order, a byte each: compression without AVX-512.
static SET_LANES: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1_usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl<const MASKS: bool> $name for Avx<MASKS> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the type implies AVX2.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl<const MASKS: bool> Avx<MASKS> {
    #[inline(always)]
    fn compare<const TEST: i32>(self, other: Self) -> u32 {
        // SAFETY: the type implies AVX2, and `MASKS` AVX-512.
        unsafe {
            if MASKS {
                u32::from(_mm256_cmp_ps_mask::<TEST>(self.0, other.0))
            } else {
                _mm256_movemask_ps(_mm256_cmp_ps::<TEST>(self.0, other.0)) as u32
            }
        }
    }
}

impl<const MASKS: bool> Real for Avx<MASKS> {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe { _mm256_set1_ps(value) })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe { _mm256_sqrt_ps(self.0) })
    }
}

impl<const MASKS: bool> Lanes for Avx<MASKS> {
    const PUSHES_QUICKLY: bool = MASKS;

    #[inline(always)]
    fn load(row: &Row) -> Self {
        // SAFETY: the type implies AVX2, and a row is eight floats.
        Self(unsafe { _mm256_loadu_ps(row.as_ptr()) })
    }

    #[inline(always)]
    fn row(self) -> Row {
        // SAFETY: both types are eight floats.
        unsafe { std::mem::transmute::<__m256, Row>(self.0) }
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe {
            let bit = _mm256_set1_ps(-0.0);
            _mm256_or_ps(_mm256_andnot_ps(bit, self.0), _mm256_and_ps(bit, sign.0))
        })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe { _mm256_min_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe { _mm256_max_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn lt(self, other: Self) -> u32 {
        self.compare::<_CMP_LT_OQ>(other)
    }

    #[inline(always)]
    fn le(self, other: Self) -> u32 {
        self.compare::<_CMP_LE_OQ>(other)
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        // SAFETY: the type implies AVX2.
        Self(unsafe {
            _mm256_blendv_ps(otherwise.0, then.0, _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0))
        })
    }

    #[inline(always)]
    fn transpose(rows: &[Row; LANES]) -> [Self; LANES] {
        let mut columns = [Self::splat(0.0); LANES];
        for first in [0, 4] {
            // SAFETY: the type implies AVX2, and each load takes four of a row's eight floats.
            unsafe {
                let mut pairs = [_mm256_setzero_ps(); 4];
                for (row, pair) in pairs.iter_mut().enumerate() {
                    *pair = _mm256_loadu2_m128(
                        rows[row + 4][first..].as_ptr(),
                        rows[row][first..].as_ptr(),
                    );
                }
                let [a, b, c, d] = pairs;
                let (low, high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (next_low, next_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                columns[first] = Self(_mm256_shuffle_ps::<0x44>(low, next_low));
                columns[first + 1] = Self(_mm256_shuffle_ps::<0xee>(low, next_low));
                columns[first + 2] = Self(_mm256_shuffle_ps::<0x44>(high, next_high));
                columns[first + 3] = Self(_mm256_shuffle_ps::<0xee>(high, next_high));
            }
        }
        columns
    }

    #[inline(always)]
    fn least(self, mask: u32) -> (f32, u32) {
        // SAFETY: the type implies AVX2, and `MASKS` AVX-512.
        unsafe {
            let infinity = _mm256_set1_ps(f32::INFINITY);
            let kept = if MASKS {
                _mm256_mask_mov_ps(infinity, mask as u8, self.0)
            } else {
                let to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
                let signs = _mm256_sllv_epi32(_mm256_set1_epi32(mask as i32), to_sign);
                _mm256_blendv_ps(infinity, self.0, _mm256_castsi256_ps(signs))
            };
            let least = _mm256_min_ps(kept, _mm256_permute2f128_ps::<1>(kept, kept));
            let least = _mm256_min_ps(least, _mm256_permute_ps::<0b0100_1110>(least));
            let least = _mm256_min_ps(least, _mm256_permute_ps::<0b1011_0001>(least));
            (_mm256_cvtss_f32(least), mask & self.le(Self(least)))
        }
    }

    #[inline(always)]
    fn push(
        node: Entered<'_, Self>,
        children: &mut Slots<u32>,
        distances: &mut Slots<f32>,
    ) -> usize {
        const { assert!(LANES == 8) };
        // SAFETY: the type implies AVX2, and `MASKS` AVX-512; every array holds eight lanes.
        unsafe {
            let order = _mm256_loadu_si256(node.order.as_ptr().cast());
            let order = _mm256_srlv_epi32(order, _mm256_set1_epi32(node.shift as i32));
            let ids = _mm256_loadu_ps(node.children.as_ptr().cast());
            let ids = _mm256_permutevar8x32_ps(ids, order);
            let enter = _mm256_permutevar8x32_ps(node.enter.0, order);
            let leave = _mm256_permutevar8x32_ps(node.leave.0, order);
            let mask = Self(enter).le(Self(leave)) as u8;
            let (ids, enter) = if MASKS {
                (
                    _mm256_mask_compress_ps(ids, mask, ids),
                    _mm256_mask_compress_ps(enter, mask, enter),
                )
            } else {
                let set =
                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_LANES[usize::from(mask)] as i64));
                (_mm256_permutevar8x32_ps(ids, set), _mm256_permutevar8x32_ps(enter, set))
            };
            _mm256_storeu_ps(children.as_mut_ptr().cast(), ids);
            _mm256_storeu_ps(distances.as_mut_ptr().cast(), enter);
            mask.count_ones() as usize
        }
    }
}
