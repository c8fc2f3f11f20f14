//! The outside of a pack: a magic number, a version, and a table of checksummed sections.

use crate::FormatError;
use crate::codec::{decode_record, encode_record};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// The version of the format that this release writes.
pub const FORMAT_VERSION: u32 = 1;

/// The most sections that a pack may hold.
pub const MAX_SECTIONS: usize = 4096;

const MAGIC: &[u8; 8] = b"SONOBAKE";

/// The magic number, the version, and the table's length and checksum.
const PREAMBLE_BYTES: usize = 20;

/// The names of the sections.
pub mod section {
    /// The [`Header`](crate::header::Header).
    pub const HEADER: &str = "header";
    /// The level's shape, keys and doors.
    pub const SPACE: &str = "space";
    /// Image sources and decay profiles.
    pub const ROOMS: &str = "rooms";
    /// One ambience's field; [`numbered`].
    pub const AMBIENCE: &str = "ambience";
    /// One collection of grains; [`numbered`].
    pub const GRAINS: &str = "grains";
    /// The presets of the regions, if there are any.
    pub const REGIONS: &str = "regions";

    /// Every kind of section that this release reads.
    pub(super) const KNOWN: &[&str] = &[HEADER, SPACE, ROOMS, AMBIENCE, GRAINS, REGIONS];

    /// The name of the `index`th section of a kind that a pack holds several of.
    pub fn numbered(kind: &str, index: usize) -> String {
        format!("{kind}/{index}")
    }

    /// The kind of a section: its name up to any slash.
    pub fn kind(name: &str) -> &str {
        name.split_once('/').map_or(name, |(kind, _)| kind)
    }
}

/// A row of the table. The sections follow it in its order, with no gaps.
#[derive(Serialize, Deserialize)]
struct Entry {
    name: String,
    size: u64,
    crc32: u32,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    optional: bool,
}

/// Gathers sections into the bytes of a pack.
#[derive(Default)]
pub struct ContainerWriter {
    table: Vec<Entry>,
    body: Vec<u8>,
}

impl ContainerWriter {
    /// Adds a section that a reader must know.
    pub fn add(&mut self, name: &str, bytes: &[u8]) {
        self.push(name, bytes, false);
    }

    /// Adds a section that a reader may skip.
    pub fn add_optional(&mut self, name: &str, bytes: &[u8]) {
        self.push(name, bytes, true);
    }

    fn push(&mut self, name: &str, bytes: &[u8], optional: bool) {
        let (size, crc32) = (bytes.len() as u64, crc32fast::hash(bytes));
        self.table.push(Entry { name: name.into(), size, crc32, optional });
        self.body.extend_from_slice(bytes);
    }

    /// The whole pack.
    pub fn finish(self) -> Vec<u8> {
        let table = encode_record(&self.table);
        let words = [FORMAT_VERSION, table.len() as u32, crc32fast::hash(&table)];
        [MAGIC, words.map(u32::to_le_bytes).as_flattened(), &table, &self.body].concat()
    }
}

/// A pack whose table has been read, and nothing else.
pub struct Container {
    bytes: Vec<u8>,
    version: u32,
    sections: BTreeMap<String, (Range<usize>, u32)>,
}

impl Container {
    /// Reads the table. Refuses a pack that is cut short, or that needs a section unknown here.
    pub fn open(bytes: Vec<u8>) -> Result<Self, FormatError> {
        let (version, table, mut start) = read_table(&bytes)?;
        let mut sections = BTreeMap::new();
        for Entry { name, size, crc32, optional } in table {
            if !optional && !section::KNOWN.contains(&section::kind(&name)) {
                return Err(FormatError::Unsupported(format!("it holds a section {name:?}")));
            }
            let end = usize::try_from(size).ok().and_then(|size| start.checked_add(size));
            let end = end
                .filter(|&end| end <= bytes.len())
                .ok_or_else(|| cut_short(&bytes).in_section(&name))?;
            let earlier = sections.insert(name, (start..end, crc32));
            FormatError::ensure(earlier.is_none(), "two sections have one name")?;
            start = end;
        }
        FormatError::ensure(start == bytes.len(), "bytes follow the last section")?;
        Ok(Self { bytes, version, sections })
    }

    /// The version of the format in which the pack was written.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The size of the whole pack, in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Each section's name and size in bytes, in the order of the names.
    pub fn sections(&self) -> impl Iterator<Item = (&str, usize)> {
        self.sections.iter().map(|(name, (range, _))| (name.as_str(), range.len()))
    }

