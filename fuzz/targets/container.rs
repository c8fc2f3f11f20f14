//! A pack's table, with its checksum mended, and the record and the tile that sections are made of.

#![no_main]

use sonobake_format::codec::{Tile, decode_record};
use sonobake_format::container::Container;
use sonobake_format::header::Header;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = decode_record::<Tile>(bytes).map(|tile| tile.expand(1 << 20));
    let mut pack = bytes.to_vec();
    if let Some((preamble, rest)) = pack.split_first_chunk_mut::<20>() {
        let words = preamble.as_chunks_mut::<4>().0;
        let table = rest.get(..u32::from_le_bytes(words[3]) as usize).unwrap_or_default();
        words[4] = crc32fast::hash(table).to_le_bytes();
    }
    if let Ok(container) = Container::open(pack) {
        container.sections().for_each(|(name, _)| drop(container.read(name, Header::decode)));
    }
});
