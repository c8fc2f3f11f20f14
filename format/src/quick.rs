//! Small, quick stand-ins for what the standard library has.
//!
//! The exponential and the logarithm have no branches, so that a loop over the bands is vectorised.
//! Both are true to a few parts in ten million, and round alike on every system.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this leaves a number's nearest integer in its lowest bits.
const ROUNDER: f32 = 12_582_912.0;

/// The logarithm of 2 in few enough bits that its multiples are exact, and the rest of it.
const LN_2_PARTS: [f32; 2] = [355.0 / 512.0, -2.121_944_4e-4];

/// e to the power `x`, which is first held between −80 and 80. NaN counts as −80.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    let x = least(most(x, -80.0), 80.0);
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let r = x - doublings * LN_2_PARTS[0] - doublings * LN_2_PARTS[1];
    let late = 1.0 / 24.0 + r * (1.0 / 120.0 + r * (1.0 / 720.0));
    let series = 1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * late)));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// The natural logarithm of `x`, or of 10⁻³⁰ if `x` is less or NaN.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    let bits = most(x, 1e-30).to_bits();
    let doublings = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits()).cast_signed() >> 23;
    let near_one = f32::from_bits(bits.wrapping_sub((doublings << 23).cast_unsigned()));
    let s = (near_one - 1.0) / (near_one + 1.0);
    let square = s * s;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    s * series + doublings as f32 * LN_2
}

/// The greater of two, or `floor` for NaN. Unlike `f32::max` it is one instruction.
#[inline(always)]
pub(crate) fn most(x: f32, floor: f32) -> f32 {
    if x > floor { x } else { floor }
}

/// The lesser of two, or `ceiling` for NaN.
#[inline(always)]
pub(crate) fn least(x: f32, ceiling: f32) -> f32 {
    if x < ceiling { x } else { ceiling }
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
