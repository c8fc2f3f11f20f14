//! The tiles that the listener has lately been in, decoded.

use crate::Error;
use glam::UVec3;
use sonobake_format::ambience::{BLOCK_CELLS, Field, Lattice, OpenTile, Sample};
use std::collections::VecDeque;
use std::sync::Arc;

/// Past this, the tile that was opened first is dropped. It holds some 130 tiles of open air.
const BUDGET_BYTES: usize = 8 << 20;

pub(super) struct Tiles {
    field: Arc<Field>,
    open: Vec<Option<Box<OpenTile>>>,
    order: VecDeque<usize>,
    bytes: usize,
}

impl Tiles {
    pub(super) fn new(field: Arc<Field>) -> Self {
        let open = vec![None; field.lattice.tile_count()];
        Self { field, open, order: VecDeque::new(), bytes: 0 }
    }

    pub(super) fn lattice(&self) -> Lattice {
        self.field.lattice
    }

    /// The tile that holds a block, unless the block is off the lattice.
    pub(super) fn of_block(&mut self, block: UVec3) -> Result<Option<&OpenTile>, Error> {
        let Some((index, _)) = self.field.lattice.place_of(block) else { return Ok(None) };
        if self.open[index].is_none() {
            let tile = self.field.open_tile(index)?;
            self.bytes += tile.size();
            while self.bytes > BUDGET_BYTES
                && let Some(oldest) = self.order.pop_front()
            {
                self.bytes -= self.open[oldest].take().map_or(0, |tile| tile.size());
            }
            self.order.push_back(index);
            self.open[index] = Some(Box::new(tile));
        }
        Ok(self.open[index].as_deref())
    }

    pub(super) fn sample_at(&mut self, cell: UVec3) -> Result<Option<Sample>, Error> {
        let block = cell / BLOCK_CELLS;
        Ok(self.of_block(block)?.and_then(|tile| {
            let (_, index) = tile.cells(block).find(|&(other, _)| other == cell)?;
            tile.sample(cell, index)
        }))
    }
}
