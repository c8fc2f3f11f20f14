//! What `render` plays, against what `query` says.

use crate::rig::{Hut, ambience, db, only_waves, worst};
use crate::support::{Folder, rms_db};
use glam::{Vec3, vec3};

fn record(folder: &Folder, rate: u32, samples: impl Iterator<Item = f32>) {
    let sample_format = hound::SampleFormat::Float;
    let spec =
        hound::WavSpec { channels: 1, sample_rate: rate, bits_per_sample: 32, sample_format };
    let mut writer = hound::WavWriter::create(folder.path("grain.wav"), spec).unwrap();
    samples.for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

fn render(folder: &Folder, path: &[Vec3], seconds: u32, rate: u32) -> Vec<f32> {
    let path: Vec<[f32; 3]> = path.iter().map(Vec3::to_array).collect();
    let take = format!("pack = \"level.pack\"\nduration = {seconds}\nlistener.path = {path:?}");
    folder.write("take.toml", take);
    folder.ok(&format!("render take.toml -o out.wav --layout mono --rate {rate}"));
    folder.wav("out.wav").0.swap_remove(0)
}

#[test]
fn rendered_grains_have_the_loudnesses_that_query_gives() {
    const RATE: u32 = 16_000;
    const SECONDS: u32 = 120;
    const DENSITY: f32 = 25.0;
    let folder = Folder::new();
    record(
        &folder,
        RATE,
        (0..4000).map(|index| f32::from(index == 1000) - f32::from(index == 1001)),
    );
    let grains =
        format!("grains = {{ file = \"grain.wav\" }}\ndensity = {DENSITY}\ngain_db = -40\n");
    let source = ambience("wide", Vec3::ZERO, vec3(12.0, 0.5, 4.0)) + &grains;
    folder.write("scene.toml", source + &only_waves(Vec3::splat(-1.0), vec3(13.0, 3.0, 5.0)));
    folder.ok("bake scene.toml -o level.pack");
    let baked = folder.json("query level.pack --listener 2,1.6,2 --ambience wide");
    let number = |value: &serde_json::Value| value.as_f64().unwrap() as f32;
    let samples = render(&folder, &[vec3(2.0, 1.6, 2.0)], SECONDS, RATE);
    let level_error = rms_db(&samples) as f32 + 40.0 - number(&baked["level_db"]);

    // Events of 0 dB at the authored density have the mean square of the gain.
    let loudness =
        |click: &[f32]| db(click.iter().map(|x| x * x).sum::<f32>() * DENSITY / RATE as f32) + 40.0;
    let (mut clicks, mut rest) = (Vec::new(), &samples[..]);
    while let Some(start) = rest.iter().position(|&x| loudness(&[x]) > -40.0) {
        let end = rest.len().min(start + 6);
        clicks.push(loudness(&rest[start..end]));
        rest = &rest[end..];
    }
    clicks.sort_by(|a, b| b.total_cmp(a));

    let (events, mut louder, mut errors) = (DENSITY * SECONDS as f32, 0.0, Vec::new());
    for bin in baked["bins"].as_array().unwrap() {
        let middle = (louder + 0.5 * number(&bin["density"])) * events;
        errors.push(clicks[(middle as usize).min(clicks.len() - 1)] - number(&bin["loudness_db"]));
        louder += number(&bin["density"]);
    }
    println!("level {level_error:.2} dB, bins {errors:.1?}");
    assert!(level_error.abs() < 1.0 && errors.len() >= 5 && worst(errors) < 1.5);
    assert!((clicks.len() as f32 / (louder * events) - 1.0).abs() < 0.06);
}

const WALK: [Vec3; 4] =
    [vec3(-2.0, 1.6, 1.5), vec3(-0.6, 1.6, 0.0), vec3(1.5, 1.6, 0.0), vec3(3.2, 1.6, 1.4)];

#[test]
fn a_walk_indoors_follows_the_baked_level_and_long_grains_make_no_click() {
    let folder = Hut::PLAIN.scene("");
    let scene = String::from_utf8(folder.read("scene.toml")).unwrap();
    folder.ok("bake scene.toml -o level.pack");
    let mut lookup = folder.lookup();
    let samples = render(&folder, &WALK, 12, 48_000);
    let error = |(index, half_second): (usize, &[f32])| {
        let along = (index as f32 + 0.5) / 8.0;
        let at = WALK[along as usize].lerp(WALK[along as usize + 1], along.fract());
        rms_db(half_second) as f32 + 12.0 - Hut::PLAIN.hear(&mut lookup, at).level_db
    };
    let errors: Vec<f32> = samples.chunks_exact(24_000).take(24).enumerate().map(error).collect();
    println!("half seconds within {:.2} dB", worst(errors.clone()));
    assert!(worst(errors.clone()) < 1.0, "{errors:?}");

    // These grains hold nothing above 4 kHz, so all that a sixth difference leaves is clicks.
    record(&folder, 8000, (0..40_000).map(|index| (0.3 * index as f32).sin()));
    let tones = "node = \"Brook\", grains = { file = \"grain.wav\", cut = \"windows\" }";
    folder.write("scene.toml", scene.replace("node = \"Brook\"", tones));
    folder.ok("bake scene.toml -o level.pack");
    let samples = render(&folder, &WALK, 3, 48_000);
    let weights = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
    let rough = |run: &[f32]| run.iter().zip(weights).map(|(x, weight)| x * weight).sum::<f32>();
    for part in samples[4800..139_200].chunks(24_000) {
        // A step of height h leaves 10 h.
        let step = worst(part.windows(7).map(rough)) / 10.0;
        let step_db = db(step * step) - rms_db(part) as f32;
        assert!(step_db < -60.0, "a step of {step_db} dB");
    }
}
