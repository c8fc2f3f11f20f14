//! The envelopes that were last asked for, decoded.

use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::decay::BLOCKS;
use sonobake_format::rooms::Rooms;

/// The most that are kept, at 1.3 KB each.
const KEPT: usize = 1024;

#[derive(Clone)]
#[repr(align(32))]
struct Decoded {
    shares: [Bands; BLOCKS],
    length: usize,
    index: u32,
}

pub(super) struct Envelopes(Vec<Option<Box<Decoded>>>);

impl Envelopes {
    pub(super) fn new(rooms: &Rooms) -> Self {
        Self(vec![None; rooms.envelopes.len().min(KEPT)])
    }

    /// Each block's share of an envelope's energy, until it ends.
    #[inline(never)]
    pub(super) fn get(&mut self, rooms: &Rooms, index: u32) -> &[Bands] {
        let empty = || Box::new(Decoded { shares: [[0.0; BANDS]; _], length: 0, index: u32::MAX });
        let decoded = self.0[index as usize % KEPT].get_or_insert_with(empty);
        if std::mem::replace(&mut decoded.index, index) != index {
            decoded.length = rooms.envelopes[index as usize].spread(&mut decoded.shares);
        }
        &decoded.shares[..decoded.length]
    }
}
