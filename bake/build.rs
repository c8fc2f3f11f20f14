//! Finds the demo's level, and tells the code whether a sound card and the real test data are at hand.

use std::env::{var, var_os};
use std::path::PathBuf;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=SONOBAKE_TEST_DATA");
    println!("cargo::rustc-check-cfg=cfg(test_data, sound_card, fuzzing)");
    if var_os("SONOBAKE_TEST_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=test_data");
    }

    let needs_no_headers = matches!(var("CARGO_CFG_TARGET_OS").as_deref(), Ok("macos" | "windows"));
    if needs_no_headers || var_os("CARGO_FEATURE_PLAY").is_some() {
        println!("cargo::rustc-cfg=sound_card");
    }

    // `riverhouse` is a link, which `cargo package` turns into a copy. A checkout on Windows may
    // have no links, but it has the original.
    let here = PathBuf::from(var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let level =
        if here.join("riverhouse").is_dir() { "riverhouse" } else { "../scenes/riverhouse" };
    println!("cargo::rustc-env=SONOBAKE_DEMO={}", here.join(level).display());
}
