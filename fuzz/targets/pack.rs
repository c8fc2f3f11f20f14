//! Alterations to every section of a sound pack, which is then looked up and played.

#![no_main]

#[path = "../../tests/altered/alter.rs"]
mod alter;
#[path = "../../tests/altered/play.rs"]
mod play;

use std::sync::LazyLock;

static PACK: LazyLock<alter::Opened> =
    LazyLock::new(|| alter::Opened::new(include_bytes!("../../tests/fixtures/v1/level.pack")));

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    let pack = PACK.altered(&edits[..edits.len().min(16 * alter::EDIT_BYTES)]);
    // With a fuzzer's counters in its kernels, an engine takes a hundred times as long as the lookups.
    if crc32fast::hash(edits).is_multiple_of(128) {
        let _ = play::play(&pack);
    } else {
        let _ = play::look_up(&pack);
    }
});
