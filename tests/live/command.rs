//! `render --live`, judged by its sound.

use crate::rig::{Block, ROOM, TWO_ROOMS, scene};
use crate::support::{Folder, numbers, rms_db};
use sonobake_format::dice::Dice;

const RATE: usize = 16_000;

fn write_wav(folder: &Folder, name: &str, samples: impl IntoIterator<Item = f32>) {
    let sample_format = hound::SampleFormat::Float;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format,
    };
    let mut writer = hound::WavWriter::create(folder.path(name), spec).unwrap();
    samples.into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

/// A folder with a scene, and a take in it of one source that plays `sound.wav`.
fn folder(scene: &str, seconds: usize, [listener, source]: [[f64; 3]; 2], rest: &str) -> Folder {
    let folder = Folder::new();
    folder.write("scene.toml", scene);
    let ends = format!("[listener]\npath = [{listener:?}]\n[[source]]\npath = [{source:?}]");
    let take =
        format!("scene = 'scene.toml'\nduration = {seconds}\n{ends}\nsound = 'sound.wav'\n{rest}");
    folder.write("take.toml", take);
    let mut dice = Dice(1);
    write_wav(&folder, "sound.wav", (0..RATE).map(|_| 0.1 * dice.sign()));
    folder
}

fn render(folder: &Folder, flags: &str) -> Vec<f32> {
    folder.ok(&format!("render take.toml -o out.wav --layout mono --rate {RATE} {flags}"));
    folder.wav("out.wav").0.remove(0)
}

fn last_half_of_second_db(samples: &[f32], second: usize) -> f64 {
    rms_db(&samples[second * RATE + RATE / 2..][..RATE / 2])
}

#[test]
fn a_click_rings_as_it_does_baked_and_nothing_is_baked_for_it() {
    assert_rings_as_baked(&scene(&[ROOM]));
}

fn assert_rings_as_baked(scene: &str) {
    let folder = folder(scene, 3, [[2.0, 1.6, 3.0], [7.5, 1.2, 4.5]], "");
    write_wav(&folder, "sound.wav", (0..4 * RATE).map(|frame| f32::from(frame == 100)));
    let measure = |flags| {
        let level_db = rms_db(&render(&folder, flags));
        (
            level_db,
            numbers(&folder.json("analyze out.wav")["t30_s"].as_array().unwrap()[3..6].into()),
        )
    };
    let live = measure("--live");
    assert!(!folder.path(".cache").exists());
    let baked = measure("");
    println!("{live:?} against {baked:?}");
    assert!((live.0 - baked.0).abs() < 1.5);
    assert!(live.1.iter().zip(&baked.1).all(|(live, baked)| (live / baked - 1.0).abs() < 0.1));
}

#[test]
fn a_door_shuts_out_the_next_room_as_it_does_baked() {
    let door = "[[door]]\nname = 'd'\nmin = [6.95, 0, 2.5]\nmax = [7.05, 2.1, 3.5]\n\
                material = { absorption = 0.15, transmission_loss_db = 20 }\n\
                [[key]]\nat = [3, 1.6, 5]\n[[key]]\nat = [11, 1.4, 5]\n[bake]\nkeys = 'listed'";
    let moves = "[[door]]\nname = 'd'\nopen = [1, 1, 0, 0, 0, 1, 1]";
    let folder = folder(&(scene(&TWO_ROOMS) + door), 6, [[3.0, 1.6, 5.0], [11.0, 1.4, 5.0]], moves);
    let [live, baked] = ["--live", ""].map(|flags| {
        let samples = render(&folder, flags);
        [0, 3, 5].map(|second| last_half_of_second_db(&samples, second))
    });
    println!("{live:?} against {baked:?}");
    assert!(live[1] < live[0] - 17.0);
    assert!(live.iter().zip(baked).all(|(live, baked)| (live - baked).abs() < 1.5));
}

#[test]
fn an_object_that_slides_or_swings_across_the_room_parts_it_at_any_block_size() {
    let slides = "path = [[5, 0, 8], [5, 0, 8], [5, 0, 0], [5, 0, 0], [5, 0, 0]]";
    let swings =
        "path = [5, 0, -0.05]\nfacing = [[1, 0, 0], [1, 0, 0], [0, 0, -1], [0, 0, -1], [0, 0, -1]]";
    for motion in [slides, swings] {
        let object = format!("[[object]]\nfile = 'wall.toml'\n{motion}");
        let room = scene(&[ROOM]) + "[bake]\nquality = 'draft'";
        let folder = folder(&room, 4, [[2.0, 1.6, 3.0], [7.5, 1.2, 4.5]], &object);
        folder.write("wall.toml", scene(&[Block([0.0; 3], [0.0, 3.5, 7.1], 0.15, 0.3)]));
        let samples = render(&folder, "--live");
        let [before, after] = [0, 3].map(|second| last_half_of_second_db(&samples, second));
        assert!(before > -25.0 && after < before - 60.0, "{before} then {after}");
        assert!(motion == swings || samples == render(&folder, "--live --block 37"));
    }
}

#[test]
fn a_take_that_cannot_be_performed_says_why() {
    let object = "[[object]]\nfile = 'scene.toml'\npath = [0, 0, 0]";
    let folder = folder(&scene(&[ROOM]), 1, [[1.0; 3], [2.0; 3]], object);
    assert!(folder.error("render take.toml -o out.wav").contains("add --live"));

    let take = String::from_utf8(folder.read("take.toml")).unwrap();
    for (from, to, words) in [
        ("scene = 'scene.toml'", "pack = 'scene.toml'", "a pack does not hold"),
        ("file = 'scene.toml'", "file = 'cart.glb'", "cart.glb"),
        ("[[object]]", "[[door]]\nname = 'hatch'\nopen = 0\n[[object]]", "no door called"),
    ] {
        folder.write("take.toml", take.replace(from, to));
        let message = folder.error("render take.toml -o out.wav --live");
        assert!(message.contains(words) && message.contains("take.toml"), "{message}");
    }
    assert!(!folder.path("out.wav").exists());
}

/// Carpet under hard walls decays in two slopes, which are fitted anew at every update.
#[test]
fn a_click_in_a_room_of_two_slopes_rings_as_it_does_baked() {
    let keys =
        "[[key]]\nat = [2, 1.6, 3]\n[[key]]\nat = [7.5, 1.2, 4.5]\n[bake]\nkeys = 'listed'\n";
    let carpet = "[[box]]\nmin = [0, 0, 0]\nmax = [10, 0, 7]\nmaterial = 'carpet'\n";
    let room = scene(&[Block(ROOM.0, ROOM.1, 0.1, 0.05)]);
    assert_rings_as_baked(&(room + carpet + keys));
}
