//! Alters a pack from within, so that its checksums and its compression do not hide the change.
//!
//! The seeded tests and the fuzz target both spell their alterations as bytes.

use rmpv::Value;
use sonobake_format::codec::{MAX_TILE_BYTES, Tile, decode_record};
use sonobake_format::container::{Container, ContainerWriter};

/// The bytes that spell one alteration.
pub(crate) const EDIT_BYTES: usize = 8;

const WHOLE_NUMBERS: [i64; 12] =
    [0, 1, -1, 2, 127, 255, 256, 65_535, 1 << 24, i32::MAX as i64, u32::MAX as i64, i64::MAX];
const FLOATS: [f32; 12] =
    [0.0, -1.0, 1e-38, 1e-9, 1e-3, 1e3, 1e5, -1e5, 1e19, f32::MAX, f32::INFINITY, f32::NAN];

/// A pack's sections as trees of values, with every tile expanded.
#[derive(Clone)]
pub(crate) struct Opened(Vec<(String, Value)>);

impl Opened {
    pub(crate) fn new(pack: &[u8]) -> Self {
        let container = Container::open(pack.to_vec()).unwrap();
        let section = |(name, _): (&str, usize)| {
            let mut value = container.read(name, |bytes| Ok(parse(bytes))).unwrap();
            visit(&mut value, &mut expand);
            (name.to_owned(), value)
        };
        Self(container.sections().map(section).collect())
    }

    /// The pack with each of `edits` made, and sound checksums.
    pub(crate) fn altered(&self, edits: &[u8]) -> Vec<u8> {
        let mut sections = self.0.clone();
        for &[section, how, what, places @ ..] in edits.as_chunks::<EDIT_BYTES>().0 {
            let count = sections.len();
            let [node_low, node_high, low, middle, high] = places;
            let node = usize::from(u16::from_le_bytes([node_low, node_high]));
            let offset = u32::from_le_bytes([low, middle, high, 0]) as usize;
            // Half of all edits go to runs of bytes, which are few and hold most of a pack.
            let is_wanted = |value: &Value| how % 2 == 1 || matches!(value, Value::Binary(_));
            let root = &mut sections[usize::from(section) % count].1;
            let mut wanted = 0;
            visit(root, &mut |value| wanted += usize::from(is_wanted(value)));
            let mut before = (node % wanted.max(1)) as isize;
            visit(root, &mut |value| {
                if is_wanted(value) {
                    if before == 0 {
                        edit(value, how / 2, what, offset);
                    }
                    before -= 1;
                }
            });
        }
        let mut pack = ContainerWriter::default();
        for (name, mut value) in sections {
            visit(&mut value, &mut mend_size);
            pack.add(&name, &encode(&value));
        }
        pack.finish()
    }
}

fn parse(mut bytes: &[u8]) -> Value {
    let value = rmpv::decode::read_value(&mut bytes).unwrap();
    assert!(bytes.is_empty(), "a section is one record");
    value
}

fn encode(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    rmpv::encode::write_value(&mut bytes, value).unwrap();
    bytes
}

fn visit(value: &mut Value, each: &mut impl FnMut(&mut Value)) {
    each(value);
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(item, each)),
        Value::Map(fields) => fields.iter_mut().for_each(|(_, field)| visit(field, each)),
        _ => {}
    }
}

fn expand(value: &mut Value) {
    if let Some([_, _, Value::Binary(_)]) = value.as_array().map(Vec::as_slice) {
        let plain = decode_record::<Tile>(&encode(value)).unwrap().expand(MAX_TILE_BYTES).unwrap();
        *value = Value::Array(vec![0.into(), plain.len().into(), plain.into()]);
    }
}

/// Gives a plain tile the size that it now has.
fn mend_size(value: &mut Value) {
    if let Value::Array(items) = value
        && let [codec, size, Value::Binary(bytes)] = &mut items[..]
        && codec.as_u64() == Some(0)
    {
        *size = bytes.len().into();
    }
}

fn edit(value: &mut Value, how: u8, what: u8, offset: usize) {
    let (choice, change) = (usize::from(what) % FLOATS.len(), what.cast_signed());
    match value {
        Value::Binary(bytes) if !bytes.is_empty() => {
            // Counts and sizes tend to come first.
            let place = offset % if how & 8 == 0 { bytes.len() } else { bytes.len().min(64) };
            match how % 8 {
                0 => bytes.truncate(place),
                1 => bytes.insert(place, what),
                2 => bytes[place..].iter_mut().take(2 + choice).for_each(|byte| *byte = 255),
                3 => bytes[place..].iter_mut().take(1 << choice).for_each(|byte| *byte = 0),
                4 => bytes[place] ^= 1 << (what % 8),
                _ => bytes[place] = what,
            }
        }
        Value::Integer(whole) if how.is_multiple_of(2) => {
            *value = whole.as_i64().unwrap_or(0).wrapping_add(i64::from(change / 16)).into();
        }
        Value::Integer(_) => *value = WHOLE_NUMBERS[choice].into(),
        Value::F32(number) if how.is_multiple_of(2) => *number *= f32::from(change) / 8.0,
        Value::F32(number) => *number = FLOATS[choice],
        Value::F64(number) => *number = f64::from(FLOATS[choice]).powi(1 + i32::from(how % 9)),
        Value::Array(items) if !items.is_empty() => {
            let place = offset % items.len();
            match how % 3 {
                0 => items.truncate(place),
                1 => items.push(items[place].clone()),
                _ => items.swap(0, place),
            }
        }
        Value::Map(fields) if !fields.is_empty() => drop(fields.remove(offset % fields.len())),
        Value::Boolean(holds) => *holds = !*holds,
        Value::String(_) => *value = ["", "\0", "tap", "\u{1b}[2J"][choice % 4].into(),
        _ => *value = Value::Nil,
    }
}
