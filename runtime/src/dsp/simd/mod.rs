//! A vector of sixteen floats, and kernels that are compiled for each width and chosen at run time.

mod squares;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub(crate) use squares::{deinterleave, interleave, transpose};

use std::ops::{Add, Mul, Sub};

/// The floats in a vector: also the channels of a third-order field.
pub(crate) const LANES: usize = 16;

/// Sixteen floats in memory, and the portable [`Vector`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub(crate) const ZERO: Self = Self([0.0; LANES]);

    /// One in one lane, and zero in the others.
    pub(crate) fn unit(lane: usize) -> Self {
        Self(std::array::from_fn(|index| f32::from(index == lane)))
    }
}

/// Sixteen floats in registers.
///
/// Code that is generic over this must be `#[inline(always)]` and keep vectors out of closures, or
/// it is compiled without the wide instructions.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn load(values: &[f32; LANES]) -> Self;
    fn store(self, values: &mut [f32; LANES]);
    /// `self * factor + addend`, fused where the processor can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn transpose(rows: &mut [Self; LANES]);

    /// Loads the sixteen samples from `start` on.
    #[inline(always)]
    fn load_at(samples: &[f32], start: usize) -> Self {
        Self::load(samples[start..].first_chunk().expect("a kernel stays inside its buffer"))
    }

    /// Stores sixteen samples from `start` on.
    #[inline(always)]
    fn store_at(self, samples: &mut [f32], start: usize) {
        self.store(samples[start..].first_chunk_mut().expect("a kernel stays inside its buffer"));
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul);

impl Vector for Lanes {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn store(self, values: &mut [f32; LANES]) {
        *values = self.0;
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[inline(never)]
    fn transpose(rows: &mut [Self; LANES]) {
        let before = *rows;
        for (index, row) in rows.iter_mut().enumerate() {
            for (value, column) in row.0.iter_mut().zip(&before) {
                *value = column.0[index];
            }
        }
    }
}

/// Defines a function whose body is generic over a [`Vector`], and which runs the widest.
macro_rules! vectorised {
    ($(#[$meta:meta])* $visibility:vis fn $name:ident<$v:ident>($($arg:ident: $kind:ty),* $(,)?) $body:block) => {
        $(#[$meta])*
        #[allow(unsafe_code)]
        #[inline(never)]
        $visibility fn $name($($arg: $kind),*) {
            #[inline(always)]
            fn generic<$v: $crate::dsp::simd::Vector>($($arg: $kind),*) $body

            #[cfg(target_arch = "x86_64")]
            {
                use sonobake_format::simd::Width;
                use $crate::dsp::simd::x86::{Avx2, Avx512};

                #[target_feature(enable = "avx512f,avx2,fma")]
                fn avx512($($arg: $kind),*) {
                    generic::<Avx512>($($arg),*)
                }

                #[target_feature(enable = "avx2,fma")]
                fn avx2($($arg: $kind),*) {
                    generic::<Avx2>($($arg),*)
                }

                match Width::chosen() {
                    // SAFETY: a width is chosen only if the processor has it.
                    Width::Avx512 => return unsafe { avx512($($arg),*) },
                    // SAFETY: as above.
                    Width::Avx2 => return unsafe { avx2($($arg),*) },
                    _ => {}
                }
            }
            generic::<$crate::dsp::Lanes>($($arg),*)
        }
    };
}
pub(crate) use vectorised;
