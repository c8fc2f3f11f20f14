//! The two encodings that sections are made of: records and compressed tiles.

use crate::FormatError;
use crate::record::Reader;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use weezl::{BitOrder, LzwStatus};

/// The most bytes that one tile may expand to.
pub const MAX_TILE_BYTES: usize = 64 << 20;

/// An LZW code of 12 bits stands for at most 4,096 bytes, so no honest tile expands further.
const MAX_LZW_RATIO: usize = 4096;

/// Encodes a record as MessagePack with named fields.
///
/// # Panics
/// If `record`'s own `Serialize` fails, which no derived one does.
pub fn encode_record<T: Serialize + ?Sized>(record: &T) -> Vec<u8> {
    rmp_serde::to_vec_named(record).expect("plain data encodes into memory")
}

/// Decodes a record that fills `bytes` exactly. Fields that `T` does not know are skipped.
pub fn decode_record<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
    let mut reader = Reader::new(bytes);
    let record = T::deserialize(&mut reader)
        .map_err(|cause| FormatError::Malformed(format!("a record does not decode: {cause}")))?;
    FormatError::ensure(reader.is_at_end(), "bytes follow the end of a record")?;
    Ok(record)
}

/// Compressed bytes that decode on their own. It is stored as `[codec, size, bytes]`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tile(u8, u32, #[serde(with = "serde_bytes")] Vec<u8>);

impl Tile {
    const RAW: u8 = 0;
    const LZW: u8 = 1;

    /// Compresses at most [`MAX_TILE_BYTES`] with LZW, or keeps them raw where that is shorter.
    pub fn compress(plain: &[u8]) -> Self {
        let size = u32::try_from(plain.len()).unwrap_or(u32::MAX);
        match weezl::encode::Encoder::new(BitOrder::Lsb, 8).encode(plain) {
            Ok(packed) if packed.len() < plain.len() => Self(Self::LZW, size, packed),
            _ => Self(Self::RAW, size, plain.to_vec()),
        }
    }

    /// How many bytes the tile claims to expand to.
    pub fn plain_size(&self) -> usize {
        self.1 as usize
    }

    /// How many bytes the tile takes as it is stored.
    pub fn stored_size(&self) -> usize {
        self.2.len()
    }

    /// Expands the tile, refusing one that claims more than `limit` bytes.
    pub fn expand(&self, limit: usize) -> Result<Vec<u8>, FormatError> {
        let (size, stored) = (self.plain_size(), &self.2);
        FormatError::limit(size, limit.min(MAX_TILE_BYTES), "bytes in a tile")?;
        let plain = match self.0 {
            Self::RAW => Some(stored.clone()),
            Self::LZW => expand_lzw(stored, size),
            codec => return Err(FormatError::Unsupported(format!("a tile uses codec {codec}"))),
        };
        plain.filter(|plain| plain.len() == size).ok_or_else(|| {
            FormatError::Malformed(format!("a tile does not expand to its {size} bytes"))
        })
    }
}

fn expand_lzw(mut stored: &[u8], size: usize) -> Option<Vec<u8>> {
    if size > stored.len().saturating_mul(MAX_LZW_RATIO) {
        return None;
    }
    // The spare byte shows a stream that is longer than it claims.
    let mut plain = vec![0; size + 1];
    let mut filled = 0;
    let mut decoder = weezl::decode::Decoder::new(BitOrder::Lsb, 8);
    while filled <= size {
        let step = decoder.decode_bytes(stored, &mut plain[filled..]);
        stored = &stored[step.consumed_in..];
        filled += step.consumed_out;
        match step.status.ok()? {
            LzwStatus::Ok => {}
            LzwStatus::NoProgress => return None,
            LzwStatus::Done => break,
        }
    }
    plain.truncate(filled);
    Some(plain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_tile_expands_to_what_was_compressed(plain in prop::collection::vec(0u8..4, 0..9000)) {
            let tile: Tile = decode_record(&encode_record(&Tile::compress(&plain))).unwrap();
            prop_assert_eq!(tile.expand(9000).unwrap(), plain);
        }
    }

    #[test]
    fn a_tile_that_lies_about_its_size_is_refused() {
        let Tile(codec, size, stored) = Tile::compress(&[7; 100_000]);
        assert!(stored.len() < 1000);
        for claim in [0, size - 1, size + 1, u32::MAX] {
            assert!(Tile(codec, claim, stored.clone()).expand(usize::MAX).is_err(), "{claim}");
        }
    }

    #[test]
    fn bytes_after_a_record_are_refused() {
        let mut bytes = encode_record(&[1u8, 2, 3]);
        assert!(decode_record::<[u8; 3]>(&bytes).is_ok());
        bytes.push(0);
        assert!(decode_record::<[u8; 3]>(&bytes).is_err());
    }
}
