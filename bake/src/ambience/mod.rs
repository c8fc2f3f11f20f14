//! Ambiences: pulses, deconvolution and loudness histograms.

use crate::error::Result;
use crate::jobs::{Estimate, Runner};
use crate::level::{Ambience, Level};
use crate::warning::Warnings;
use sonobake_format::ambience::Field;
use sonobake_format::space::Space;

/// A field, and what the solver ran for it, absorbing layer included.
#[derive(Default)]
pub(crate) struct BakedAmbience {
    pub field: Field,
    pub grid: [usize; 3],
    pub steps: u64,
    pub events: u64,
}

/// It runs before any simulation, so it is the place to refuse a source that cannot sound.
pub(crate) fn estimate(_level: &Level, _ambience: &Ambience) -> Result<Estimate> {
    Ok(Estimate::default())
}

pub(crate) fn bake(
    _level: &Level,
    _space: &Space,
    _ambience: &Ambience,
    _runner: &Runner,
    _warnings: &mut Warnings,
) -> Result<BakedAmbience> {
    Ok(BakedAmbience::default())
}
