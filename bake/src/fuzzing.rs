//! The baker's parsers, for the targets under `fuzz/`. Only `cargo fuzz` builds this.

use crate::mesh::Mesh;
use crate::sound::Sound;
use crate::take::Take;
use crate::warning::Warnings;
use std::path::Path;

/// Few enough that a fuzzer's limits on time and memory mean something.
const TRIANGLES: usize = 100_000;

/// Reads a mesh of the format that its extension names.
pub fn mesh(path: &Path) {
    let _ = Mesh::read(path, TRIANGLES, "béton 木头").map_err(|error| error.to_string());
}

/// Reads a file as a scene, and as a take.
pub fn document(path: &Path) {
    let _ = crate::scene::read(path, &mut Warnings::default()).map_err(|error| error.to_string());
    let _ = Take::read(path, &mut Warnings::default()).map_err(|error| error.to_string());
}

/// Decodes a sound file.
pub fn sound(bytes: &[u8]) {
    let _ = Sound::decode(bytes.to_vec());
}
