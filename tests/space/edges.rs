//! The direct sound round barriers, corners and doorways.

use crate::model::{Baked, DIRECT_ONLY, Model, Point, frames, length};
use crate::support::degrees_between;
use glam::DVec3;
use sonobake_format::bands::CENTRES_HZ;
use sonobake_runtime::Emitter;

fn ground(frame: glam::DAffine3) -> Model {
    Model::in_frame(frame).block([-30.0, 0.0, -100.0], [30.0, 0.0, 100.0])
}

fn barrier(frame: glam::DAffine3, thickness: f64, height: f64) -> Baked {
    ground(frame).block([0.0, 0.0, -100.0], [thickness, height, 100.0]).bake(DIRECT_ONLY)
}

fn way_m(level: &mut Baked, listener: Point, source: Point) -> f64 {
    f64::from(level.hear(listener, source).direct.delay_s) * 343.0
}

#[test]
fn behind_a_long_barrier_the_level_is_kurze_and_andersons() {
    for (frame, thickness) in frames().into_iter().flat_map(|frame| [(frame, 0.0), (frame, 0.2)]) {
        let mut level = barrier(frame, thickness, 3.0);
        let mut worst = 0.0f64;
        for (near, far, height, aside) in [
            (3.0, 3.0, 1.6, 0.0),
            (10.0, 2.0, 1.0, 0.0),
            (5.0, 20.0, 2.9, 0.0),
            (4.0, 6.0, 1.6, 15.0),
            (2.0, 1.0, 0.5, 0.0),
            (14.0, 1.5, 1.4, 2.5),
            (1.0, 1.0, 1.0, 0.0),
        ] {
            let (source, listener) = ([-near, 1.0, 0.0], [far, height, aside]);
            let over =
                length(&[source, [0.0, 3.0, 0.0], [thickness, 3.0, 0.0], [far, height, 0.0]])
                    .hypot(aside);
            let straight = length(&[source, listener]);
            assert!((way_m(&mut level, listener, source) - over).abs() < 0.01);
            let heard = level.hear(listener, source).direct.gain_db;
            for band in 2..=6 {
                let x =
                    (std::f64::consts::TAU * 2.0 * (over - straight) * f64::from(CENTRES_HZ[band])
                        / 343.0)
                        .sqrt();
                let expected = -20.0 * straight.log10() - 5.0 - 20.0 * (x / x.tanh()).log10();
                worst = worst.max((f64::from(heard[band]) - expected).abs());
            }
        }
        assert!(worst < 3.0, "{worst} dB off");
    }
}

#[test]
fn the_edge_of_the_shadow_is_5_db_down_and_the_open_is_not_down_at_all() {
    let mut level = barrier(frames()[0], 0.0, 3.0);
    for height in [2.99, 2.999, 3.0, 3.001, 3.003, 3.01] {
        let db = level.direct_db([5.0, height, 0.0], [-5.0, height, 0.0]);
        assert!((db + 25.0).abs() < 0.2, "{db} dB at {height} m");
    }
    let lit = level.hear([5.0, 4.0, 0.0], [-5.0, 4.0, 0.0]).direct.gain_db;
    assert!(lit.iter().all(|db| (db + 20.0).abs() < 0.01), "{lit:?}");
}

#[test]
fn crouching_behind_a_low_wall_is_smooth() {
    for (frame, thickness) in frames().into_iter().zip([0.0, 0.3]) {
        let mut level = barrier(frame, thickness, 1.2);
        for behind in [0.2, 0.5, 1.0, 3.0] {
            for source in [[-1.0, 0.3, 0.0], [-3.0, 1.6, 1.0], [-15.0, 1.0, -4.0]] {
                level.assert_smooth(
                    source,
                    &[[thickness + behind, 2.5, 0.0], [thickness + behind, 0.2, 0.0]],
                );
            }
        }
    }
}

#[test]
fn a_walk_round_a_building_a_pillar_and_a_tower_is_smooth() {
    for frame in frames() {
        let mut model = ground(frame)
            .block([0.0, 0.0, 0.0], [8.0, 5.0, 6.0])
            .block([-6.0, 0.0, 20.0], [-5.4, 6.0, 20.6]);
        for side in 0..24 {
            let [(z0, x0), (z1, x1)] =
                [side, side + 1].map(|n| (f64::from(n) * 15.0).to_radians().sin_cos());
            let at = |x: f64, y, z: f64| [2.0 * x, y, 2.0 * z - 30.0];
            model =
                model.quad([at(x0, 0.0, z0), at(x1, 0.0, z1), at(x1, 20.0, z1), at(x0, 20.0, z0)]);
        }
        let mut level = model.bake(DIRECT_ONLY);
        let ring = |[x0, z0, x1, z1]: [f64; 4], gap: f64| {
            let (x0, z0, x1, z1) = (x0 - gap, z0 - gap, x1 + gap, z1 + gap);
            [(x0, z0), (x1, z0), (x1, z1), (x0, z1), (x0, z0)].map(|(x, z)| [x, 1.6, z])
        };
        for gap in [0.3, 1.0, 2.5] {
            level.assert_smooth([-5.0, 1.0, 2.0], &ring([0.0, 0.0, 8.0, 6.0], gap));
            level.assert_smooth([-7.0, 1.5, -9.0], &ring([0.0, 0.0, 8.0, 6.0], gap));
            level.assert_smooth([-11.0, 1.6, 20.2], &ring([-6.0, 20.0, -5.4, 20.6], gap));
            level.assert_smooth([-7.0, 1.6, -29.0], &ring([-2.0, -32.0, 2.0, -28.0], gap));
        }
    }
}

