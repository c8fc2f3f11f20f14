//! Flushes denormal numbers to zero. A dying wave or filter would otherwise pass through them, and
//! they cost many processors a hundred times as much as other numbers.

#![allow(unsafe_code)]

/// While this lives, the thread treats denormals as zero. It then puts the host's mode back.
#[derive(Debug)]
pub struct FlushDenormals(mode::Word);

impl FlushDenormals {
    /// Starts to flush on this thread.
    #[must_use]
    #[inline]
    pub fn start() -> Self {
        let hosts = mode::get();
        mode::set(hosts | mode::FLUSH);
        Self(hosts)
    }
}

impl Drop for FlushDenormals {
    #[inline]
    fn drop(&mut self) {
        mode::set(self.0);
    }
}

#[cfg(target_arch = "x86_64")]
mod mode {
    use std::arch::asm;

    pub(super) type Word = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub(super) const FLUSH: Word = 1 << 15 | 1 << 6;

    pub(super) fn get() -> Word {
        let mut word = 0;
        // SAFETY: this writes four bytes, to a local of that size.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub(super) fn set(word: Word) {
        // SAFETY: the word is the thread's own but for `FLUSH`, and no index or pointer in a
        // kernel depends on whether a denormal is rounded to zero.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    use std::arch::asm;

    pub(super) type Word = u64;
    /// FPCR's flush-to-zero bit.
    pub(super) const FLUSH: Word = 1 << 24;

    pub(super) fn get() -> Word {
        let word;
        // SAFETY: this only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub(super) fn set(word: Word) {
        // SAFETY: the word is the thread's own but for `FLUSH`, and no index or pointer in a
        // kernel depends on whether a denormal is rounded to zero.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod mode {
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
    fn denormals_are_flushed_only_while_the_guard_lives() {
        let halved = || black_box(black_box(f32::MIN_POSITIVE) * 0.5).to_bits();
        let guard = FlushDenormals::start();
        assert_eq!(halved(), 0);
        drop(guard);
        assert_ne!(halved(), 0);
    }
}
