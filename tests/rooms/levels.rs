//! The example levels, and what a bake says of itself.

use crate::model::{Point, total_db};
use crate::support::{Folder, repository};
use crate::{assert_within, percent, room};
use sonobake_runtime::{Emitter, Lookup, SourceParameters};

/// A point in each of the fourteen rooms.
const ROOMS: [[f64; 2]; 14] = [
    [1.0, 2.0],
    [7.0, 4.0],
    [14.0, 2.0],
    [19.5, 4.0],
    [23.0, 2.0],
    [27.5, 3.0],
    [9.0, 7.2],
    [3.0, 16.0],
    [14.0, 10.0],
    [19.0, 12.0],
    [23.0, 12.0],
    [28.0, 10.0],
    [16.0, 18.0],
    [25.0, 16.0],
];

fn pairs() -> impl Iterator<Item = (Point, Point)> {
    ROOMS.into_iter().flat_map(|[x, z]| ROOMS.map(|[u, w]| ([x, 1.6, z], [u + 0.5, 1.1, w + 0.6])))
}

fn hear(lookup: &mut Lookup, listener: Point, source: Point) -> SourceParameters {
    lookup.source(listener, &Emitter::at(source)).unwrap()
}

/// Bakes a scene of the fourteen rooms as a draft, and returns its size in bytes.
fn bake(folder: &Folder, scene: &str, seed: u32) -> u64 {
    for name in ["house.obj", scene] {
        folder.write(
            name,
            std::fs::read(repository().join("scenes/fourteen-rooms").join(name)).unwrap(),
        );
    }
    let words = format!("bake {scene} -o level.pack --no-cache --quality draft --seed {seed}");
    folder.json(&words)["bytes"].as_u64().unwrap()
}

#[test]
fn swapping_source_and_listener_keeps_the_level_however_the_doors_stand() {
    let folder = Folder::new();
    assert!(bake(&folder, "scene.toml", 0) <= 300_000);
    let (mut lookup, mut errors) = (folder.lookup(), Vec::new());
    for openings in [[1.0; 3], [1.0, 0.5, 0.2], [0.0, 1.0, 0.6]] {
        (0..12).for_each(|door| lookup.set_door(door, openings[door % 3]).unwrap());
        for (a, b) in pairs() {
            let [there, back] = [(a, b), (b, a)].map(|(a, b)| total_db(&hear(&mut lookup, a, b)));
            errors.extend((there.max(back) > -70.0).then_some(there - back));
        }
    }
    assert!(errors.len() > 450);
    assert_within("swapping the ends, in dB", 1.0, errors);
}

#[test]
fn another_seed_moves_a_pack_by_about_the_error_that_it_states() {
    let [mut first, mut second] = [1, 2].map(|seed| {
        let folder = Folder::new();
        assert!(bake(&folder, "one-key-a-room.toml", seed) <= 100_000);
        folder.lookup()
    });
    let (mut squares, mut count) = ([0.0; 2], 0.0);
    for (listener, source) in pairs() {
        let [a, b] = [&mut first, &mut second].map(|lookup| hear(lookup, listener, source).reverb);
        let level = (a.level_db[4] - b.level_db[4]) / a.level_error_db.hypot(b.level_error_db);
        let t30 = (a.t30_s[4] / b.t30_s[4]).ln() / a.t30_error.hypot(b.t30_error);
        (squares, count) = ([squares[0] + level * level, squares[1] + t30 * t30], count + 1.0);
    }
    let doublings = squares.map(|sum: f32| (sum / count).sqrt().log2());
    assert_within("the scatter against the stated errors, in doublings", 1.0, doublings);
}

#[test]
fn an_edit_redoes_only_the_rays_that_it_can_change() {
    let folder = Folder::new();
    let redone = |wall: &str, leaf: &str| {
        let door = "[[door]]\nname = 'a'\nmin = [4, 0, 0]\nmax = [4.1, 3, 5]\n";
        let walls = room([0.0; 3], [8.0, 3.0, 5.0], wall, 0.5);
        folder.write("scene.toml", format!("{walls}{door}material = {{ {leaf} }}\n"));
        let summary = folder.json("bake scene.toml -o level.pack --quality draft");
        summary["jobs"].as_u64().unwrap() - summary["jobs_cached"].as_u64().unwrap()
    };
    let all = redone("0.2", "absorption = 0.1");
    assert_eq!(
        redone("0.2, transmission_loss_db = 9", "absorption = 0.1, transmission_loss_db = 9"),
        0
    );
    assert!((1..all).contains(&redone("0.2", "absorption = 0.5")));
    assert_eq!(redone("0.3", "absorption = 0.5"), all);
}

#[test]
fn the_forecast_has_the_size_within_a_factor_of_two() {
    let folder = Folder::new();
    folder.write("scene.toml", room([0.0; 3], [30.0, 4.0, 20.0], "0.3", 0.3));
    let [forecast, bytes] = ["--dry-run", ""].map(|flag| {
        let summary = folder.json(&format!("bake scene.toml -o level.pack --quality draft {flag}"));
        summary["bytes"].as_f64().unwrap() as f32
    });
    assert!((-50.0..100.0).contains(&percent(forecast, bytes)), "{forecast} for {bytes}");
}
