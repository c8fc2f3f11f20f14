//! Presets, with their checksums mended, which are then played.

#![no_main]

use sonobake_format::codec::decode_record;
use sonobake_format::preset::Preset;
use sonobake_runtime::PresetReverb;

/// Where the record starts in a preset's file.
const RECORD: usize = 16;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Preset::decode(bytes);
    let record = decode_record::<Preset>(bytes.get(RECORD..).unwrap_or_default());
    if let Ok(Ok(mut reverb)) = record.map(|preset| PresetReverb::new(&preset.encode(), 16_000)) {
        let mut samples = [0.5; 512];
        reverb.process(&mut samples);
        assert!(samples.iter().all(|sample| sample.is_finite()));
    }
});
