//! An array's numbers: stored whole, or in chunks that may be shuffled and deflated.

use super::object::{kind, product, shape};
use super::{Cursor, Fault, Object, Result, ensure, index};
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

/// An array may unpack to so many bytes, and so many times the file's size. Measured responses
/// pack to about a half, and padded ones to a tenth.
const UNPACKED: (usize, usize) = (16 << 20, 32);

const DEFLATE: usize = 1;
const SHUFFLE: usize = 2;
const CHECKSUM: usize = 3;

pub(crate) struct Array {
    pub shape: Vec<usize>,
    /// As many as the shape says, with the last axis running fastest.
    pub values: Vec<f32>,
}

/// How one number is stored.
#[derive(Clone, Copy)]
struct Element {
    bytes: usize,
    is_float: bool,
    is_signed: bool,
    is_big_endian: bool,
}

impl Object<'_> {
    /// Its numbers, unless none was ever written.
    pub(crate) fn array(&self) -> Result<Option<Array>> {
        let message = |kind| self.messages(kind).next().ok_or(Fault::Damaged);
        let (shape, element) = (shape(message(kind::SHAPE)?)?, Element::of(message(kind::TYPE)?)?);
        let (mut layout, count) = (message(kind::LAYOUT)?, product(&shape));
        let mut whole = match *layout.take(2)? {
            _ if count == 0 => return Ok(None),
            [3..=5, 0] => layout.after(2)?,
            [3..=5, 1] => match layout.address()? {
                Some(address) => self.file.start.after(address)?,
                None => return Ok(None),
            },
            [3, 2] => return self.chunked(layout, shape, element),
            _ => return Err(Fault::Unsupported("a layout that netCDF does not write")),
        };
        let bytes = whole.take(count.saturating_mul(element.bytes))?;
        let values = bytes.chunks_exact(element.bytes).map(|bytes| element.read(bytes)).collect();
        Ok(Some(Array { shape, values }))
    }

    fn chunked(
        &self,
        mut layout: Cursor<'_>,
        shape: Vec<usize>,
        element: Element,
    ) -> Result<Option<Array>> {
        // A chunk has one more axis than its array: the bytes of a number.
        let (file, rank) = (self.file, shape.len());
        ensure(rank > 0 && usize::from(layout.byte()?) == rank + 1)?;
        let Some(tree) = layout.address()? else { return Ok(None) };
        let sides = (0..rank).map(|_| layout.number(4)).collect::<Result<Vec<_>>>()?;
        ensure(!sides.contains(&0))?;
        let across: Vec<_> =
            shape.iter().zip(&sides).map(|(all, one)| all.div_ceil(*one)).collect();
        let chunk_bytes = product(&sides).saturating_mul(element.bytes);
        let most = file.start.rest.len().saturating_mul(UNPACKED.1).saturating_add(UNPACKED.0);
        if product(&across).saturating_mul(chunk_bytes) >= most {
            return Err(Fault::TooLarge);
        }
        let chunks = index::leaves(file, tree, 16 + 8 * rank)?;
        ensure(chunks.len() == product(&across))?;
        let filters = self.messages(kind::FILTERS).next().map_or(Ok(Vec::new()), filters)?;
        let (mut values, mut unread) = (vec![0.0; product(&shape)], file.start.rest.len());
        let mut previous = Vec::new();
        for (mut key, address) in chunks {
            let (size, skipped) = (key.number(4)?, key.number(4)?);
            let corner = (0..rank).map(|_| key.number(8)).collect::<Result<Vec<_>>>()?;
            // In order and on the lattice, so many chunks cover the array once.
            let fits = |axis: usize| corner[axis] < shape[axis] && corner[axis] % sides[axis] == 0;
            ensure((0..rank).all(fits) && corner > previous)?;
            unread = unread.checked_sub(size).ok_or(Fault::Damaged)?;
            let mut bytes = file.start.after(address)?.take(size)?.to_vec();
            for (at, &filter) in filters.iter().enumerate().rev() {
                if skipped >> at & 1 == 0 {
                    bytes = undo(filter, bytes, element.bytes, chunk_bytes)?;
                }
            }
            ensure(bytes.len() == chunk_bytes)?;
            for (index, row) in bytes.chunks_exact(sides[rank - 1] * element.bytes).enumerate() {
                let Some(start) = row_start(index, &corner, &sides, &shape) else { continue };
                let room = values[start..].iter_mut().take(shape[rank - 1] - corner[rank - 1]);
                room.zip(row.chunks_exact(element.bytes)).for_each(|(v, b)| *v = element.read(b));
            }
            previous = corner;
        }
        Ok(Some(Array { shape, values }))
    }
}

