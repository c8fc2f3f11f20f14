//! A row of numbers for each spot, packed small for the page. `page/tables.js` reads it.

use base64::Engine;
use serde::Serialize;
use serde_json::{Value, json};

/// Some of a row's numbers, by the name that the page knows them by.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Field {
    pub name: &'static str,
    pub count: usize,
    /// What they are rounded to.
    pub step: f32,
}

impl Field {
    pub(super) const fn new(name: &'static str, count: usize, step: f32) -> Self {
        Self { name, count, step }
    }
}

/// The values of all fields, in order; none where nothing is heard.
pub(super) type Row = Option<Vec<f32>>;

/// A flag for each row, then each column as the differences between the rows that are there.
pub(super) fn table(fields: &[Field], rows: &[Row]) -> Value {
    let mut bytes: Vec<u8> = rows.iter().map(|row| row.is_some().into()).collect();
    let steps = fields.iter().flat_map(|field| std::iter::repeat_n(field.step, field.count));
    for (column, step) in steps.enumerate() {
        let mut last = 0;
        for row in rows.iter().flatten() {
            let steps = (row[column] / step).clamp(-1e8, 1e8).round() as i32;
            push_signed(&mut bytes, steps - std::mem::replace(&mut last, steps));
        }
    }
    json!({ "fields": fields, "bytes": packed(&bytes) })
}

/// Zigzag, then seven bits a byte, the lowest first.
fn push_signed(bytes: &mut Vec<u8>, number: i32) {
    let mut rest = (number << 1 ^ number >> 31) as u32;
    while rest >= 0x80 {
        bytes.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    bytes.push(rest as u8);
}

/// Bytes as text, in the one compressed form that every browser can open by itself.
pub(super) fn packed(bytes: &[u8]) -> String {
    let deflated = miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6);
    base64::engine::general_purpose::STANDARD.encode(deflated)
}
