//! The samples of 8 × 8 × 8 blocks: rounded, differenced and compressed.

use super::lattice::{BLOCK_CELLS, Lattice, TILE_BLOCKS, place_in_tile};
use super::sample::{CHANNELS, Sample, channel};
use crate::FormatError;
use crate::codec::Tile;
use glam::UVec3;

const BLOCKS: usize = TILE_BLOCKS.pow(3) as usize;
const CELLS_A_BLOCK: u8 = BLOCK_CELLS.pow(3) as u8;

/// The most samples in one tile: eight a block on average, where open air has one.
pub(super) const MAX_SAMPLES: usize = 8 * BLOCKS;

/// A difference that does not fit in a byte is this one, and then the number itself in two.
const ESCAPE: i8 = i8::MIN;

/// A decoded tile.
#[derive(Debug, Clone, Default)]
pub struct OpenTile {
    /// Where each block's entries start, and where the last one's end. Empty for an empty tile.
    starts: Vec<u16>,
    /// Each sample's cell within its block, and its row of `steps`.
    entries: Vec<(u8, u16)>,
    steps: Vec<[i16; CHANNELS]>,
}

impl OpenTile {
    /// The cell of each sample in a block of this tile, and its index for [`Self::sample`].
    pub fn cells(&self, block: UVec3) -> impl Iterator<Item = (UVec3, usize)> {
        let place = place_in_tile(block);
        let entries = match self.starts.get(place..place + 2) {
            Some(&[start, end]) => &self.entries[start.into()..end.into()],
            _ => &[],
        };
        entries.iter().map(move |&(cell, row)| (block * BLOCK_CELLS + unpack(cell), row.into()))
    }

    /// The sample of a cell and an index that [`Self::cells`] gave.
    pub fn sample(&self, cell: UVec3, index: usize) -> Option<Sample> {
        self.steps.get(index).map(|steps| Sample::from_steps(cell, steps))
    }

    /// Roughly the memory that it holds, in bytes.
    pub fn size(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.entries) + size_of_val(&*self.steps)
    }

    pub(super) fn expand(tile: &Tile) -> Result<Self, FormatError> {
        let plain = tile.expand(BLOCKS + MAX_SAMPLES * (1 + 3 * CHANNELS))?;
        if plain.is_empty() {
            return Ok(Self::default());
        }
        let broken = || FormatError::Malformed("an ambience's tile is broken".into());
        Self::read(&plain).ok_or_else(broken)
    }

    fn read(plain: &[u8]) -> Option<Self> {
        let (counts, rest) = plain.split_at_checked(BLOCKS)?;
        let total: usize = counts.iter().map(|&count| usize::from(count)).sum();
        let (cells, mut rest) = rest.split_at_checked(total)?;
        if total > MAX_SAMPLES || cells.iter().any(|&cell| cell >= CELLS_A_BLOCK) {
            return None;
        }
        if counts.iter().any(|&count| count > CELLS_A_BLOCK) {
            return None;
        }
        let mut starts = vec![0];
        for &count in counts {
            starts.push(starts[starts.len() - 1] + u16::from(count));
        }
        let mut entries: Vec<_> = cells.iter().map(|&cell| (cell, 0)).collect();
        for (row, entry) in rows(counts).enumerate() {
            entries[entry].1 = row as u16;
        }
        let mut steps = vec![[0; CHANNELS]; total];
        for index in 0..CHANNELS {
            let [least, greatest] = channel(index).range;
            let mut number = 0i16;
            for row in &mut steps {
                number = match *rest.split_off_first()? as i8 {
                    ESCAPE => i16::from_le_bytes(rest.split_off(..2)?.try_into().ok()?),
                    difference => number + i16::from(difference),
                };
                row[index] = (least..=greatest).contains(&number).then_some(number)?;
            }
        }
        rest.is_empty().then_some(Self { starts, entries, steps })
    }
}

/// The order in which the entries' numbers are stored: every block's first, then all the others,
/// which mostly lie across a wall from those and so are more like each other.
fn rows(counts: &[u8]) -> impl Iterator<Item = usize> {
    let blocks = counts.iter().scan(0, |end, &count| {
        *end += usize::from(count);
        Some(*end - usize::from(count)..*end)
    });
    blocks.clone().flat_map(|block| block.take(1)).chain(blocks.flat_map(|block| block.skip(1)))
}

fn pack(cell: UVec3) -> u8 {
    let local = cell % BLOCK_CELLS;
    ((local.z * BLOCK_CELLS + local.y) * BLOCK_CELLS + local.x) as u8
}

