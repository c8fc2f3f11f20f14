//! Arithmetic on all eight bands at once, in forms that the compiler vectorises.

use std::array::from_fn;

use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::simd::each_lane;

use crate::lanes::{Lanes, Real, Row};

#[inline(always)]
pub(crate) fn product(a: Bands, b: Bands) -> Bands {
    from_fn(|band| a[band] * b[band])
}

#[inline(always)]
pub(crate) fn scaled(a: Bands, factor: f32) -> Bands {
    a.map(|value| value * factor)
}

/// Energy below this is far too small to hear, and is dropped before it is a slow denormal number.
pub(crate) const NEGLIGIBLE: f32 = 1e-20;

#[inline(always)]
pub(crate) fn flushed(a: Bands) -> Bands {
    a.map(|value| if value > NEGLIGIBLE { value } else { 0.0 })
}

/// `exp(-rates * distances)`, within 0.1%.
#[inline(always)]
pub(crate) fn decay<L: Lanes>(rates: L, distances: L) -> L {
    let (x, one) = (rates * (L::splat(0.25) * distances), L::splat(1.0));
    let series = one
        + x * (one + x * (L::splat(0.5) + x * (L::splat(1.0 / 6.0) + x * L::splat(1.0 / 24.0))));
    let near = one / ((series * series) * (series * series));
    match L::splat(0.5).lt(x) {
        0 => near,
        far => L::load(&with_exact(near.row(), x.row(), far)),
    }
}

#[cold]
fn with_exact(mut decays: Row, quarters: Row, mask: u32) -> Row {
    each_lane(mask).for_each(|lane| decays[lane] = libm::expf(-4.0 * quarters[lane]));
    decays
}

/// Joins the bands pair by pair, in an order that is the same for one ray and for a row of them.
macro_rules! reduce {
    ($a:expr, $join:path) => {
        $join(
            $join($join($a[0], $a[4]), $join($a[2], $a[6])),
            $join($join($a[1], $a[5]), $join($a[3], $a[7])),
        )
    };
}

#[inline(always)]
pub(crate) fn sum<R: Real>(a: [R; BANDS]) -> R {
    reduce!(a, R::add)
}

#[inline(always)]
pub(crate) fn greatest<L: Lanes>(a: [L; BANDS]) -> L {
    reduce!(a, L::max)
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
            decay(L::load(&self.0), L::splat(self.1)).row()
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
