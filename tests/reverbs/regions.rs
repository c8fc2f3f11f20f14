//! Presets that a scene assigns to regions, from the scene to the sound.

use crate::fit::{furthest, write_room};
use crate::support::{Folder, numbers, rms_db};
use sonobake_format::preset::Preset;
use sonobake_runtime::{
    Emitter, Engine, EngineSettings, Layout, Listener, Pack, Playback, SourceSettings,
};

const ROOM: &str = r#"
    bake = { quality = "draft" }
    box = [{ min = [0, 0, 0], max = [8, 3, 4], material = { absorption = 0.4 } }]
"#;
const REGION: &str = r#"region = [{ min = [0, 0, 0], max = [4, 3, 4], preset = "hall.preset" }]"#;
const PLACES: &str = "--listener 2,1.5,2 --source 6,1.5,1";

/// A level whose preset rings for 1.5 s. Its file is gone, so the pack must carry it.
fn level(scene: &str) -> (Folder, Preset) {
    let folder = Folder::new();
    write_room(&folder, 1.5, 24_000);
    folder.ok("fit room.wav -o hall.preset");
    folder.write("scene.toml", scene);
    folder.ok("bake scene.toml -o level.pack --no-cache");
    let preset = Preset::decode(&folder.read("hall.preset")).unwrap();
    std::fs::remove_file(folder.path("hall.preset")).unwrap();
    (folder, preset)
}

#[test]
fn in_a_region_every_reverberator_plays_the_preset_at_the_baked_level() {
    let (folder, preset) = level(&format!("{ROOM}{REGION}"));
    let plain = Folder::baked(ROOM);
    let baked = plain.lookup().source([2.0, 1.5, 2.0], &Emitter::at([6.0, 1.5, 1.0])).unwrap();
    let parts = baked.images.iter().map(|image| image.gain_db);
    let parts: Vec<_> = parts.chain([baked.direct.gain_db, baked.reverb.level_db]).collect();
    let energy =
        |band: usize| parts.iter().map(|db| 10f64.powf(0.1 * f64::from(db[band]))).sum::<f64>();
    let baked_db: [f64; 8] = std::array::from_fn(|band| 10.0 * energy(band).log10());
    assert_eq!(folder.json("info level.pack")["regions"][0]["preset"], 0);
    let told = folder.json(&format!("query level.pack {PLACES}"));
    assert!(furthest(&told["reverb"]["t30_s"], &preset.t30_s) < 1e-4);
    assert_eq!(told["reverb"]["preset"]["share"], 1.0);
    for reverb in ["ambisonic", "velvet", "spectral"] {
        folder.ok(&format!("ir level.pack {PLACES} --layout mono --reverb {reverb} -o a.wav"));
        let heard = folder.json("analyze a.wav");
        assert!(furthest(&heard["t30_s"], &[1.5; 8]) < 0.07, "{}", heard["t30_s"]);
        let level_db = numbers(&heard["level_db"]);
        assert!(
            (2..7).all(|b| (level_db[b] - baked_db[b]).abs() < 1.0),
            "{level_db:?} {baked_db:?}"
        );
        // The recording's echo, 20 ms after the direct sound's 12 ms, is the loudest reflection.
        let response = &folder.wav("a.wav").0[0];
        let echo = (800..9600).min_by(|&a, &b| response[a].total_cmp(&response[b])).unwrap();
        assert!(echo.abs_diff(1537) < 24, "the echo is at sample {echo}");
    }
    let outside = "query level.pack --listener 5,1.5,2 --source 2,1.5,1";
    assert_eq!(folder.json(outside), plain.json(outside));

    let mut lookup = folder.lookup();
    let mut hear = |step: u32| {
        let listener = [3.6 + 0.002 * f64::from(step), 1.5, 2.0];
        lookup.source(listener, &Emitter::at([6.0, 1.5, 1.0])).unwrap().reverb
    };
    for (near, far) in (0..250).map(|step| (hear(step), hear(step + 1))) {
        assert!((far.t30_s[4] / near.t30_s[4] - 1.0).abs() < 0.03);
        assert!((far.level_db[4] - near.level_db[4]).abs() < 0.3);
    }
}

#[test]
fn a_preset_is_heard_in_the_open_and_comes_and_goes_without_a_click() {
    let (folder, _) = level(REGION);
    let pack = Pack::open(folder.read("level.pack")).unwrap();
    folder.ok("fit room.wav -o hall.preset --stretch 0.8");
    folder.ok("bake scene.toml -o other.pack --no-cache");
    let other = Pack::open(folder.read("other.pack")).unwrap();
    let mut settings = EngineSettings::default();
    settings.layout = Layout::Mono;
    let (mut engine, mut renderer) = Engine::new(&settings).unwrap();
    let tone = (0..120).map(|n| (n as f32 / 120.0 * std::f32::consts::TAU).sin());
    let tone = engine.load_clip(&tone.collect::<Vec<_>>(), 48_000, Playback::Loop).unwrap();
    let source = engine.add_source(&tone, &SourceSettings::default()).unwrap();
    engine.set_emitter(source, &Emitter::at([3.0, 1.5, 0.5])).unwrap();
    let mut sound = vec![0.0; 8 * 14_400];
    for (step, frames) in sound.chunks_mut(14_400).enumerate() {
        match step {
            0 => engine.set_pack(Some(&pack)).unwrap(),
            3 | 5 => engine.set_pack(Some(&other)).unwrap(),
            4 => engine.set_pack(None).unwrap(),
            6 => engine.remove_source(source).unwrap(),
            _ => {}
        }
        engine.set_listener(&Listener::at([if step == 1 { 5.0 } else { 2.0 }, 1.5, 2.0])).unwrap();
        engine.update().unwrap();
        renderer.render(frames);
    }
    assert!(rms_db(&sound[7 * 14_400..]) > -60.0, "the preset rings out");
    // Each difference takes 32 dB off the tone, and little off a click.
    let mut rough = sound.clone();
    for _ in 0..8 {
        rough = rough.windows(2).map(|pair| 0.5 * (pair[1] - pair[0])).collect();
    }
    let peak = |samples: &[f32]| samples.iter().fold(0.0f32, |peak, x| peak.max(x.abs()));
    assert!(peak(&rough) < 1e-4 * peak(&sound), "{} of {}", peak(&rough), peak(&sound));
}

#[test]
fn a_region_needs_a_real_preset() {
    let folder = Folder::new();
    folder.write("scene.toml", REGION);
    assert!(folder.error("bake scene.toml -o level.pack").contains("hall.preset"));
    folder.write("hall.preset", "RIFF");
    assert!(folder.error("bake scene.toml -o level.pack").contains("sonobake fit"));
}
