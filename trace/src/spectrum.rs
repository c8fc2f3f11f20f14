//! Arithmetic on all eight bands at once, in forms that the compiler vectorises.

use std::array::from_fn;

use sonobake_format::bands::Bands;

use crate::lanes::Lanes;

#[inline(always)]
pub(crate) fn product(a: Bands, b: Bands) -> Bands {
    from_fn(|band| a[band] * b[band])
}

#[inline(always)]
pub(crate) fn scaled(a: Bands, factor: f32) -> Bands {
    a.map(|value| value * factor)
}

#[inline(always)]
pub(crate) fn sum(a: Bands) -> f32 {
    reduce(a, |a, b| a + b)
}

#[inline(always)]
pub(crate) fn greatest(a: Bands) -> f32 {
    reduce(a, |a, b| if a > b { a } else { b })
}

/// Drops what is far too small to hear, before it becomes a slow denormal number.
#[inline(always)]
pub(crate) fn flushed(a: Bands) -> Bands {
    a.map(|value| if value > 1e-20 { value } else { 0.0 })
}

/// `exp(-rates * distance)`, within 0.1%.
#[inline(always)]
pub(crate) fn decay<L: Lanes>(rates: Bands, distance: f32) -> Bands {
    let x = L::load(&rates) * L::splat(0.25 * distance);
    if L::splat(0.5).lt(x) != 0 {
        return exact_decay(rates, distance);
    }
    let one = L::splat(1.0);
    let series = one
        + x * (one + x * (L::splat(0.5) + x * (L::splat(1.0 / 6.0) + x * L::splat(1.0 / 24.0))));
    (one / ((series * series) * (series * series))).row()
}

#[cold]
fn exact_decay(rates: Bands, distance: f32) -> Bands {
    rates.map(|rate| libm::expf(-rate * distance))
}

#[inline(always)]
fn reduce(a: Bands, join: impl Fn(f32, f32) -> f32) -> f32 {
    let half: [f32; 4] = from_fn(|band| join(a[band], a[band + 4]));
    join(join(half[0], half[2]), join(half[1], half[3]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Kernel, Supported};

    struct Decay(Bands, f32);

    impl Kernel for Decay {
        type Output = Bands;

        #[inline(always)]
        fn run<L: Lanes>(self) -> Bands {
            decay::<L>(self.0, self.1)
        }
    }

    #[test]
    fn decay_is_the_exponential() {
        let rates = [0.0, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.03];
        for distance in [0.0, 0.5, 10.0, 66.0, 67.0, 500.0] {
            for (rate, ours) in
                rates.into_iter().zip(Supported::chosen().run(Decay(rates, distance)))
            {
                assert!((ours / (-rate * distance).exp() - 1.0).abs() < 1e-3, "{rate} {distance}");
            }
        }
    }
}