/// Where in the array a chunk's row starts, unless it lies past the array's edge.
fn row_start(mut row: usize, corner: &[usize], sides: &[usize], shape: &[usize]) -> Option<usize> {
    let last = shape.len() - 1;
    let (mut start, mut stride) = (corner[last], shape[last]);
    for axis in (0..last).rev() {
        let place = Some(corner[axis] + row % sides[axis]).filter(|&place| place < shape[axis])?;
        (start, stride, row) = (start + place * stride, stride * shape[axis], row / sides[axis]);
    }
    Some(start)
}

/// The filters, in the order in which they were applied.
fn filters(mut message: Cursor<'_>) -> Result<Vec<usize>> {
    let (is_old, count) = (message.byte()? == 1, message.byte()?);
    ensure(count <= 3)?;
    message.skip(if is_old { 6 } else { 0 })?;
    let filter = |_| {
        let id = message.number(2)?;
        if ![DEFLATE, SHUFFLE, CHECKSUM].contains(&id) {
            return Err(Fault::Unsupported("a compression other than deflate"));
        }
        let name = message.number(if is_old { 2 } else { 0 })?;
        let (_, settings) = (message.number(2)?, 4 * message.number(2)?);
        message.skip(name + settings.next_multiple_of(if is_old { 8 } else { 1 }))?;
        Ok(id)
    };
    (0..count).map(filter).collect()
}

fn undo(filter: usize, mut bytes: Vec<u8>, width: usize, chunk_bytes: usize) -> Result<Vec<u8>> {
    const CHECKSUM_BYTES: usize = 4;
    match filter {
        DEFLATE => {
            let plain = decompress_to_vec_zlib_with_limit(&bytes, chunk_bytes + CHECKSUM_BYTES);
            return plain.map_err(|_| Fault::Damaged);
        }
        SHUFFLE => {
            let (planes, count) = (bytes.clone(), bytes.len() / width);
            for (index, number) in bytes.chunks_exact_mut(width).enumerate() {
                (0..width).for_each(|plane| number[plane] = planes[plane * count + index]);
            }
        }
        _ => bytes.truncate(bytes.len().saturating_sub(CHECKSUM_BYTES)),
    }
    Ok(bytes)
}

impl Element {
    fn of(mut message: Cursor<'_>) -> Result<Self> {
        const WHOLE: u8 = 0;
        const FLOAT: u8 = 1;
        let (class, flags) = (message.byte()? & 15, message.number(3)?);
        match (class, message.number(4)?) {
            (WHOLE, bytes @ (1 | 2 | 4 | 8)) | (FLOAT, bytes @ (4 | 8)) => Ok(Self {
                bytes,
                is_float: class == FLOAT,
                is_signed: flags & 8 != 0,
                is_big_endian: flags & 1 != 0,
            }),
            _ => Err(Fault::Unsupported("values other than plain numbers")),
        }
    }

    fn read(self, bytes: &[u8]) -> f32 {
        let push = |high: u64, low: &u8| high << 8 | u64::from(*low);
        let bits = match self.is_big_endian {
            true => bytes.iter().fold(0, push),
            false => bytes.iter().rfold(0, push),
        };
        let spare = 64 - 8 * self.bytes;
        match (self.is_float, self.bytes) {
            (true, 4) => f32::from_bits(bits as u32),
            (true, _) => f64::from_bits(bits) as f32,
            _ if self.is_signed => ((bits << spare).cast_signed() >> spare) as f32,
            _ => bits as f32,
        }
    }
}
