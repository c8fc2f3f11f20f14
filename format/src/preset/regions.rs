//! The section that gives parts of a level the reverberation of presets.

use super::{MAX_BYTES, Preset};
use crate::FormatError;
use crate::bounds::Bounds;
use crate::codec::{decode_record, encode_record};
use serde::{Deserialize, Serialize};

/// The most different presets in a pack.
pub const MAX_PRESETS: usize = 16;

/// The most regions in a pack.
pub const MAX_REGIONS: usize = 1024;

/// The parts of a level that have a preset.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Regions {
    /// Each different preset.
    pub presets: Vec<Preset>,
    /// Where they are heard. A later region lies over an earlier one.
    pub regions: Vec<Region>,
}

/// A box in which a listener hears a preset.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Region {
    /// The box.
    pub bounds: Bounds,
    /// The preset's index in [`Regions::presets`].
    pub preset: u8,
}

impl Region {
    /// A box with the preset of an index.
    pub const fn new(bounds: Bounds, preset: u8) -> Self {
        Self { bounds, preset }
    }
}

impl Regions {
    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        encode_record(self)
    }

    /// Reads and checks the section.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        FormatError::limit(bytes.len(), MAX_PRESETS * MAX_BYTES, "bytes of presets")?;
        let section: Self = decode_record(bytes)?;
        FormatError::limit(section.presets.len(), MAX_PRESETS, "presets")?;
        FormatError::limit(section.regions.len(), MAX_REGIONS, "regions")?;
        section.presets.iter().try_for_each(Preset::validate)?;
        for Region { bounds, preset } in &section.regions {
            let is_sound = bounds.is_valid() && usize::from(*preset) < section.presets.len();
            FormatError::ensure(is_sound, "a region has no box or no preset")?;
        }
        Ok(section)
    }
}
