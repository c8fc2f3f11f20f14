//! Rays: image sources and decay profiles for pairs of keys.

use crate::error::Result;
use crate::jobs::{Estimate, Runner};
use crate::level::Level;
use crate::warning::Warnings;
use sonobake_format::rooms::Rooms;
use sonobake_format::space::Space;

/// The section, and what it took.
#[derive(Default)]
pub(crate) struct BakedRooms {
    pub rooms: Rooms,
    pub pairs: u64,
    pub segments: u64,
}

pub(crate) fn estimate(_level: &Level, _space: &Space) -> Result<Estimate> {
    Ok(Estimate::default())
}

pub(crate) fn bake(
    _level: &Level,
    _space: &Space,
    _runner: &Runner,
    _warnings: &mut Warnings,
) -> Result<BakedRooms> {
    Ok(BakedRooms::default())
}
