//! The command `fit`, and its edits.

use crate::analyze::write_wav;
use crate::support::{self, Folder, rms_db};
use serde_json::Value;
use sonobake_format::dice::Dice;
use sonobake_runtime::Bands;

const METHODS: [(&str, f64); 2] = [("basic", 0.07), ("advanced", 0.12)];

/// Writes `room.wav`: a direct sound after 10 ms, an echo 20 ms later, and white noise that falls
/// by 60 dB in `t60_s` to a floor 65 dB under its start.
pub(crate) fn write_room(folder: &Folder, t60_s: f32, rate: u32) {
    let mut dice = Dice(3);
    let mut noise = || (0..4).map(|_| dice.share() - 0.5).sum::<f32>() * 0.03;
    let sample = |frame: u32| {
        let time_s = frame as f32 / rate as f32 - 0.015;
        noise() * (f32::from(time_s > 0.0) * 10f32.powf(-3.0 * time_s / t60_s) + 5.6e-4)
    };
    let mut room: Vec<f32> = (0..(1.6 * t60_s * rate as f32) as u32).map(sample).collect();
    (room[rate as usize / 100], room[3 * rate as usize / 100]) = (0.9, -0.5);
    write_wav(&folder.path("room.wav"), rate, &[&room]);
}

/// The figures from 125 Hz up that the first analysis has, each with the second's. An octave with
/// less than 15 dB of decay is left out: its level is the noise's, which a fit must not keep.
fn paired(first: &Value, second: &Value, key: &str) -> Vec<(f64, f64)> {
    let pair = |band| Some((first[key][band].as_f64()?, second[key][band].as_f64().unwrap()));
    (1..8usize)
        .filter(|&band| first["range_db"][band].as_f64() > Some(15.0))
        .filter_map(pair)
        .collect()
}

