//! Registers of any width in plain code, so that every processor tests the kernels at AVX-512's.

use super::Register;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy)]
pub(super) struct Emulated<const N: usize>([f32; N]);

impl<const N: usize> Emulated<N> {
    #[inline(never)]
    fn of(lane: &dyn Fn(usize) -> f32) -> Self {
        Self(from_fn(lane))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize> $trait for Emulated<N> {
            type Output = Self;
            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                Self::of(&|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul);

impl<const N: usize> Register for Emulated<N> {
    const COUNT: usize = N;

    type Narrow = Emulated<8>;

    fn narrow(self) -> Emulated<8> {
        Emulated::of(&|lane| self.0[lane])
    }

    unsafe fn apart(work: impl FnOnce()) {
        work();
    }

    unsafe fn splat(value: f32) -> Self {
        Self([value; N])
    }

    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { from.cast::<[f32; N]>().read() })
    }

    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<[f32; N]>().write(self.0) }
    }

    #[inline(never)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::of(&|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane]))
    }

    #[inline(never)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        Self::of(&|lane| self.0[lane].mul_add(factor.0[lane], -term.0[lane]))
    }

    fn between(self, least: Self, most: Self) -> Self {
        let capped = Self::of(&|n| if self.0[n] < most.0[n] { self.0[n] } else { most.0[n] });
        Self::of(&|n| if capped.0[n] > least.0[n] { capped.0[n] } else { least.0[n] })
    }

    fn far<const UPPER: bool>(self, beside: Self) -> Self {
        if UPPER {
            Self::of(&|lane| self.0.get(lane + 1).copied().unwrap_or(beside.0[0]))
        } else {
            Self::of(&|lane| if lane == 0 { beside.0[N - 1] } else { self.0[lane - 1] })
        }
    }
}
