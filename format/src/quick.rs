//! Small, quick stand-ins for what the standard library has.
//!
//! The exponential and the logarithm take one number or [eight](crate::simd::Octet).
//! Both are true to a few parts in ten million, and round alike on every system.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Sub};

/// Adding this leaves a number's nearest integer in its lowest bits.
const ROUNDER: f32 = 12_582_912.0;

/// The logarithm of 2 in few enough bits that its multiples are exact, and the rest of it.
const LN_2_PARTS: [f32; 2] = [355.0 / 512.0, -2.121_944_4e-4];

/// One `f32`, or several side by side.
pub trait Float:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    /// Whether its arithmetic is long in code, so that `exp` and `ln` are better not inlined.
    const IS_BULKY: bool = false;

    /// The same value throughout.
    fn splat(value: f32) -> Self;
    /// The greater of two, or `floor` for NaN. Unlike `f32::max` it is one instruction.
    fn most(self, floor: Self) -> Self;
    /// The lesser of two, or `ceiling` for NaN.
    fn least(self, ceiling: Self) -> Self;
    /// Itself times 2 to the power of the integer in the lowest bits of `rounded`.
    fn doubled(self, rounded: Self) -> Self;
    /// A number from √½ to √2, and how many doublings make this positive one of it.
    fn halved(self) -> (Self, Self);

    /// Held between two values. NaN counts as the lower.
    #[inline(always)]
    fn within(self, low: f32, high: f32) -> Self {
        self.most(Self::splat(low)).least(Self::splat(high))
    }

    /// Held above a value, which stands for NaN too.
    #[inline(always)]
    fn above(self, low: f32) -> Self {
        self.most(Self::splat(low))
    }
}

impl Float for f32 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn most(self, floor: Self) -> Self {
        if self > floor { self } else { floor }
    }

    #[inline(always)]
    fn least(self, ceiling: Self) -> Self {
        if self < ceiling { self } else { ceiling }
    }

    #[inline(always)]
    fn doubled(self, rounded: Self) -> Self {
        f32::from_bits(self.to_bits().wrapping_add(rounded.to_bits() << 23))
    }

    #[inline(always)]
    fn halved(self) -> (Self, Self) {
        let bits = self.to_bits();
        let doublings = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits()).cast_signed() >> 23;
        (f32::from_bits(bits.wrapping_sub((doublings << 23).cast_unsigned())), doublings as f32)
    }
}

/// e to the power `x`, which is first held between −80 and 80. NaN counts as −80.
#[inline(always)]
pub fn exp<F: Float>(x: F) -> F {
    if F::IS_BULKY { apart(exp_inline, x) } else { exp_inline(x) }
}

#[inline(always)]
fn exp_inline<F: Float>(x: F) -> F {
    let x = x.within(-80.0, 80.0);
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let r = x - doublings * LN_2_PARTS[0] - doublings * LN_2_PARTS[1];
    let late = r * (r * (1.0 / 720.0) + 1.0 / 120.0) + 1.0 / 24.0;
    (r * (r * (r * (r * late + 1.0 / 6.0) + 0.5) + 1.0) + 1.0).doubled(rounded)
}

/// The natural logarithm of `x`, or of 10⁻³⁰ if `x` is less or NaN.
#[inline(always)]
pub fn ln<F: Float>(x: F) -> F {
    if F::IS_BULKY { apart(ln_inline, x) } else { ln_inline(x) }
}

#[inline(always)]
fn ln_inline<F: Float>(x: F) -> F {
    let (near_one, doublings) = x.above(1e-30).halved();
    let s = (near_one - 1.0) / (near_one + 1.0);
    let square = s * s;
    let series = square * (square * (square * (2.0 / 7.0) + 2.0 / 5.0) + 2.0 / 3.0) + 2.0;
    s * series + doublings * LN_2
}

#[inline(never)]
fn apart<F>(function: impl Fn(F) -> F, x: F) -> F {
    function(x)
}

/// Sorts a few dozen items at most, and keeps equals in their order. Each use of the standard
/// library's sorts adds some 10 KB to a game.
#[inline]
pub fn sort_few<T>(items: &mut [T], is_before: impl Fn(&T, &T) -> bool) {
    for next in 1..items.len() {
        let mut place = next;
        while place > 0 && is_before(&items[place], &items[place - 1]) {
            items.swap(place, place - 1);
            place -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_are_sorted_as_the_standard_library_does() {
        let mut ours: Vec<_> = (0..40).map(|index| (index * 7 % 11, index)).collect();
        let mut theirs = ours.clone();
        sort_few(&mut ours, |a, b| a.0 < b.0);
        theirs.sort_by_key(|item| item.0);
        assert_eq!(ours, theirs);
    }

    #[test]
    fn they_agree_with_the_exact_functions() {
        for x in (-6000..6000).map(|step| step as f32 * 0.0113) {
            let exact = f64::from(x).exp();
            assert!((f64::from(exp(x)) / exact - 1.0).abs() < 5e-7, "{x}");
            assert!((ln(exact as f32) - x).abs() < 3e-7 * (1.0 + x.abs()), "{x}");
        }
        assert_eq!([exp(0.0), ln(1.0)], [1.0, 0.0]);
        assert_eq!([exp(f32::NAN), ln(f32::NAN), ln(-1.0)], [exp(-80.0), ln(0.0), ln(0.0)]);
    }
}
