//! What the bake says of a source that cannot sound, and what it does again after an edit.

use crate::rig::{Hut, ambience, hear, only_waves, small};
use crate::support::Folder;
use glam::{Vec3, vec3};

const BAKE: &str = "bake scene.toml -o level.pack --quality draft";

/// A yard with a slab, a pillar and a shed in it.
fn yard(ambiences: &str) -> String {
    let boxes = "box = [\n{ min = [-9, 0, -9], max = [9, 0, 9] },\n\
                 { min = [-5, 0, -5], max = [-1, 0.8, -1] },\n\
                 { min = [2, 0, 2], max = [5, 3, 5] },\n]\n";
    format!("{boxes}{ambiences}{}", only_waves(vec3(-6.0, 0.0, -6.0), vec3(6.0, 4.0, 6.0)))
}

fn folder_with(scene: String) -> Folder {
    let folder = Folder::new();
    folder.write("scene.toml", scene);
    folder
}

#[test]
fn a_source_that_cannot_sound_is_refused_in_words_that_say_why() {
    let point = vec3(0.0, 1.0, 0.0);
    for (source, why) in [
        (small(vec3(-3.0, 0.4, -3.0)), "buried"),
        (small(vec3(30.0, 1.0, 0.0)), "outside the bounds"),
        (ambience("drip", point, point), "empty"),
    ] {
        let folder = folder_with(yard(&source));
        let message = folder.error(BAKE);
        assert!(message.contains(why) && message.contains("ambience"), "{message}");
        assert!(!folder.path("level.pack").exists());
    }
}

#[test]
fn a_source_that_is_shut_in_or_partly_lost_gets_a_warning() {
    for (source, why) in [
        (small(vec3(3.5, 1.5, 3.5)), "buried in a solid or shut in a sealed room of 27 m³"),
        (ambience("drip", vec3(-2.0, 0.2, -4.0), vec3(0.0, 0.6, -3.0)), "is buried in solids"),
        (ambience("drip", vec3(5.0, 1.0, -4.0), vec3(7.0, 2.0, -3.0)), "is outside the bounds"),
    ] {
        let warnings = folder_with(yard(&source)).json(BAKE)["warnings"].to_string();
        assert!(warnings.contains(why), "{warnings}");
    }
    let folder = folder_with(yard(&ambience("puddle", Vec3::ZERO, vec3(1.0, 0.0, 1.0))));
    assert!(!folder.json(BAKE)["warnings"].to_string().contains("puddle"));
    assert!(hear(&mut folder.lookup(), vec3(0.5, 2.0, 0.5)).level_db > -7.0);
}

#[test]
fn an_edit_simulates_again_only_the_ambience_that_it_can_change() {
    let two = |x: f32| {
        let near = ambience("near", vec3(x, 1.0, 0.0), vec3(x + 0.5, 1.5, 0.5));
        yard(
            &(near
                + &ambience("far", vec3(-5.0, 2.0, -5.0), vec3(-4.0, 2.5, -4.0))
                + "range = 3\n"),
        )
    };
    let folder = Folder::new();
    let redone = |scene: String| {
        folder.write("scene.toml", scene);
        let summary = folder.json(BAKE);
        summary["jobs"].as_u64().unwrap() - summary["jobs_cached"].as_u64().unwrap()
    };
    assert_eq!(redone(two(0.0)), 2);
    assert_eq!(redone(two(1.0)), 1, "one was moved");
    let played_otherwise = "range = 3\ngrains = \"rain\"\ndensity = 50\ngain_db = -3";
    let scene = two(1.0).replace("range = 3", played_otherwise).replace("\"near\"", "\"tap\"");
    assert_eq!(redone(scene.replace("air = false", "air = true")), 0);
    assert_eq!(
        redone(two(1.0).replace("[5, 3, 5]", "[5, 2.5, 5]")),
        1,
        "only one reaches the shed"
    );

    let cached = folder.read("level.pack");
    folder.ok(&format!("{BAKE} --no-cache --threads 1"));
    assert!(cached == folder.read("level.pack"));
}

#[test]
fn another_seed_moves_the_level_by_little_and_by_what_the_field_expects() {
    let hut = Hut::PLAIN;
    let [mut first, mut second] = [1, 2].map(|seed| hut.baked(&format!("seed = {seed}")).lookup());
    let (mut changes, mut expected) = (Vec::new(), Vec::new());
    for index in 0..400u16 {
        let [x, z] = [index % 20, index / 20].map(|step| 0.5 * f32::from(step) - 4.7);
        let [a, b] = [&mut first, &mut second].map(|lookup| hut.hear(lookup, vec3(x, 1.6, z)));
        changes.push((a.level_db - b.level_db).abs());
        expected.push(a.error_db.hypot(b.error_db));
    }
    let explained =
        changes.iter().zip(&expected).filter(|(change, error)| **change <= 3.0 * **error);
    assert!(explained.count() >= 392);
    changes.sort_by(f32::total_cmp);
    expected.sort_by(f32::total_cmp);
    println!("95% within {:.2} dB, where {:.2} is the error", changes[380], expected[380]);
    assert!(changes[380] < 1.0 && expected[380] < 1.0 && changes[399] > 0.0);
}