/// Fits `room.wav` by both methods. `--nocapture` shows the figures.
fn assert_kept(folder: &Folder, name: &str) {
    let measured = folder.json("analyze room.wav");
    for (method, bound) in METHODS {
        let told =
            folder.json(&format!("fit room.wav -o a.preset --method {method} --preview a.wav"));
        let heard = folder.json("analyze a.wav");
        let worst = |key, error: fn((f64, f64)) -> f64| {
            paired(&measured, &heard, key).into_iter().map(error).reduce(f64::max).unwrap()
        };
        let t30 = worst("t30_s", |(old, new)| (new / old - 1.0).abs());
        let [level, c80] =
            ["level_db", "c80_db"].map(|key| worst(key, |(old, new)| (new - old).abs()));
        let bytes = folder.read("a.preset").len();
        println!(
            "{name} {method}: T30 {:.1}%, level {level:.1}, C80 {c80:.1}, {bytes} B",
            1e2 * t30
        );
        assert!(t30 < bound && level < 1.0 && bytes < 20_000, "{name}, {method}");
        assert_eq!((&told["t30_s"], &told["bytes"]), (&heard["t30_s"], &bytes.into()));
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn every_measured_room_keeps_its_decay_and_level() {
    let entries = |folder| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries(support::data().join("rirs")).flat_map(entries);
    let rooms: Vec<_> = files.filter(|path| path.extension().is_some_and(|e| e == "wav")).collect();
    assert!(!rooms.is_empty());
    for room in rooms {
        let folder = Folder::new();
        folder.write("room.wav", std::fs::read(&room).unwrap());
        assert_kept(&folder, &room.file_stem().unwrap().to_string_lossy());
    }
}

#[test]
fn the_early_part_is_kept_and_the_noise_floor_is_not() {
    let folder = Folder::new();
    write_room(&folder, 0.8, 48_000);
    assert_kept(&folder, "noise");
    let (room, preview) = (&folder.wav("room.wav").0[0], &folder.wav("a.wav").0[0]);
    // The preview starts 2 ms before the direct sound.
    assert!(room[384..].iter().zip(&preview[..1900]).all(|(old, new)| (old - new).abs() < 1e-4));
    // The floor goes on to 1.28 s. The decay is 65 dB down, and the filters still, by 1 s.
    assert!((0.85..1.05).contains(&(preview.len() as f32 / 48e3)), "{}", preview.len());
}

#[test]
fn a_preset_sounds_the_same_from_any_rate_and_at_any_rate() {
    let folder = Folder::new();
    write_room(&folder, 0.5, 32_000);
    let measured = folder.json("analyze room.wav");
    folder.ok("fit room.wav -o a.preset --method advanced");
    for rate in [24_000, 44_100, 192_000] {
        folder.ok(&format!("fit a.preset -o b.preset --preview a.wav --rate {rate}"));
        let heard = folder.json("analyze a.wav");
        for (old, new) in paired(&measured, &heard, "t30_s") {
            assert!((new / old - 1.0).abs() < 0.07, "{rate}: {new} s for {old}");
        }
        for (old, new) in paired(&measured, &heard, "level_db") {
            assert!((new - old).abs() < 1.0, "{rate}: {new} dB for {old}");
        }
    }
    assert_eq!(folder.read("a.preset"), folder.read("b.preset"));
}

#[test]
fn edits_change_the_tail_as_asked_and_leave_the_early_part() {
    let folder = Folder::new();
    write_room(&folder, 1.0, 48_000);
    folder.ok("fit room.wav -o a.preset --early 0.03 --preview a.wav");
    let plain = folder.wav("a.wav").0.remove(0);
    let edit = |flags: &str| {
        let told = folder.json(&format!("fit a.preset -o b.preset --preview b.wav {flags}"));
        let edited = folder.wav("b.wav").0.remove(0);
        assert_eq!(edited[..1000], plain[..1000]);
        (told["t30_s"].clone(), edited)
    };
    // Falling by 60 dB a second more halves a decay of one second.
    for (flags, t30_s) in
        [("--stretch 2", 2.0), ("--stretch 0.5", 0.5), ("--reshape 0:0,2:-120", 0.5)]
    {
        let times = edit(flags).0;
        assert!(furthest(&times, &[t30_s; 8]) < 0.07, "{flags}: {times}");
    }
    let gated = edit("--reshape 0.3:0,0.35:-80").1;
    let change = |from: usize| rms_db(&gated[from..][..4800]) - rms_db(&plain[from..][..4800]);
    assert!(change(7200).abs() < 0.1 && change(21_600) < -70.0);
}

#[test]
fn what_cannot_be_fitted_is_refused_and_nothing_is_written() {
    let folder = Folder::new();
    let mut dice = Dice(1);
    let hiss: Vec<f32> = (0..24_000).map(|_| dice.share() - 0.5).collect();
    let click: Vec<f32> = (0..24_000).map(|frame| f32::from(frame == 100)).collect();
    write_wav(&folder.path("odd.wav"), 48_000, &[&hiss, &click, &[0.0; 24_000]]);
    write_wav(&folder.path("short.wav"), 48_000, &[&[0.5, 0.1]]);
    write_room(&folder, 2.5, 16_000);
    folder.ok("fit room.wav -o a.preset");
    folder.write("cut.preset", &folder.read("a.preset")[..500]);
    for (words, reason) in [
        ("odd.wav", "dies away"),
        ("odd.wav --channel 1", "dies away"),
        ("short.wav", "dies away"),
        ("odd.wav --channel 2", "silent"),
        ("odd.wav --channel 3", "from 0 to 2"),
        ("cut.preset", "cut short"),
        ("a.preset --method basic", "a preset already"),
        ("a.preset --stretch 10", "stretch it by less than"),
        ("a.preset --stretch nan", "from 0.1 to 10"),
        ("a.preset --reshape 1:0,0.5:-3", "in order of time"),
        ("a.preset --preview ./out", "both the preset and the preview"),
    ] {
        let message = folder.error(&format!("fit {words} -o out"));
        assert!(message.contains(reason) && !folder.path("out").exists(), "{words}: {message}");
    }
}

/// The largest share by which decay times from 250 Hz to 4 kHz differ.
pub(crate) fn furthest(times: &Value, asked: &Bands) -> f64 {
    let off = |band: usize| (times[band].as_f64().unwrap() / f64::from(asked[band]) - 1.0).abs();
    (2..=6).map(off).fold(0.0, f64::max)
}
