//! The `header` section: where the level is, and what else the pack holds.

use crate::FormatError;
use crate::air::Air;
use crate::bands::Bands;
use crate::bounds::Bounds;
use crate::codec::{decode_record, encode_record};
use serde::{Deserialize, Serialize};

/// The most ambiences that a pack may hold.
pub const MAX_AMBIENCES: usize = 1024;

/// The most events a second that an ambience may emit.
pub const MAX_DENSITY: f32 = 1e6;

/// The largest gain, up or down, that an ambience may have.
pub const MAX_GAIN_DB: f32 = 200.0;

/// How far from its origin a level may reach, in metres.
pub const MAX_REACH_M: f32 = 1e5;

/// Where the level is, and what else the pack holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Header {
    /// The world position that every point of the pack is relative to.
    pub origin: [f64; 3],
    /// What can be listened in.
    pub bounds: Bounds,
    /// The air, unless its absorption is off.
    pub air: Option<Air>,
    /// The ambiences. The field of the `n`th is the section `ambience/n`.
    pub ambiences: Vec<AmbienceEntry>,
    /// How many pairs of keys the section `rooms` holds.
    pub pairs: u64,
    /// The materials that the level was baked with.
    pub materials: Vec<MaterialEntry>,
    /// What the bake warned of.
    pub warnings: Vec<String>,
}

/// An ambience as the designer set it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AmbienceEntry {
    /// Its name in the scene.
    pub name: String,
    /// The box around its source.
    pub bounds: Bounds,
    /// Events a second, over the whole source.
    pub density: f32,
    /// What is added to the field's level to give dBFS.
    pub gain_db: f32,
    /// Its grains are the section `grains/n` of this number. Ambiences may share one.
    pub grains: u32,
}

/// What one of the level's materials was taken to be.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MaterialEntry {
    /// Its name in the mesh or the scene.
    pub name: String,
    /// Where its values came from, in words: a rule, a guess from its name, or the default.
    pub choice: String,
    /// The area of its faces, in square metres.
    pub area_m2: f32,
    /// The share of energy that it absorbs.
    pub absorption: Bands,
    /// The share of reflected energy that it scatters.
    pub scattering: Bands,
}

impl Header {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        encode_record(self)
    }

    /// Reads and checks the section.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let header: Self = decode_record(bytes)?;
        let reach = Bounds::default().grown(MAX_REACH_M);
        let is_sound = |b: Bounds| b.is_valid() && reach.contains(b.min) && reach.contains(b.max);
        FormatError::ensure(
            header.origin.iter().all(|x| x.is_finite()),
            "the origin is not finite",
        )?;
        FormatError::ensure(is_sound(header.bounds), "the bounds are out of range")?;
        FormatError::ensure(header.air.is_none_or(Air::is_valid), "the air is out of range")?;
        FormatError::limit(header.ambiences.len(), MAX_AMBIENCES, "ambiences")?;
        for ambience in &header.ambiences {
            let in_range = is_sound(ambience.bounds)
                && (f32::MIN_POSITIVE..=MAX_DENSITY).contains(&ambience.density)
                && ambience.gain_db.abs() <= MAX_GAIN_DB;
            FormatError::ensure(in_range, "an ambience's place, density or gain is out of range")?;
        }
        Ok(header)
    }

    /// The air's loss in dB a metre; zero where its absorption is off.
    pub fn air_loss_db_per_m(&self) -> Bands {
        self.air.map_or_else(Bands::default, Air::loss_db_per_m)
    }
}
