//! Grains from the scene to the loudspeaker.

use crate::support::{Folder, data, rms_db};

/// A folder with a small source in the open, and a take that stands 2 m from it.
fn open_air(grains: &[(String, f32)]) -> Folder {
    let ambience = |(index, (grains, density)): (usize, &(String, f32))| {
        format!(
            "[[ambience]]\nname = \"{index}\"\nmin = [0, 0, 0]\nmax = [0.2, 0.2, 0.2]\n\
             grains = {grains}\ndensity = {density}\ngain_db = -20\n"
        )
    };
    let folder = Folder::new();
    folder.write("scene.toml", grains.iter().enumerate().map(ambience).collect::<String>());
    folder
}

/// Each ambience is the same job, so the cache makes all but the first free.
fn assert_each_plays_at_its_level(grains: &[(String, f32)]) {
    let folder = open_air(grains);
    folder.ok("bake scene.toml -o level.pack");
    for (index, (grains, _)) in grains.iter().enumerate() {
        let take = format!(
            "pack = \"level.pack\"\nduration = 12\nambiences = [\"{index}\"]\nlistener.path = [[2, 0, 0]]"
        );
        folder.write("take.toml", take);
        let baked = folder.json(&format!("query level.pack --listener 2,0,0 --ambience {index}"))["level_db"].as_f64().unwrap();
        for rate in [16_000, 48_000] {
            folder.ok(&format!("render take.toml -o out.wav --layout mono --rate {rate}"));
            let rendered = rms_db(&folder.wav("out.wav").0[0]);
            assert!(
                (rendered - (baked - 20.0)).abs() < 1.0,
                "{grains} at {rate} Hz: {rendered} for {baked} - 20"
            );
        }
    }
}

#[test]
fn every_preset_plays_at_the_baked_level() {
    let presets = [
        ("bubbles", 9000.0),
        ("stream", 9000.0),
        ("rain", 1800.0),
        ("waves", 18.0),
        ("birds", 60.0),
        ("crowd", 30.0),
    ];
    assert_each_plays_at_its_level(&presets.map(|(name, density)| (format!("{name:?}"), density)));
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn real_recordings_play_at_the_baked_level() {
    let recordings = [
        ("rain/heavy-rain.ogg", "onsets", 1800.0),
        ("stream/stream_mono.wav", "windows", 18.0),
        ("birds/birds_mono.wav", "onsets", 60.0),
        ("crowd/coffee-shop.ogg", "windows", 18.0),
        ("footsteps/walking.ogg", "onsets", 40.0),
        ("speech_female/speech_female_mono.wav", "onsets", 40.0),
    ];
    let table = |(file, cut, density)| {
        (format!("{{ file = {:?}, cut = {cut:?} }}", data().join("sounds").join(file)), density)
    };
    assert_each_plays_at_its_level(&recordings.map(table));
}

#[test]
fn a_silent_recording_is_refused_even_with_an_offset() {
    for (cut, sample) in [("onsets", 0), ("windows", 0), ("windows", 3000)] {
        let folder = open_air(&[(format!("{{ file = \"hush.wav\", cut = \"{cut}\" }}"), 100.0)]);
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: 8000,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(folder.path("hush.wav"), spec).unwrap();
        (0..8000).for_each(|_| writer.write_sample::<i16>(sample).unwrap());
        writer.finalize().unwrap();
        assert!(folder.error("bake scene.toml -o level.pack").contains("hush.wav is silent"));
    }
}
