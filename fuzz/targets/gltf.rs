//! glTF meshes, as text or binary.

#![no_main]

mod scratch;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sonobake::fuzzing::mesh(&scratch::file("level.gltf", bytes)));
