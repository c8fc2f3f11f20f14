//! The example levels, and what a bake says of itself.

use crate::model::{Point, total_db};
use crate::support::{Folder, data, repository};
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

/// There the backs of the walls' corners are nearer than the jamb is.
#[test]
fn crouching_in_the_corner_by_a_doorway_is_smooth() {
    let folder = Folder::new();
    bake(&folder, "scene.toml", 0);
    let mut lookup = folder.lookup();
    let levels: Vec<f32> = (3..20)
        .map(|step| [9.39, 0.02 + 0.1 * f64::from(step), 0.43])
        .map(|listener| total_db(&hear(&mut lookup, listener, [6.51, 1.68, 0.52])))
        .collect();
    assert_within("a step, in dB", 1.0, levels.windows(2).map(|pair| pair[1] - pair[0]));
}

/// A pack states the errors of the band that another seed would move most.
fn assert_honest(mut seeds: [Lookup; 2], pairs: impl Iterator<Item = (Point, Point)>) {
    let (mut squares, mut count) = ([[0.0; 6]; 2], 0.0);
    for (listener, source) in pairs {
        let [a, b] = seeds.each_mut().map(|lookup| hear(lookup, listener, source).reverb);
        for band in 1..7 {
            let level = a.level_db[band] - b.level_db[band];
            let t30 = (a.t30_s[band] / b.t30_s[band]).ln();
            squares[0][band - 1] += (level / a.level_error_db.hypot(b.level_error_db)).powi(2);
            squares[1][band - 1] += (t30 / a.t30_error.hypot(b.t30_error)).powi(2);
        }
        count += 1.0;
    }
    let doublings =
        squares.map(|sums| (sums.into_iter().fold(0.0, f32::max) / count).sqrt().log2());
    assert_within("the scatter against the stated errors, in doublings", 1.0, doublings);
}

#[test]
fn another_seed_moves_a_pack_by_about_the_error_that_it_states() {
    let seeds = [1, 2].map(|seed| {
        let folder = Folder::new();
        assert!(bake(&folder, "one-key-a-room.toml", seed) <= 100_000);
        folder.lookup()
    });
    assert_honest(seeds, pairs());
}

/// Its seats and carpet leave the middle bands to the few rays that stay up among hard walls.
#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn the_stated_error_holds_in_a_church_of_unlike_materials() {
    let seeds = [1, 2].map(|seed| {
        let folder = Folder::new();
        folder.write(
            "a.obj",
            std::fs::read(data().join("meshes/ctk_church/ctk_church.obj")).unwrap(),
        );
        folder.ok(&format!("bake a.obj -o level.pack --no-cache --quality draft --seed {seed}"));
        folder.lookup()
    });
    let keys: Vec<Point> = seeds[0].keys().collect();
    assert_honest(seeds, keys.iter().flat_map(|&a| keys.iter().map(move |&b| (a, b))));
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
