//! Lanes as plain arrays, which the compiler turns into SSE2 or NEON.

use sonobake_format::simd::each_lane;
use std::array::from_fn;
use std::hint::select_unpredictable;
use std::ops::{Add, Div, Mul, Sub};

use super::{Entered, Kernel, LANES, Lanes, Real, Row, Slots};

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable(Row);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f32, f32) -> f32) -> Self {
        Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn mask(self, other: Self, test: impl Fn(f32, f32) -> bool) -> u32 {
        (0..LANES).fold(0, |mask, lane| mask | u32::from(test(self.0[lane], other.0[lane])) << lane)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Real for Portable {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.map(f32::sqrt))
    }
}

impl Lanes for Portable {
    #[inline(always)]
    fn load(row: &Row) -> Self {
        Self(*row)
    }

    #[inline(always)]
    fn row(self) -> Row {
        self.0
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        self.zip(sign, f32::copysign)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn lt(self, other: Self) -> u32 {
        self.mask(other, |a, b| a < b)
    }

    #[inline(always)]
    fn le(self, other: Self) -> u32 {
        self.mask(other, |a, b| a <= b)
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|lane| {
            select_unpredictable(self.0[lane] < other.0[lane], then.0[lane], otherwise.0[lane])
        }))
    }

    #[inline(always)]
    fn transpose(rows: &[Row; LANES]) -> [Self; LANES] {
        from_fn(|column| Self(from_fn(|lane| rows[lane][column])))
    }

    #[inline(always)]
    fn least(self, mask: u32) -> (f32, u32) {
        let least = each_lane(mask).map(|lane| self.0[lane]).fold(f32::INFINITY, f32::min);
        (least, mask & self.le(Self::splat(least)))
    }

    #[inline(always)]
    fn push(
        node: Entered<'_, Self>,
        children: &mut Slots<u32>,
        distances: &mut Slots<f32>,
    ) -> usize {
        let mut count = 0;
        for order in node.order {
            let lane = (order >> node.shift) as usize % LANES;
            children[count % LANES].write(node.children[lane]);
            distances[count % LANES].write(node.enter.0[lane]);
            count += usize::from(node.enter.0[lane] <= node.leave.0[lane]);
        }
        count
    }
}
