//! How reverberant energy dies away: profiles, and the slopes that sum them up.

use crate::bands::{BANDS, Bands};
use crate::units::SILENCE_DB;

/// How many blocks a decay profile has.
pub const BLOCKS: usize = 40;

/// When a block starts, in seconds after the predelay; `BLOCKS` gives the end of the last.
///
/// The first is 8 ms long and each is 15% longer than the one before, to 14 s in all.
pub fn block_start_s(block: usize) -> f32 {
    0.008 / 0.15 * (libm::powf(1.15, block as f32) - 1.0)
}

/// What arrives during one block of a profile.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct DecayBlock {
    /// The energy that arrives, where 1 is the source at 1 m in the open.
    pub energy: Bands,
    /// The energy-weighted mean of where it comes from: length 0 is diffuse, 1 is one direction.
    pub direction: [f32; 3],
}

/// Reverberant energy against time, from the predelay on.
pub type DecayProfile = [DecayBlock; BLOCKS];

/// One exponential decay, which starts at the predelay.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Slope {
    /// The time in which it falls by 60 dB.
    pub t60_s: Bands,
    /// All of its energy.
    pub level_db: Bands,
}

impl Slope {
    /// A decay of a given time and energy.
    pub const fn new(t60_s: Bands, level_db: Bands) -> Self {
        Self { t60_s, level_db }
    }
}

impl Default for Slope {
    fn default() -> Self {
        Self::new([0.0; BANDS], [SILENCE_DB; BANDS])
    }
}
