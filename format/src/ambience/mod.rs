//! An `ambience` section: one event-loudness-density field.
//!
//! A [`Field`] holds a [`Sample`] for each piece of air in each block of a [`Lattice`]. The samples
//! lie in compressed tiles, which decode on their own.

mod direction;
mod doors;
mod lattice;
mod ranks;
mod sample;
mod source;
mod tile;

pub use direction::{DETAILS, HARMONICS, Spread};
pub use doors::{FEEDERS, Feed, Passage};
pub use lattice::{BLOCK_CELLS, Lattice, TILE_BLOCKS};
pub use ranks::{RANKS, rank_densities};
pub use sample::Sample;
pub use source::{Part, SourceModel};
pub use tile::OpenTile;

use crate::FormatError;
use crate::bounds::Bounds;
use crate::codec::{Tile, decode_record, encode_record};
use crate::header::MAX_REACH_M;
use glam::UVec3;
use serde::{Deserialize, Serialize};

/// The most doors that one field may depend on.
pub const MAX_PASSAGES: usize = 4096;

/// The most boxes that may stand for a source.
pub const MAX_PARTS: usize = 16;

/// An `ambience` section: one event-loudness-density field.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Field {
    /// Where the samples lie.
    pub lattice: Lattice,
    /// What was simulated.
    pub domain: Bounds,
    /// The source's rough shape.
    pub source: SourceModel,
    /// The doors that the sound passes, each after those that feed it.
    pub passages: Vec<Passage>,
    /// For the faces −X, +X, −Y, +Y, −Z and +Z of the domain, the cell of the sample that stands
    /// for all that lies beyond.
    pub beyond: [Option<UVec3>; 6],
    tiles: Vec<Tile>,
}

impl Field {
    /// A field of `samples`, in any order. Each lies in its own cell of `lattice`.
    pub fn new(lattice: Lattice, domain: Bounds, source: SourceModel, samples: &[Sample]) -> Self {
        let mut members = vec![Vec::new(); lattice.tile_count()];
        for sample in samples {
            if let Some((tile, _)) = lattice.place_of(sample.cell / BLOCK_CELLS) {
                members[tile].push(sample);
            }
        }
        let tiles = members.into_iter().map(tile::compress).collect();
        Self { lattice, domain, source, tiles, ..Self::default() }
    }

    /// Decodes and checks the tile of an index that [`Lattice::place_of`] gave.
    pub fn open_tile(&self, index: usize) -> Result<OpenTile, FormatError> {
        let missing = || FormatError::Malformed(format!("an ambience has no tile {index}"));
        OpenTile::expand(self.tiles.get(index).ok_or_else(missing)?)
    }

    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        encode_record(self)
    }

    /// Reads and checks the section. Its tiles stay compressed.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let field: Self = decode_record(bytes)?;
        field.lattice.validate()?;
        FormatError::ensure(
            field.tiles.len() == field.lattice.tile_count(),
            "an ambience's tiles do not cover its lattice",
        )?;
        FormatError::ensure(is_in_reach(field.domain), "an ambience's domain is out of range")?;
        field.source.validate()?;
        FormatError::limit(field.passages.len(), MAX_PASSAGES, "doors in an ambience")?;
        for (index, passage) in field.passages.iter().enumerate() {
            FormatError::ensure(passage.feed.is_valid(index), "a door's feed is out of range")?;
        }
        Ok(field)
    }
}

fn is_in_reach(bounds: Bounds) -> bool {
    let reach = Bounds::default().grown(2.0 * MAX_REACH_M);
    bounds.is_valid() && reach.contains(bounds.min) && reach.contains(bounds.max)
}
