//! Splits a cut cell into pieces. A set of subcells is a `u64`, with axis 0 in the lowest bits.

use super::frame::SUBCELLS;

/// For each side, the subcells whose link on that side is cut.
pub(super) type Blocked = [u64; 6];

/// How far apart the bits of neighbours along each axis are.
const STRIDE: [usize; 3] = [1, SUBCELLS, SUBCELLS * SUBCELLS];

/// The subcells that touch each side of the cell.
const RIM: [u64; 6] = [
    0x1111_1111_1111_1111,
    0x8888_8888_8888_8888,
    0x000f_000f_000f_000f,
    0xf000_f000_f000_f000,
    0x0000_0000_0000_ffff,
    0xffff_0000_0000_0000,
];

/// The eight subcells round the cell's centre.
const CORE: u64 = 0x0000_0660_0660_0000;

/// The bit of a subcell within its cell.
pub(super) fn bit_of(subcell: [usize; 3]) -> usize {
    (0..3).map(|axis| subcell[axis] % SUBCELLS * STRIDE[axis]).sum()
}

/// The subcell of `cell` that has this bit.
pub(super) fn subcell_of(cell: [usize; 3], bit: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| cell[axis] * SUBCELLS + bit / STRIDE[axis] % SUBCELLS)
}

/// The numbers of the bits that are set, from the lowest.
pub(super) fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(bit)
    })
}

/// The neighbours of `set` toward `side` that are in the same cell.
pub(super) fn step_within(set: u64, side: usize) -> u64 {
    let (inner, stride) = (set & !RIM[side], STRIDE[side / 2]);
    if side % 2 == 1 { inner << stride } else { inner >> stride }
}

/// The neighbours of `set` toward `side` that are in the next cell.
pub(super) fn step_across(set: u64, side: usize) -> u64 {
    let (rim, stride) = (set & RIM[side], (SUBCELLS - 1) * STRIDE[side / 2]);
    if side % 2 == 1 { rim >> stride } else { rim << stride }
}

/// The cell's pieces, the largest first.
///
/// A piece is connected, and no two of its subcells face each other through a wall. Otherwise a
/// cell that holds the edge of a thin wall would join the two sides over its whole width.
pub(super) fn split(blocked: &Blocked) -> Vec<u64> {
    let mut pieces = Vec::new();
    let mut left = u64::MAX;
    while let Some(seed) = bits(left & CORE).chain(bits(left)).next() {
        let piece = grow(seed, left, blocked);
        left &= !piece;
        pieces.push(piece);
    }
    pieces.sort_by_key(|piece| piece.count_zeros());
    pieces
}

/// Grows a piece outward from `seed`, over the subcells in `free`.
fn grow(seed: usize, mut free: u64, blocked: &Blocked) -> u64 {
    let (mut piece, mut front) = (0, 1 << seed);
    while front != 0 {
        let mut next = 0;
        for subcell in bits(front).map(|bit| 1 << bit) {
            if free & subcell == 0 {
                continue;
            }
            piece |= subcell;
            free &= !subcell;
            for (side, &cut) in blocked.iter().enumerate() {
                next |= step_within(subcell & !cut, side);
                let (mut line, mut hidden) = (subcell, 0);
                for _ in 1..SUBCELLS {
                    hidden |= step_within(hidden | (line & cut), side);
                    line = step_within(line, side);
                }
                free &= !hidden;
            }
        }
        front = next & free;
    }
    piece
}
