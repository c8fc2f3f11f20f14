//! Unrepaired levels that others made.

use crate::support::{Folder, data};
use sonobake_runtime::{Emitter, Status};

/// The ways are charted from the same places as the keys, so a bake without rays tests both.
fn assert_charted(mesh: &str, more: &str, keys: std::ops::RangeInclusive<u64>) {
    let folder = Folder::new();
    let mesh =
        format!("[[mesh]]\nfile = '{}'\n{more}\n", data().join("meshes").join(mesh).display());
    folder.write("auto.toml", &mesh);
    let count = folder.json("bake auto.toml -o level.pack --dry-run")["keys"].as_u64().unwrap();
    assert!(keys.contains(&count), "{count} keys");

    folder.write("scene.toml", format!("{mesh}[bake]\nkeys = 'none'\n"));
    folder.ok("bake scene.toml -o level.pack --no-cache");
    let mut lookup = folder.lookup();
    let [low, high] = lookup.pack().bounds().map(glam::DVec3::from);
    let point = |n: u32| {
        let spread = (glam::DVec3::new(0.8191725, 0.6710436, 0.5497005) * f64::from(n)).fract();
        (low + (high - low) * spread).to_array()
    };
    let (mut uncovered, mut heard) = (0, 0);
    for n in 0..2000 {
        let (a, b) = (point(n), point(n + 7919));
        let (there, back) = (
            lookup.source(a, &Emitter::at(b)).unwrap(),
            lookup.source(b, &Emitter::at(a)).unwrap(),
        );
        assert_eq!(there.direct.gain_db, back.direct.gain_db);
        uncovered += u32::from(there.listener_status == Status::Uncovered);
        heard += u32::from(there.direct.gain_db[0] > -200.0);
    }
    assert!(uncovered < 40 && heard > 500, "{uncovered} uncovered and {heard} heard, of 2000");
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn halls_get_keys_and_their_air_is_charted() {
    assert_charted("ctk_church/ctk_church.obj", "", 6..=30);
    assert_charted("musikverein/musikverein.obj", "", 30..=150);
}

#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn game_levels_get_keys_and_their_air_is_charted() {
    assert_charted("redeclipse_dutility/dutility.obj", "scale = 0.05", 25..=100);
    assert_charted("recast/dungeon.obj", "", 50..=250);
    assert_charted("godot_zdm2/zdm2.glb", "", 100..=400);
}
