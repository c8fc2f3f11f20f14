//! The kinds of column that the section's tables are made of.

use super::Lists;
use crate::FormatError;
use crate::bands::BANDS;
use crate::codec::Tile;

/// The most bytes that one number takes.
const LONGEST_NUMBER: usize = 5;

pub(super) fn write_bytes<T>(rows: &[T], byte: impl Fn(&T) -> u8) -> Tile {
    Tile::compress(&rows.iter().map(byte).collect::<Vec<_>>())
}

/// Each number less the one before, zigzagged, seven bits to a byte.
pub(super) fn write_numbers<T>(rows: &[T], number: impl Fn(&T) -> u32) -> Tile {
    let (mut bytes, mut last) = (Vec::new(), 0);
    for number in rows.iter().map(number) {
        let step = number.wrapping_sub(std::mem::replace(&mut last, number)) as i32;
        let mut rest = ((step << 1) ^ (step >> 31)) as u32;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    Tile::compress(&bytes)
}

pub(super) fn write_lengths<T>(lists: &Lists<T>) -> Tile {
    write_numbers(&lists.iter().collect::<Vec<_>>(), |list| list.len() as u32)
}

/// A column for each band: the first less that of the row before, the rest less the band below.
pub(super) fn write_bands<T>(
    rows: &[T],
    codes: impl Fn(&T) -> [u8; BANDS],
) -> impl Iterator<Item = Tile> {
    let mut last = 0;
    let differences = rows.iter().map(codes).map(|codes| -> [u8; BANDS] {
        let before = std::mem::replace(&mut last, codes[0]);
        std::array::from_fn(|b| codes[b].wrapping_sub(if b == 0 { before } else { codes[b - 1] }))
    });
    let differences: Vec<_> = differences.collect();
    (0..BANDS).map(move |band| write_bytes(&differences, |row| row[band]))
}

/// Reads a table's columns in turn. Any that a later version adds at the end are left unread.
pub(super) struct Columns<'a> {
    pub tiles: &'a [Tile],
    /// How many values each further column must have.
    pub rows: usize,
}

impl<'a> Columns<'a> {
    pub(super) fn new(tiles: &'a [Tile]) -> Self {
        Self { tiles, rows: 0 }
    }

    /// A column of bytes that sets the number of rows.
    pub(super) fn first_bytes(&mut self, most: usize) -> Result<Vec<u8>, FormatError> {
        let bytes = self.expand(most)?;
        self.rows = bytes.len();
        Ok(bytes)
    }

    /// The lengths of lists, whose sum sets the number of rows.
    pub(super) fn lengths(
        &mut self,
        most_lists: usize,
        longest: usize,
        most_items: usize,
    ) -> Result<Vec<u32>, FormatError> {
        let lengths = self.numbers(most_lists, longest + 1)?;
        self.rows = lengths.iter().fold(0, |sum, &length| sum.saturating_add(length as usize));
        FormatError::limit(self.rows, most_items, "rows in a table")?;
        Ok(lengths)
    }

    pub(super) fn bytes(&mut self) -> Result<Vec<u8>, FormatError> {
        let bytes = self.expand(self.rows)?;
        self.whole(bytes)
    }

    /// A column of indices into a list of `count` items.
    pub(super) fn indices(&mut self, count: usize) -> Result<Vec<u32>, FormatError> {
        let numbers = self.numbers(self.rows, count)?;
        self.whole(numbers)
    }

    pub(super) fn bands(&mut self) -> Result<Vec<[u8; BANDS]>, FormatError> {
        let mut last = 0u8;
        let firsts = self.bytes()?.into_iter().map(|step| {
            last = last.wrapping_add(step);
            [last; BANDS]
        });
        let mut rows: Vec<_> = firsts.collect();
        for band in 1..BANDS {
            for (row, step) in rows.iter_mut().zip(self.bytes()?) {
                row[band] = row[band - 1].wrapping_add(step);
            }
        }
        Ok(rows)
    }

    fn numbers(&mut self, most: usize, bound: usize) -> Result<Vec<u32>, FormatError> {
        let (mut numbers, mut last) = (Vec::new(), 0u32);
        for bytes in self.expand(most * LONGEST_NUMBER)?.split_inclusive(|&byte| byte < 0x80) {
            let zigzag = bytes.iter().rfold(0u32, |high, byte| high << 7 | u32::from(byte & 0x7f));
            last = last.wrapping_add(zigzag >> 1 ^ (zigzag & 1).wrapping_neg());
            FormatError::ensure((last as usize) < bound, "an index or a length is out of range")?;
            FormatError::ensure(numbers.len() < most, "a column is too long")?;
            numbers.push(last);
        }
        Ok(numbers)
    }

    fn expand(&mut self, limit: usize) -> Result<Vec<u8>, FormatError> {
        let missing = || FormatError::Malformed("a table lacks a column".into());
        self.tiles.split_off_first().ok_or_else(missing)?.expand(limit)
    }

    fn whole<T>(&self, column: Vec<T>) -> Result<Vec<T>, FormatError> {
        FormatError::ensure(column.len() == self.rows, "a column is cut short")?;
        Ok(column)
    }
}
