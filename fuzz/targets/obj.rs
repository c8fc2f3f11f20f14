//! OBJ meshes, in any encoding.

#![no_main]

mod scratch;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sonobake::fuzzing::mesh(&scratch::file("level.obj", bytes)));
