//! Flushes denormal numbers, which a dying wave is full of and which are many times slower.

#![allow(unsafe_code)]

/// Runs `work` on this thread with denormal inputs and results taken as zero.
///
/// It must hand nothing to rayon: this thread might meanwhile run another's work in this mode.
#[inline]
pub(crate) fn flush_denormals<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(control::Word);
    impl Drop for Restore {
        fn drop(&mut self) {
            control::set(self.0);
        }
    }
    // A call that is not inlined keeps the arithmetic between the two changes of mode.
    #[inline(never)]
    fn call<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let before = Restore(control::get());
    control::set(before.0 | control::FLUSH);
    call(work)
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub(super) type Word = u32;

    /// MXCSR's flush-to-zero and denormals-are-zero.
    pub(super) const FLUSH: Word = 0x8040;

    pub(super) fn get() -> Word {
        let mut word = 0;
        // SAFETY: it writes four bytes, to a local of that size.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub(super) fn set(word: Word) {
        // SAFETY: the word is one that was read, changed at most in how denormals are treated.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub(super) type Word = u64;

    /// FPCR's flush-to-zero, which covers inputs too.
    pub(super) const FLUSH: Word = 1 << 24;

    pub(super) fn get() -> Word {
        let word;
        // SAFETY: it only reads a register that any program may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub(super) fn set(word: Word) {
        // SAFETY: the word is one that was read, changed at most in how denormals are treated.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub(super) type Word = u32;
    pub(super) const FLUSH: Word = 0;

    pub(super) fn get() -> Word {
        0
    }

    pub(super) fn set(_: Word) {}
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