fn unpack(cell: u8) -> UVec3 {
    let cell = u32::from(cell);
    UVec3::new(cell, cell / BLOCK_CELLS, cell / BLOCK_CELLS.pow(2)) % BLOCK_CELLS
}

/// Compresses the samples of one tile. Past the limit, those farthest from home are left out.
pub(super) fn compress(mut samples: Vec<&Sample>) -> Tile {
    if samples.is_empty() {
        return Tile::default();
    }
    let from_home = |sample: &Sample| {
        ((sample.cell % BLOCK_CELLS).manhattan_distance(Lattice::HOME), pack(sample.cell))
    };
    let place = |sample: &Sample| place_in_tile(sample.cell / BLOCK_CELLS);
    samples.sort_by_key(|sample| (from_home(sample), place(sample)));
    samples.truncate(MAX_SAMPLES);
    samples.sort_by_key(|sample| place(sample));

    let mut plain = vec![0; BLOCKS];
    samples.iter().for_each(|sample| plain[place(sample)] += 1);
    let steps: Vec<_> = rows(&plain).map(|entry| samples[entry].to_steps()).collect();
    plain.extend(samples.iter().map(|sample| pack(sample.cell)));
    for index in 0..CHANNELS {
        let rule = channel(index);
        let [least, greatest] = rule.range.map(f32::from);
        let mut before = 0i16;
        for row in &steps {
            let exact = row[index].clamp(least, greatest);
            let has_moved = (exact - f32::from(before)).abs() > rule.slack;
            let number = if has_moved { exact.round() as i16 } else { before };
            match i8::try_from(number - before) {
                Ok(difference) if difference != ESCAPE => plain.push(difference as u8),
                _ => plain.extend([ESCAPE as u8].into_iter().chain(number.to_le_bytes())),
            }
            before = number;
        }
    }
    Tile::compress(&plain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ambience::Feed;
    use glam::Vec3;
    use proptest::prelude::*;

    fn samples() -> Vec<Sample> {
        let cells = (0..32).flat_map(|x| (0..8).map(move |y| UVec3::new(x, 3 * y, 2 + x % 3)));
        let sample = |cell: UVec3| {
            let mut sample = Sample { cell, error_db: 0.3, distance_m: 9.0, ..Sample::default() };
            sample.level_db = -1.7 * cell.x as f32 - 40.0 * (cell.y % 2) as f32;
            sample.density = 1.0 + cell.y as f32;
            sample.spread.mean = Vec3::new(0.05, 0.002 * cell.x as f32, -0.1);
            sample.feed = Feed::new(0.01, [(100 * cell.x as u16, 1.0), (0, 0.0), (0, 0.0)]);
            sample
        };
        cells.map(sample).collect()
    }

    #[test]
    fn samples_come_back_within_their_steps() {
        let samples = samples();
        let tile = OpenTile::expand(&compress(samples.iter().collect())).unwrap();
        for sample in samples {
            let mut cells = tile.cells(sample.cell / BLOCK_CELLS);
            let (cell, index) = cells.find(|(cell, _)| *cell == sample.cell).unwrap();
            let back = tile.sample(cell, index).unwrap();
            assert!((back.level_db - sample.level_db).abs() < 0.16);
            assert!((back.density / sample.density - 1.0).abs() < 0.08);
            assert!(back.spread.mean.angle_between(sample.spread.mean).to_degrees() < 4.0);
            assert_eq!(back.feed.passages[0].0, sample.feed.passages[0].0);
            assert!((back.feed.free / sample.feed.free - 1.0).abs() < 0.2);
        }
    }

    proptest! {
        #[test]
        fn an_altered_tile_is_refused_or_finite(edits: Vec<(prop::sample::Index, u8)>) {
            let mut plain = compress(samples().iter().collect()).expand(usize::MAX).unwrap();
            for (place, byte) in edits.into_iter().take(3) {
                *place.get_mut(&mut plain) = byte;
            }
            let Ok(tile) = OpenTile::expand(&Tile::compress(&plain)) else { return Ok(()) };
            for (cell, index) in (0..8).flat_map(|x| tile.cells(UVec3::new(x, 1, 0))) {
                let sample = tile.sample(cell, index).unwrap();
                prop_assert!(sample.level_db.is_finite() && sample.density > 0.0);
                prop_assert!(sample.spread.mean.is_finite() && sample.feed.free <= 1.0);
            }
        }
    }
}
