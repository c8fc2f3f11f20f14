//! Real levels, as they are, from mesh to sound.

use crate::support::{Folder, data, rms_db};

/// Walks from one automatic key toward another.
const ZDM2: [[f32; 3]; 2] = [[42.87, 11.18, 11.96], [36.37, 11.18, 6.96]];
const DUTILITY: [[f32; 3]; 2] = [[-2.05, 4.8, -24.55], [-6.05, 3.2, -19.05]];
const DUNGEON: [[f32; 3]; 2] = [[41.23, 11.6, 0.21], [41.23, 11.6, -3.79]];

/// Bakes a mesh with an ambience just above `walk`'s start, and walks beside a source at its end.
fn bakes_and_is_heard(mesh: &str, scale: f32, walk: [[f32; 3]; 2]) {
    let folder = Folder::new();
    let (file, [start, end]) = (data().join("meshes").join(mesh), walk);
    let [min, max] =
        [-0.5, 0.5].map(|side| [start[0] + side, start[1] + 0.5 + 0.2 * side, start[2] + side]);
    let ambience =
        format!("name = \"drip\"\nmin = {min:?}\nmax = {max:?}\nrange = 15\ngain_db = -20");
    let scene = format!("[[mesh]]\nfile = {file:?}\nscale = {scale}\n[[ambience]]\n{ambience}\n");
    folder.write("scene.toml", scene);
    let summary = folder.json("bake scene.toml -o level.pack --no-cache --quality draft");
    assert!(summary["keys"].as_u64().unwrap() >= 5, "{summary}");

    let take = format!("pack = \"level.pack\"\nduration = 4\nlistener = {{ path = {walk:?} }}\n");
    let source =
        format!("ambiences = []\nsource = [{{ sound = \"builtin:music\", path = [{end:?}] }}]\n");
    for (what, take) in [("ambience", take.clone()), ("source", take + &source)] {
        folder.write("take.toml", take);
        folder.ok("render take.toml -o walk.wav --layout mono");
        let samples = &folder.wav("walk.wav").0[0];
        assert!(samples.iter().all(|sample| sample.is_finite()));
        for second in samples.chunks(48_000) {
            assert!(
                (-60.0..0.0).contains(&rms_db(second)),
                "the {what} is at {} dB",
                rms_db(second)
            );
        }
    }
    let heard = folder
        .lookup()
        .source(start.map(f64::from), &sonobake_runtime::Emitter::at(end.map(f64::from)))
        .unwrap();
    assert!((0.1..20.0).contains(&heard.reverb.t30_s[4]), "{:?}", heard.reverb.t30_s);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn a_church() {
    bakes_and_is_heard("ctk_church/ctk_church.obj", 1.0, [[8.0, 1.5, -3.65], [3.66, 1.5, -6.65]]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn a_concert_hall() {
    bakes_and_is_heard("musikverein/musikverein.obj", 1.0, [[20.0, 1.6, -8.0], [30.0, 1.6, -11.0]]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn a_game_level_in_gltf() {
    bakes_and_is_heard("godot_zdm2/zdm2.glb", 1.0, ZDM2);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn a_game_level_in_its_engines_units() {
    bakes_and_is_heard("redeclipse_dutility/dutility.obj", 0.05, DUTILITY);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn a_navigation_mesh() {
    bakes_and_is_heard("recast/dungeon.obj", 1.0, DUNGEON);
}
