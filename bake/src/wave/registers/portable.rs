//! Four floats, which glam keeps in SSE2 or NEON.

use super::Register;
use glam::Vec4;

impl Register for Vec4 {
    const COUNT: usize = 4;

    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(never)]
    unsafe fn apart(work: impl FnOnce()) {
        work();
    }

    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        Self::from_array(unsafe { from.cast::<[f32; 4]>().read() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<[f32; 4]>().write(self.to_array()) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        #[cfg(all(target_arch = "x86_64", not(target_feature = "fma")))]
        if let Some(sum) = super::x86::mul_add_in_doubles(self.into(), factor.into(), term.into()) {
            return sum.into();
        }
        let [a, b, c] = [self, factor, term].map(|lanes| lanes.to_array());
        let lane = |lane: usize| a[lane].mul_add(b[lane], c[lane]);
        Self::new(lane(0), lane(1), lane(2), lane(3))
    }

    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        Register::mul_add(self, factor, -term)
    }

    #[inline(always)]
    fn between(self, least: Self, most: Self) -> Self {
        let capped = Self::select(self.cmplt(most), self, most);
        Self::select(capped.cmpgt(least), capped, least)
    }

    #[inline(always)]
    fn far<const UPPER: bool>(self, beside: Self) -> Self {
        if UPPER {
            Self::new(self.y, self.z, self.w, beside.x)
        } else {
            Self::new(beside.w, self.x, self.y, self.z)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::hint::black_box;

    #[test]
    fn a_product_and_a_sum_round_once_even_where_doubles_would_round_twice() {
        // The product is 2⁻²⁴ less 2⁻⁷⁰, so the sum is just short of halfway to the next float.
        let (a, b) = (1.0 + f32::EPSILON, (1.0 - f32::EPSILON) * 0.5 * f32::EPSILON);
        assert_ne!((f64::from(a) * f64::from(b) + f64::from(a)) as f32, a);
        for lane in Vec4::AXES {
            let (a, b) = black_box((a * lane, b * lane));
            assert_eq!(Register::mul_add(a, b, a), a);
        }
    }
}