#[test]
fn a_way_past_two_thick_walls_or_a_corner_that_it_only_clips_is_the_shortest() {
    let mut level = ground(frames()[0])
        .wall([6.0, 6.2], [-20.0, 20.0], [1.0, 2.0])
        .block([2.0, 0.0, 4.0], [4.0, 1.1, 4.3])
        .block([-6.0, 0.0, -8.0], [-2.0, 1.2, -7.7])
        .bake(DIRECT_ONLY);
    for way in [
        &[[7.616, 0.608, 1.0], [6.0, 0.8, 2.0], [3.4, 1.1, 4.0], [0.209, 1.324, 6.43]][..],
        &[[-12.65, 0.626, -13.709], [-6.0, 0.672, -7.7], [-2.686, 0.693, -5.198]],
    ] {
        let found = way_m(&mut level, way[way.len() - 1], way[0]);
        assert!((found - length(way)).abs() < 0.01, "{found} m against {}", length(way));
    }
}

#[test]
fn the_next_room_is_heard_from_the_doorway() {
    for (frame, thickness) in frames().into_iter().flat_map(|frame| [(frame, 0.0), (frame, 0.3)]) {
        let rooms = Model::in_frame(frame).block([0.0; 3], [12.0, 3.0, 8.0]);
        let mut level =
            rooms.wall([6.0, 6.0 + thickness], [0.0, 8.0], [5.5, 6.4]).bake(DIRECT_ONLY);
        for source in [[1.0, 1.5, 1.0], [5.6, 0.3, 0.5], [3.0, 1.6, 7.7]] {
            for listener in [[9.0, 1.6, 1.0], [11.0, 1.6, 7.0], [6.7, 1.6, 2.0], [9.0, 1.6, 6.0]] {
                let doorway = (DVec3::new(6.0, 1.5, 5.95) - DVec3::from(listener)).as_vec3();
                let degrees =
                    degrees_between(level.hear(listener, source).direct.direction, doorway.into());
                assert!(degrees < 15.0, "{degrees} degrees off at {listener:?} from {source:?}");
            }
            level.assert_smooth(
                source,
                &[
                    [5.0, 1.6, 3.0],
                    [5.0, 1.6, 6.0],
                    [6.8, 1.6, 6.0],
                    [6.8, 1.6, 1.0],
                    [11.0, 1.6, 7.5],
                ],
            );
        }
    }
}

#[test]
fn the_way_through_a_winding_corridor_is_the_shortest_and_the_same_both_ways() {
    for frame in frames() {
        let mut model = Model::in_frame(frame).block([0.0; 3], [21.0, 3.0, 6.0]);
        let mut corners = vec![[1.0, 1.6, 1.0]];
        for (n, x) in (0..6).map(|n| (n, 3.0 * f64::from(n + 1))) {
            let (z0, z1, tip) = if n % 2 == 0 { (0.0, 4.5, 4.5) } else { (1.5, 6.0, 1.5) };
            model = model.block([x, 0.0, z0], [x + 0.2, 3.0, z1]);
            corners.extend([[x, 1.6, tip], [x + 0.2, 1.6, tip]]);
        }
        corners.push([20.0, 1.6, 5.0]);
        let mut level = model.bake(DIRECT_ONLY);
        let (source, listener) = (corners[0], corners[13]);
        let way = way_m(&mut level, listener, source);
        assert!((way - length(&corners)).abs() < 0.05, "{way} m against {}", length(&corners));
        assert_eq!(
            level.hear(listener, source).direct.gain_db,
            level.hear(source, listener).direct.gain_db
        );
    }
}

#[test]
fn sound_finds_a_small_hole_in_a_thick_floor() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([0.0; 3], [10.0, 6.3, 8.0])
            .block([0.0, 3.0, 0.0], [8.0, 3.3, 8.0])
            .block([8.25, 3.0, 0.0], [10.0, 3.3, 8.0])
            .block([8.0, 3.0, 0.0], [8.25, 3.3, 4.0])
            .block([8.0, 3.0, 4.25], [8.25, 3.3, 8.0])
            .bake(DIRECT_ONLY);
        let (source, listener) = ([1.0, 1.0, 4.1], [2.0, 5.0, 4.1]);
        let expected = length(&[source, [8.0, 3.0, 4.1], [8.0, 3.3, 4.1], listener]);
        let way = way_m(&mut level, listener, source);
        assert!((way - expected).abs() < 0.02, "{way} m against {expected}");
    }
}

#[test]
fn a_source_sends_its_pattern_along_the_way_and_its_size_softens_the_shadow() {
    let mut level = barrier(frames()[0], 0.0, 3.0);
    let listener = [3.0, 1.0, 0.0];
    let mut hear = |directivity, facing, radius| {
        let mut emitter = Emitter::at([-2.0, 1.0, 0.0]);
        (emitter.directivity, emitter.facing, emitter.radius) = (directivity, facing, radius);
        level.lookup.source(listener, &emitter).unwrap().direct
    };
    let point = hear(0.0, [1.0, 0.0, 0.0], 0.0);
    // The way leaves 45 degrees up, where a figure of eight that faces along the ground is 3 dB down.
    assert!((hear(1.0, [1.0, 0.0, 0.0], 0.0).gain_db[4] - point.gain_db[4] + 3.01).abs() < 0.1);
    assert!((hear(1.0, [1.0, 1.0, 0.0], 0.0).gain_db[4] - point.gain_db[4]).abs() < 0.1);
    let wide = hear(0.0, [1.0, 0.0, 0.0], 1.0);
    assert!(wide.gain_db[6] > point.gain_db[6] + 3.0 && wide.spread > point.spread);
}
