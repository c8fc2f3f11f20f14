//! Flushes denormal numbers, which a dying wave is full of and which are many times slower.

use sonobake_format::simd::FlushDenormals;

/// Runs `work` on this thread with denormal inputs and results taken as zero.
///
/// It must hand nothing to rayon: this thread might meanwhile run another's work in this mode.
#[inline]
pub(crate) fn flush_denormals<T>(work: impl FnOnce() -> T) -> T {
    // A call that is not inlined keeps the arithmetic between the two changes of mode.
    #[inline(never)]
    fn call<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let _flushed = FlushDenormals::start();
    call(work)
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use super::*;
    use std::hint::black_box;

    #[test]
    fn denormals_vanish_inside_and_only_inside() {
        let halve = || (black_box(f32::MIN_POSITIVE) * black_box(0.5)).to_bits();
        assert_eq!(flush_denormals(halve), 0);
        assert_ne!(halve(), 0);
    }
}