    /// Whether the pack holds a section.
    pub fn has(&self, name: &str) -> bool {
        self.sections.contains_key(name)
    }

    /// Checks a section against its checksum and decodes it. An error names the section.
    pub fn read<T>(
        &self,
        name: &str,
        decode: impl FnOnce(&[u8]) -> Result<T, FormatError>,
    ) -> Result<T, FormatError> {
        self.checked(name).and_then(decode).map_err(|error| error.in_section(name))
    }

    fn checked(&self, name: &str) -> Result<&[u8], FormatError> {
        let (range, crc32) = self
            .sections
            .get(name)
            .ok_or_else(|| FormatError::Malformed("it is missing".into()))?;
        let bytes = &self.bytes[range.clone()];
        FormatError::ensure(
            crc32fast::hash(bytes) == *crc32,
            "it is damaged (its checksum is wrong)",
        )?;
        Ok(bytes)
    }
}

/// The version, the table, and where the first section starts.
fn read_table(bytes: &[u8]) -> Result<(u32, Vec<Entry>, usize), FormatError> {
    FormatError::ensure(!bytes.is_empty(), "it is empty")?;
    let is_pack = bytes.starts_with(MAGIC) || MAGIC.starts_with(bytes);
    FormatError::ensure(is_pack, "it is not a Sonobake pack")?;
    let words = bytes.get(MAGIC.len()..PREAMBLE_BYTES).ok_or_else(|| cut_short(bytes))?;
    let words = words.as_chunks::<4>().0;
    let [version, size, crc32] = [0, 1, 2].map(|word| u32::from_le_bytes(words[word]));
    if version > FORMAT_VERSION {
        let text = format!(
            "its format is version {version}, and this release reads up to {FORMAT_VERSION}"
        );
        return Err(FormatError::Unsupported(text));
    }
    FormatError::ensure(version > 0, "its format version is 0")?;
    let table = bytes[PREAMBLE_BYTES..].get(..size as usize).ok_or_else(|| cut_short(bytes))?;
    FormatError::ensure(crc32fast::hash(table) == crc32, "its table of sections is damaged")?;
    let entries: Vec<Entry> = decode_record(table)?;
    FormatError::limit(entries.len(), MAX_SECTIONS, "sections")?;
    Ok((version, entries, PREAMBLE_BYTES + table.len()))
}

fn cut_short(bytes: &[u8]) -> FormatError {
    FormatError::Malformed(format!("it is cut short at byte {}", bytes.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_sections() -> ContainerWriter {
        let mut writer = ContainerWriter::default();
        writer.add(section::HEADER, b"first");
        writer.add(section::ROOMS, b"second");
        writer
    }

    fn read_all(bytes: Vec<u8>) -> Result<Vec<Vec<u8>>, FormatError> {
        let container = Container::open(bytes)?;
        let read = |name| container.read(name, |bytes| Ok(bytes.to_vec()));
        [section::HEADER, section::ROOMS].into_iter().map(read).collect()
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let bytes = two_sections().finish();
        assert_eq!(read_all(bytes.clone()).unwrap(), [&b"first"[..], b"second"]);
        for place in 0..bytes.len() {
            assert!(read_all(bytes[..place].to_vec()).is_err(), "cut at {place}");
            for bit in 0..8 {
                let mut altered = bytes.clone();
                altered[place] ^= 1 << bit;
                assert!(read_all(altered).is_err(), "bit {bit} of byte {place}");
            }
        }
    }

    #[test]
    fn one_damaged_section_leaves_the_others_readable() {
        let mut bytes = two_sections().finish();
        *bytes.last_mut().unwrap() ^= 1;
        let container = Container::open(bytes).unwrap();
        assert!(container.read(section::HEADER, |_| Ok(())).is_ok());
        let error = container.read(section::ROOMS, |_| Ok(())).unwrap_err();
        assert!(error.to_string().contains("\"rooms\""), "{error}");
    }

    #[test]
    fn an_unknown_section_is_skipped_only_if_it_is_optional() {
        let mut writer = two_sections();
        writer.add_optional("weather", b"?");
        assert!(read_all(writer.finish()).is_ok());

        let mut writer = two_sections();
        writer.add("weather", b"?");
        let error = read_all(writer.finish()).unwrap_err();
        assert!(matches!(&error, FormatError::Unsupported(text) if text.contains("weather")));
    }
}
