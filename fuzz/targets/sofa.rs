//! SOFA files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(sonobake_runtime::Head::from_sofa(bytes)));
