//! An altered preset is refused, or plays: it never panics, hangs or takes much memory.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sonobake_format::preset::{
    Early, Filter, MAX_BYTES, Notch, Preset, Pulses, Region, Regions, Segment,
};
use sonobake_runtime::PresetReverb;

fn preset() -> Preset {
    let lengths_s = [0.004, 0.006, 0.01];
    let noise = lengths_s.into_iter().zip(Pulses::scatter(lengths_s, 1));
    let mut segments: Vec<_> = noise.map(|(length, pulses)| Segment::new(length, pulses)).collect();
    segments[1].filter = Filter::Notch(Notch::new(4000.0, 0.5, -3.0));
    Preset::new(Early::new(&[0.5, -0.25, 0.1], 0.0), 0.002, segments)
}

fn assert_plays(preset: &Preset, rate: u32) {
    let mut samples = vec![1000.0; 8192];
    samples[1] = f32::NAN;
    PresetReverb::new(&preset.encode(), rate).unwrap().process(&mut samples);
    assert!(samples.iter().all(|sample| sample.is_finite()), "{preset:?} at {rate}");
}

fn rates() -> impl Strategy<Value = u32> {
    prop::sample::select(&[16_000, 22_050, 48_000, 192_000])
}

/// Either end of a range, or anything between.
fn edgy(least: f32, most: f32) -> impl Strategy<Value = f32> {
    prop_oneof![Just(least), Just(most), least..most]
}

fn segments() -> impl Strategy<Value = Segment> {
    let notch = (edgy(20.0, 2e4), edgy(0.05, 8.0), edgy(-18.0, 18.0));
    (edgy(1e-4, 0.004), edgy(-200.0, 100.0), edgy(-40.0, 40.0), notch).prop_map(
        |(length_s, level_db, fall_db, (hz, q, gain_db))| {
            let mut segment = preset().segments.swap_remove(0);
            (segment.length_s, segment.level_db, segment.fall_db) = (length_s, level_db, fall_db);
            segment.filter = Filter::Notch(Notch::new(hz, q, gain_db));
            segment
        },
    )
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(2000))]

    /// A pack's section has no checksum of its own, so every change reaches the decoder.
    #[test]
    fn altered_bytes_are_refused_or_play(
        changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        rate in rates(),
    ) {
        static SECTION: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| {
            let mut section = Regions::default();
            section.presets.push(preset());
            section.regions.push(Region::new(Default::default(), 0));
            section.encode()
        });
        let mut bytes = SECTION.clone();
        changes.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        for preset in Regions::decode(&bytes).iter().flat_map(|section| &section.presets) {
            assert_plays(preset, rate);
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_extremes_of_the_format_play(more in prop::collection::vec(segments(), 1..12), rate in rates()) {
        let mut preset = preset();
        preset.segments[0].filter = Filter::Own([100.0; 9]);
        preset.segments.splice(1.., more);
        if let Ok(preset) = Preset::decode(&preset.encode()) {
            assert_plays(&preset, rate);
        }
    }
}

#[test]
fn a_count_that_lies_takes_no_memory() {
    // An array, and then a byte string, that each claim four thousand million members.
    let segments = b"\x81\xa7presets\x91\x81\xa8segments\xdd\xff\xff\xff\xff";
    let samples = b"\x81\xa7presets\x91\x81\xa5early\x81\xa7samples\xc6\xff\xff\xff\xff";
    assert!(Regions::decode(segments).is_err() && Regions::decode(samples).is_err());
    let mut long = preset().encode();
    long.resize(MAX_BYTES + 1, 0);
    assert!(Preset::decode(&long).unwrap_err().to_string().contains("too large"));
}
