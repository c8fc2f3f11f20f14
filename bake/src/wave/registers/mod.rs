//! As many floats as a register holds, at each vector width.
//!
//! Every operation rounds once, and alike at every width, so that all give the same bytes.

#![allow(unsafe_code)]

#[cfg(test)]
mod emulated;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use sonobake_format::simd::Width;
use std::ops::{Add, Mul, Sub};

/// What can be done at any width.
pub(crate) trait Work: Sized {
    /// # Safety
    /// The processor has the instructions of `V`.
    unsafe fn run<V: Register>(self);

    /// Does it at `width`, or at the widest that the processor runs. Tests emulate a wider one.
    #[inline(always)]
    fn at(self, width: Width) {
        #[cfg(test)]
        if width > Width::chosen() {
            // SAFETY: it needs no instructions of its own.
            return unsafe { self.run::<emulated::Emulated<16>>() };
        }
        // SAFETY: `Width::chosen` has found these instructions on this processor.
        unsafe {
            match width.min(Width::chosen()) {
                #[cfg(target_arch = "x86_64")]
                Width::Avx512 => self.run::<x86::Avx512>(),
                #[cfg(target_arch = "x86_64")]
                Width::Avx2 => self.run::<x86::Avx2>(),
                _ => self.run::<glam::Vec4>(),
            }
        }
    }
}

/// A register. Making one is unsafe, since the processor must have its instructions; having one
/// proves that it does.
pub(crate) trait Register:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// How many floats it holds. A vector of cells is a whole number of registers.
    const COUNT: usize;

    /// This, or one of eight floats if this holds more.
    type Narrow: Register;

    /// Its first lanes.
    fn narrow(self) -> Self::Narrow;

    /// Runs `work`, which must be `#[inline(always)]`, in a function that has these instructions.
    /// A loop in a small function keeps its pointers and constants in registers.
    ///
    /// # Safety
    /// The processor has the instructions.
    unsafe fn apart(work: impl FnOnce());

    /// # Safety
    /// The processor has the instructions.
    unsafe fn splat(value: f32) -> Self;

    /// # Safety
    /// The processor has the instructions, and `COUNT` floats can be read at `from`.
    unsafe fn load(from: *const f32) -> Self;

    /// # Safety
    /// `COUNT` floats can be written at `to`.
    unsafe fn store(self, to: *mut f32);

    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    /// `self * factor - term`, rounded once.
    fn mul_sub(self, factor: Self, term: Self) -> Self;

    /// Each lane held between two bounds, of which the upper stands for NaN.
    fn between(self, least: Self, most: Self) -> Self;

    /// Each lane's upper neighbour if `UPPER`, and else its lower, given the register on that side.
    fn far<const UPPER: bool>(self, beside: Self) -> Self;
}
