//! An octet in one 256-bit register.
#![allow(unsafe_code)]

use super::{Kernel, Octet};
use crate::quick::Float;
use std::arch::x86_64::*;
use std::f32::consts::FRAC_1_SQRT_2;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

/// Only [`run`] names this type, so wherever its methods run the processor has AVX2.
#[derive(Clone, Copy)]
struct Avx2(__m256);

/// Methods that are each one expression of intrinsics.
macro_rules! methods {
    ($(fn $name:ident($($arg:tt)*) -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($($arg)*) -> $output {
            // SAFETY: the type implies AVX2, and it is eight floats, as the arrays are.
            unsafe { $body }
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl $operator for Avx2 {
            type Output = Self;
            methods! { fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) } }
        }

        impl $operator<f32> for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps);
operators!(Div div _mm256_div_ps, BitAnd bitand _mm256_and_ps);
operators!(BitOr bitor _mm256_or_ps, BitXor bitxor _mm256_xor_ps);

impl Float for Avx2 {
    methods! {
        fn splat(value: f32) -> Self { Self(_mm256_set1_ps(value)) }
        fn most(self, floor: Self) -> Self { Self(_mm256_max_ps(self.0, floor.0)) }
        fn least(self, ceiling: Self) -> Self { Self(_mm256_min_ps(self.0, ceiling.0)) }
        fn doubled(self, rounded: Self) -> Self {
            let exponent = _mm256_slli_epi32::<23>(_mm256_castps_si256(rounded.0));
            Self(_mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(self.0), exponent)))
        }
        fn halved(self) -> (Self, Self) {
            let bits = _mm256_castps_si256(self.0);
            let least = _mm256_castps_si256(_mm256_set1_ps(FRAC_1_SQRT_2));
            let doublings = _mm256_srai_epi32::<23>(_mm256_sub_epi32(bits, least));
            let near_one = _mm256_sub_epi32(bits, _mm256_slli_epi32::<23>(doublings));
            (Self(_mm256_castsi256_ps(near_one)), Self(_mm256_cvtepi32_ps(doublings)))
        }
    }
}

impl Octet for Avx2 {
    methods! {
        fn load(values: &[f32; 8]) -> Self { Self(transmute::<[f32; 8], __m256>(*values)) }
        fn array(self) -> [f32; 8] { transmute::<__m256, [f32; 8]>(self.0) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_ps(self.0)) }
        fn below(self, other: Self) -> Self { Self(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)) }
        fn up_to(self, other: Self) -> Self { Self(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, other.0)) }
        fn pick(self, set: Self, clear: Self) -> Self {
            Self(_mm256_blendv_ps(clear.0, set.0, self.0))
        }
        fn bits(self) -> u32 { _mm256_movemask_ps(self.0).cast_unsigned() }
    }
}
