//! Walls and doorways.

use crate::rig::{Hut, ambience, db, hear, levels_db, only_waves, worst};
use crate::support::{Folder, degrees_between};
use glam::{DVec3, Vec3, dvec3, vec3};

const FAR_AWAY: DVec3 = dvec3(52_000.3, 300.0, -81_000.1);

/// Points all round the inside of the hut, `gap` from its walls.
fn along_the_walls(gap: f32) -> impl Iterator<Item = Vec3> {
    (0..=12).flat_map(move |step| {
        let (along, y) = (gap + (4.0 - 2.0 * gap) * step as f32 / 12.0, 0.3 + 0.2 * step as f32);
        [[gap, along], [4.0 - gap, along], [along, gap], [along, 4.0 - gap]]
            .map(|[x, z]| vec3(x, y, z - 2.0))
    })
}

#[test]
fn a_closed_hut_is_silent_right_up_to_its_thin_walls() {
    for (degrees, offset) in [(31.0, DVec3::ZERO), (45.0, FAR_AWAY)] {
        let hut = Hut { doorway: 0.0, degrees, offset };
        let mut lookup = hut.baked("").lookup();
        let inside =
            levels_db(&hut, &mut lookup, along_the_walls(0.3).chain(along_the_walls(0.12)));
        assert!(inside.iter().all(|&level| level == -200.0), "{inside:?}");
        let outside = levels_db(&hut, &mut lookup, along_the_walls(-0.3));
        assert!(outside.iter().all(|level| (-50.0..0.0).contains(level)), "{outside:?}");
    }
}

#[test]
fn inside_the_sound_comes_from_the_doorway_wherever_that_lies_in_the_grid() {
    let places = [(0.0, 0.0), (0.0, 0.06), (0.0, 0.125), (0.0, 0.19), (27.0, 0.0), (45.0, 0.1)];
    let listeners = [vec3(2.0, 1.6, 0.0), vec3(2.0, 1.2, 0.7), vec3(1.8, 1.6, -0.9)];
    let (mut levels, mut angles) = (Vec::new(), Vec::new());
    for (degrees, shift) in places {
        let hut = Hut { degrees, offset: dvec3(0.7 * shift, 0.0, shift), ..Hut::PLAIN };
        let mut lookup = hut.baked("").lookup();
        levels.push(levels_db(&hut, &mut lookup, listeners));
        for at in listeners {
            let doorway = hut.turn() * (vec3(0.0, 1.0, 0.0) - at);
            angles.push(degrees_between(hut.hear(&mut lookup, at).direction, doorway.into()));
        }
    }
    let pairs = levels.iter().flat_map(|a| levels.iter().flat_map(move |b| a.iter().zip(b)));
    let (change, angle) = (worst(pairs.map(|(a, b)| a - b)), worst(angles.clone()));
    println!("level moves by {change:.2} dB, direction within {angle:.1}°");
    assert!(change < 2.0 && levels[0][0] > -30.0, "{levels:?}");
    assert!(angle < 20.0, "{angles:?}");
}

/// The energy of all the mirror images of `source` in a box from the origin to `size`.
fn mirror_images(size: Vec3, absorption: f32, source: Vec3, listener: Vec3) -> f32 {
    let images = |axis: usize| -> Vec<(f64, f64)> {
        let image = |n: i32| {
            let within = if n % 2 == 0 { source[axis] } else { size[axis] - source[axis] };
            let away = n as f32 * size[axis] + within - listener[axis];
            (f64::from(away * away), f64::from(1.0 - absorption).powi(n.abs()))
        };
        (-80..=80).map(image).collect()
    };
    let [xs, ys, zs] = [0, 1, 2].map(images);
    let mut energy = 0.0;
    for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
        energy += zs.iter().map(|z| x.1 * y.1 * z.1 / (x.0 + y.0 + z.0)).sum::<f64>();
    }
    energy as f32
}

#[test]
fn a_room_is_as_loud_as_its_mirror_images() {
    let size = vec3(9.0, 4.0, 7.0);
    for absorption in [0.05, 0.3] {
        let room = format!(
            "box = [{{ min = [0, 0, 0], max = {size}, material = \"walls\" }}]\n\
             materials.walls = {{ absorption = {absorption} }}\n"
        );
        let source = ambience("hum", vec3(1.0, 1.0, 1.5), vec3(3.0, 3.0, 4.5));
        let mut lookup = Folder::baked(&(room + &source + &only_waves(Vec3::ZERO, size))).lookup();
        let places = [vec3(5.5, 1.6, 2.0), vec3(6.3, 2.4, 5.1), vec3(7.6, 1.2, 3.3)];
        let error = worst(places.map(|at| {
            let expected = mirror_images(size, absorption, vec3(2.0, 2.0, 3.0), at);
            hear(&mut lookup, at).level_db - db(expected)
        }));
        println!("{error:.2} dB from the images at an absorption of {absorption}");
        assert!(error < 2.0);
    }
}

#[test]
fn an_opening_that_the_grid_seals_gets_a_warning() {
    let hut = Hut { doorway: 0.03, ..Hut::PLAIN };
    let folder = hut.scene("quality = \"draft\"");
    let warnings = folder.json("bake scene.toml -o level.pack")["warnings"].to_string();
    assert!(warnings.contains("too narrow") && warnings.contains("lower `cell`"), "{warnings}");
    assert_eq!(hut.hear(&mut folder.lookup(), vec3(2.0, 1.6, 0.0)).level_db, -200.0);
}

#[test]
fn behind_the_hut_the_highs_are_gone_and_a_walk_round_it_has_no_step() {
    let hut = Hut { degrees: 20.0, ..Hut::PLAIN };
    let mut lookup = hut.baked("").lookup();
    let mut tilt_db = |x: f32| {
        let filter_db = hut.hear(&mut lookup, vec3(x, 1.6, 0.0)).filter_db;
        filter_db[6] - filter_db[2]
    };
    let (before, behind) = (tilt_db(-1.5), tilt_db(4.7));
    assert!(before > -0.5 && behind < -6.0, "{before} and {behind} dB");

    let corners = [[3.5, 1.5], [1.0, 0.0], [-1.0, 0.0], [-0.5, 2.5], [4.5, 2.5], [4.5, -1.0]];
    let walk = corners.map(|[x, z]| vec3(x, 1.6, z));
    let steps = walk.windows(2).flat_map(|leg| {
        let count = (leg[0].distance(leg[1]) / 0.1).ceil();
        (0..count as u32).map(move |step| leg[0].lerp(leg[1], step as f32 / count))
    });
    let levels = levels_db(&hut, &mut lookup, steps);
    let step = worst(levels.windows(2).map(|pair| pair[1] - pair[0]));
    println!("{step:.2} dB in 10 cm");
    assert!(step < 2.0, "{levels:?}");
}
