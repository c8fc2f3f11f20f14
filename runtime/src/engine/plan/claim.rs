//! The order in which sources are given what is scarce.

use super::super::SourceId;
use std::cmp::Reverse;

/// A bid for a voice, an early path or a tail. Sorting puts the loudest first, and of equals the
/// oldest source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Claim {
    /// Numbers that are not negative lie in the order of their bits.
    loudness: Reverse<u32>,
    pub owner: SourceId,
    /// Which of the owner's images or slopes it is for.
    pub part: u8,
}

impl Claim {
    pub(super) fn new(loudness: f32, owner: SourceId, part: usize) -> Self {
        Self { loudness: Reverse(loudness.abs().to_bits()), owner, part: part as u8 }
    }

    pub(super) fn loudness(&self) -> f32 {
        f32::from_bits(self.loudness.0)
    }
}
