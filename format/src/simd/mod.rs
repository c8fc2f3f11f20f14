//! What the vector kernels of the baker, the tracer and the runtime share: their width, and how
//! they treat denormal numbers.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod denormals;
mod kernel;
mod octet;

pub use denormals::FlushDenormals;
pub use kernel::Kernel;
pub use octet::{Octet, Plain, Points, each_lane};
use std::sync::OnceLock;

/// A set of vector instructions. Results are the same with each; only the speed differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Width {
    /// Whatever the compiler makes of plain code.
    Portable,
    /// AVX2, FMA, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// Those, and AVX-512 F, VL, BW and DQ.
    Avx512,
}

impl Width {
    /// The widest that this processor runs, or less if the variable `SONOBAKE_SIMD` says `avx2` or
    /// `portable`. The first call reads the environment, so make it off the audio thread.
    #[inline]
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Width> = OnceLock::new();
        *CHOSEN.get_or_init(|| match std::env::var("SONOBAKE_SIMD").as_deref() {
            Ok("portable") => Self::Portable,
            Ok("avx2") => Self::widest().min(Self::Avx2),
            _ => Self::widest(),
        })
    }

    /// Every width that this processor runs, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|width| *width <= Self::widest())
    }

    #[cfg(target_arch = "x86_64")]
    fn widest() -> Self {
        use std::is_x86_feature_detected as has;
        let bits = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        if !(has!("avx2") && has!("fma") && bits) {
            Self::Portable
        } else if has!("avx512f") && has!("avx512vl") && has!("avx512bw") && has!("avx512dq") {
            Self::Avx512
        } else {
            Self::Avx2
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn widest() -> Self {
        Self::Portable
    }
}
