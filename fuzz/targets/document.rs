//! Scenes and takes.

#![no_main]

mod scratch;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sonobake::fuzzing::document(&scratch::file("scene.toml", bytes)));
