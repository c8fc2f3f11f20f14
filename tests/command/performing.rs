//! `ir`, `render`, `play` and `demo`.

use crate::support::{Folder, rms_db};
use crate::{ROOM, TAKE};

#[test]
fn an_impulse_in_the_open_keeps_its_true_level_and_delay() {
    let folder =
        Folder::baked("[bake]\nair = false\nbounds = { min = [-20, -5, -20], max = [20, 5, 20] }");
    for (rate, metres) in [(48_000, 3.43), (16_000, 17.15), (96_000, 686.0)] {
        folder.ok(&format!("ir level.pack --listener 0,0,0 --source {metres},0,0 -o ir.wav --layout mono --rate {rate}"));
        let (channels, found_rate) = folder.wav("ir.wav");
        let (peak_at, peak) =
            channels[0].iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        assert_eq!(
            (found_rate, peak_at),
            (rate, (metres / 343.0 * f64::from(rate)).round() as usize)
        );
        assert!((f64::from(*peak) * metres - 1.0).abs() < 0.02, "{peak} at {metres} m");
    }
}

#[test]
fn a_peak_over_full_scale_is_kept_and_warned_of() {
    let folder = Folder::baked(ROOM);
    let output =
        folder.run("ir level.pack --listener 2,1,2 --source 2,1,2 -o ir.wav --layout mono");
    assert!(String::from_utf8_lossy(&output.stderr).contains("over full scale"));
    assert!(folder.wav("ir.wav").0[0].iter().any(|sample| *sample > 2.0));
}

#[test]
fn a_take_has_its_length_and_channels_whatever_the_block() {
    let folder = Folder::baked(ROOM);
    folder.write("take.toml", TAKE.replace("[[1, 1.6, 1]]", "[[1, 1.6, 1], [2, 1.6, 1]]"));
    for (layout, count) in [
        ("binaural", 2),
        ("mono", 1),
        ("stereo", 2),
        ("5.1", 6),
        ("7.1", 8),
        ("ambix1", 4),
        ("ambix3", 16),
    ] {
        let summary = folder.json(&format!("render take.toml -o a.wav --layout {layout}"));
        folder.ok(&format!("render take.toml -o b.wav --layout {layout} --block 37"));
        assert!(folder.read("a.wav") == folder.read("b.wav"), "{layout}");
        let channels = folder.wav("a.wav").0;
        assert_eq!((channels.len(), channels[0].len()), (count, 24_000));
        assert!((summary["rms_db"].as_f64().unwrap() - rms_db(&channels.concat())).abs() < 0.01);
    }
}

#[test]
fn a_take_bakes_its_scene_if_need_be() {
    let folder = Folder::baked(ROOM);
    folder.write("of-pack.toml", TAKE);
    folder.write("of-scene.toml", TAKE.replace("pack = \"level.pack\"", "scene = \"scene.toml\""));
    folder.ok("render of-pack.toml -o a.wav");
    folder.ok("render of-scene.toml -o b.wav");
    assert!(folder.read("a.wav") == folder.read("b.wav"));
}

#[test]
fn the_demo_walks_away_from_the_river_and_keeps_a_designers_edits() {
    let folder = Folder::new();
    folder.ok("demo --quality draft");
    let channels = folder.wav("sonobake-demo/walk.wav").0;
    assert!(channels.concat().iter().all(|sample| sample.abs() < 1.0));
    assert!(channels[0].chunks(48_000).all(|second| rms_db(second) > -50.0));
    let river = |at| {
        folder.json(&format!("query sonobake-demo/level.pack --ambience river --listener {at}"))["level_db"].as_f64()
    };
    assert!(river("8,1.6,20").unwrap() > river("29,1.6,17").unwrap() + 10.0);

    folder.write("sonobake-demo/scene.toml", "# mine");
    assert!(folder.error("demo").contains("scene.toml"));
    assert_eq!(folder.read("sonobake-demo/scene.toml"), b"# mine");
}

#[cfg(not(sound_card))]
#[test]
fn play_without_a_sound_card_says_how_to_get_one() {
    assert!(Folder::new().error("play take.toml").contains("--features play"));
}

#[cfg(all(sound_card, target_os = "linux"))]
#[test]
fn play_gives_alsas_file_device_what_render_writes() {
    let folder = Folder::baked(ROOM);
    folder.write("take.toml", TAKE);
    folder.write(
        "alsa.conf",
        "pcm.default { type file; slave.pcm { type null }; file \"played.raw\"; format raw }",
    );
    let output = folder
        .command("play take.toml --layout stereo")
        .env("ALSA_CONFIG_PATH", folder.path("alsa.conf"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    folder.ok("render take.toml -o out.wav --layout stereo");

    let energy =
        |samples: &mut dyn Iterator<Item = f32>| samples.map(|x| f64::from(x).powi(2)).sum::<f64>();
    let played = energy(
        &mut folder.read("played.raw").as_chunks().0.iter().copied().map(f32::from_le_bytes),
    );
    let rendered = energy(&mut folder.wav("out.wav").0.concat().into_iter());
    assert!((played / rendered - 1.0).abs() < 0.01, "{played} against {rendered}");
}
