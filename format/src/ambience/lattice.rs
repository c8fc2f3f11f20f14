//! Cells, blocks and tiles: where a field's samples lie.

use crate::FormatError;
use crate::bounds::Bounds;
use glam::{UVec3, Vec3};
use serde::{Deserialize, Serialize};

/// The cells along each edge of a block.
pub const BLOCK_CELLS: u32 = 4;

/// The blocks along each edge of a tile.
pub const TILE_BLOCKS: u32 = 8;

/// The most blocks along one axis.
const MAX_BLOCKS: usize = 1 << 16;

/// The wave grid's cells, gathered into blocks.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lattice {
    /// The lowest corner of the first cell.
    pub min: Vec3,
    /// The edge of a cell, in metres.
    pub cell: f32,
    /// How many blocks there are along each axis.
    pub blocks: UVec3,
}

impl Default for Lattice {
    fn default() -> Self {
        Self::new(Vec3::ZERO, 1.0, UVec3::ZERO)
    }
}

impl Lattice {
    /// The cell of its block in which a sample lies, unless a wall keeps it away.
    pub const HOME: UVec3 = UVec3::splat(BLOCK_CELLS / 2);

    /// The lattice whose blocks cover `cells` cells from `min`.
    pub fn new(min: Vec3, cell: f32, cells: UVec3) -> Self {
        Self { min, cell, blocks: cells.map(|count| count.div_ceil(BLOCK_CELLS)) }
    }

    /// The edge of a block, in metres.
    pub fn spacing(&self) -> f32 {
        self.cell * BLOCK_CELLS as f32
    }

    /// The centre of a cell.
    pub fn centre(&self, cell: UVec3) -> Vec3 {
        self.min + (cell.as_vec3() + 0.5) * self.cell
    }

    /// Every block that touches `bounds`, X running fastest.
    pub fn blocks_in(&self, bounds: Bounds) -> impl Iterator<Item = UVec3> + use<> {
        let block = |point: Vec3| ((point - self.min) / self.spacing()).floor();
        let first = block(bounds.min).as_uvec3();
        let end = (block(bounds.max) + 1.0).as_uvec3().min(self.blocks);
        // Nested `flat_map`s compile to a branch on an empty `Option`, which valgrind reports.
        let [x, y, z] = end.saturating_sub(first).to_array().map(u64::from);
        let offset = move |n: u64| UVec3::from([n % x, n / x % y, n / x / y].map(|n| n as u32));
        (0..x * y * z).map(move |n| first + offset(n))
    }

    /// How many tiles cover the lattice.
    pub fn tile_count(&self) -> usize {
        usize::try_from(self.tiles().as_u64vec3().element_product()).unwrap_or(usize::MAX)
    }

    /// The index of a block's tile, and the block's place in the tile's order.
    pub fn place_of(&self, block: UVec3) -> Option<(usize, usize)> {
        block.cmplt(self.blocks).all().then(|| {
            let [x, y, z] = (block / TILE_BLOCKS).to_array().map(|index| index as usize);
            let tiles = self.tiles();
            ((z * tiles.y as usize + y) * tiles.x as usize + x, place_in_tile(block))
        })
    }

    fn tiles(&self) -> UVec3 {
        self.blocks.map(|count| count.div_ceil(TILE_BLOCKS))
    }

    pub(super) fn validate(&self) -> Result<(), FormatError> {
        FormatError::limit(self.blocks.max_element() as usize, MAX_BLOCKS, "blocks on an axis")?;
        let placed = super::is_in_reach(Bounds { min: self.min, max: self.min });
        FormatError::ensure(
            placed && (1e-3..=1e3).contains(&self.cell),
            "an ambience's lattice is out of range",
        )
    }
}

/// The order snakes along Y, then Z, then X, so that each block touches the one before it. Sound
/// changes least with height.
pub(super) fn place_in_tile(block: UVec3) -> usize {
    let local = block % TILE_BLOCKS;
    let snake = |row: u32, along: u32| {
        row * TILE_BLOCKS + if row.is_multiple_of(2) { along } else { TILE_BLOCKS - 1 - along }
    };
    snake(snake(local.x, local.z), local.y) as usize
}
