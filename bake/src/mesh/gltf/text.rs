//! Gets a document out of a `.gltf` or a `.glb`, however its text was saved.

use super::buffers::json_chunk;
use super::json::Root;
use crate::error::Result;
use crate::mesh::Builder;
use serde_json::Value;

/// Where a GLB has its whole length, and its JSON's.
const LENGTHS_AT: [usize; 2] = [8, 12];
const JSON_AT: usize = 20;

/// The document, and the file again with its text in plain UTF-8 and its integers as such.
pub(super) fn parse(mut bytes: Vec<u8>, builder: &mut Builder) -> Result<(Root, Vec<u8>)> {
    if bytes.starts_with(b"glTF") {
        let json = json_chunk(&bytes).map_err(|cause| builder.broken(cause))?;
        let (root, mended) = root(json).map_err(|cause| builder.broken(cause))?;
        if let Some(mut mended) = mended {
            mended.resize(mended.len().next_multiple_of(4), b' ');
            let (old, new) = (json.len(), mended.len());
            let length = bytes.len() - old + new;
            for (at, length) in LENGTHS_AT.into_iter().zip([length, new]) {
                bytes[at..at + 4].copy_from_slice(&(length as u32).to_le_bytes());
            }
            bytes.splice(JSON_AT..JSON_AT + old, mended);
        }
        return Ok((root, bytes));
    }
    let text = builder.text(bytes).map_err(|_| builder.broken("it is not glTF"))?;
    let (root, mended) = root(text.content.as_bytes()).map_err(|error| {
        let lines = text.content.split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        text.error(at..at + 1, &format!("this is not glTF 2.0: {error}"), "export it again")
    })?;
    Ok((root, mended.unwrap_or(text.content.into_bytes())))
}

/// glTF lets an integer be written as `3.0`. Such a document comes with its JSON written anew.
fn root(json: &[u8]) -> serde_json::Result<(Root, Option<Vec<u8>>)> {
    serde_json::from_slice(json).map(|root| (root, None)).or_else(|error| {
        let mut document: Value = serde_json::from_slice(json)?;
        mend_integers(&mut document);
        let mended = document.to_string().into_bytes();
        Ok((serde_json::from_value(document).map_err(|_| error)?, Some(mended)))
    })
}

fn mend_integers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(mend_integers),
        Value::Object(fields) => fields.values_mut().for_each(mend_integers),
        _ => {
            if let Some(whole) = value.as_f64().filter(|x| x.fract() == 0.0 && x.abs() < 1e15) {
                *value = (whole as i64).into();
            }
        }
    }
}
