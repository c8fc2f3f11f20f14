//! The direct sound through doors and walls.

use crate::model::{DIRECT_ONLY, Model, frames, total_db};
use crate::support::degrees_between;

const LOSS_DB: [f32; 8] = [10.0, 14.0, 18.0, 22.0, 25.0, 28.0, 30.0, 32.0];

fn door(min: [f64; 3], max: [f64; 3]) -> String {
    let material = format!("{{ absorption = 0.1, transmission_loss_db = {LOSS_DB:?} }}");
    format!(
        "[[door]]\nname = 'door'\nmin = {min:?}\nmax = {max:?}\nmaterial = {material}\n{DIRECT_ONLY}"
    )
}

#[test]
fn closing_a_door_lowers_and_dulls_steadily_down_to_its_material() {
    // A leaf inside a thick wall, and one that stands beside a wall of no thickness.
    for (wall, leaf) in [([5.9, 6.2], [6.0, 6.05]), ([6.0, 6.0], [6.0, 6.1])] {
        let rooms = || {
            Model::default().block([0.0; 3], [12.0, 3.0, 8.0]).wall(wall, [0.0, 8.0], [3.5, 4.4])
        };
        let mut level = rooms().bake(&door([leaf[0], 0.0, 3.5], [leaf[1], 2.1, 4.4]));
        let mut doorless = rooms().bake(DIRECT_ONLY);
        for listener in [[9.0, 1.6, 4.0], [10.0, 1.6, 1.0], [6.3, 1.6, 7.5]] {
            let source = [2.0, 1.6, 4.0];
            let mut hear = |open| {
                level.lookup.set_door(0, open).unwrap();
                level.hear(listener, source).direct.gain_db
            };
            let levels = [1.0, 0.8, 0.5, 0.25, 0.1, 0.03, 0.0].map(&mut hear);
            assert_eq!(levels[0], doorless.hear(listener, source).direct.gain_db);
            for pair in levels.windows(2) {
                let [low, high] = [1, 6].map(|band| pair[0][band] - pair[1][band]);
                assert!(0.0 < low && low < high, "{levels:?}");
            }
            assert!(
                (0..8).all(|band| (levels[0][band] - levels[6][band] - LOSS_DB[band]).abs() < 0.1)
            );
        }
        assert_eq!(
            level.direct_db([5.5, 1.6, 1.0], [5.5, 1.6, 7.0]),
            doorless.direct_db([5.5, 1.6, 1.0], [5.5, 1.6, 7.0])
        );
    }
}

#[test]
fn all_that_is_heard_falls_as_a_door_closes_from_the_level_with_no_door() {
    let rooms = || {
        Model::default().block([0.0; 3], [11.0, 3.0, 5.0]).wall([5.0, 5.1], [0.0, 5.0], [1.0, 2.0])
    };
    let mut level = rooms().bake("[[door]]\nname = 'door'\nmin = [5, 0, 1]\nmax = [5.1, 2.1, 2]\n");
    let (mut doorless, source) = (rooms().bake(""), [1.5, 1.4, 3.5]);
    for listener in [[5.5, 1.6, 1.5], [5.4, 1.6, 4.5], [7.0, 0.7, 1.0], [10.0, 1.6, 4.0]] {
        let levels = [1.0, 0.9, 0.6, 0.3, 0.1, 0.02, 0.0].map(|open| {
            level.lookup.set_door(0, open).unwrap();
            total_db(&level.hear(listener, source))
        });
        let without = total_db(&doorless.hear(listener, source));
        assert!((levels[0] - without).abs() < 1.5, "{levels:?} and {without} at {listener:?}");
        assert!(levels.is_sorted_by(|a, b| a > b), "{levels:?} at {listener:?}");
        assert!(levels[6] < levels[0] - 15.0, "{levels:?} at {listener:?}");
    }
}

#[test]
fn a_walk_through_a_door_that_is_ajar_is_smooth() {
    let mut level = Model::default()
        .block([0.0; 3], [12.0, 3.0, 8.0])
        .wall([6.0, 6.1], [0.0, 8.0], [3.5, 4.4])
        .bake("[[door]]\nname = 'door'\nmin = [6, 0, 3.5]\nmax = [6.1, 2.1, 4.4]\n");
    level.lookup.set_door(0, 0.5).unwrap();
    level.assert_smooth([4.0, 1.6, 4.0], &[[5.0, 1.6, 4.0], [9.0, 1.6, 4.0]]);
}

#[test]
fn a_door_on_a_blind_wall_gets_a_warning_and_one_in_a_doorway_does_not() {
    for (z, is_blind) in [(1.0, true), (3.5, false)] {
        let level = Model::default()
            .block([0.0; 3], [12.0, 3.0, 8.0])
            .wall([6.0, 6.1], [0.0, 8.0], [3.5, 4.4])
            .bake(&door([6.0, 0.0, z], [6.1, 2.1, z + 0.9]));
        assert_eq!(level.warnings.contains("no opening"), is_blind, "{}", level.warnings);
    }
}

#[test]
fn with_its_door_shut_a_room_is_heard_through_its_other_doorway() {
    let mut level = Model::default()
        .block([0.0; 3], [12.0, 3.0, 8.0])
        .wall([6.0, 6.1], [0.0, 4.5], [3.0, 4.0])
        .wall([6.0, 6.1], [4.5, 8.0], [5.0, 6.0])
        .bake(&door([6.0, 0.0, 3.0], [6.1, 2.1, 4.0]));
    let (listener, source) = ([10.0, 1.6, 3.5], [2.0, 1.6, 3.5]);
    level.lookup.set_door(0, 0.0).unwrap();
    let degrees = degrees_between(level.hear(listener, source).direct.direction, [-3.9, 0.0, 1.5]);
    assert!(degrees < 5.0, "{degrees} degrees off");
}

#[test]
fn a_wall_passes_what_its_material_transmits_however_thick() {
    for (frame, thickness) in frames().into_iter().zip([0.0, 0.2]) {
        let mut level = Model::in_frame(frame)
            .block([0.0; 3], [12.0, 3.0, 6.0])
            .of("ply")
            .block([4.0, 0.0, 0.0], [4.0 + thickness, 3.0, 6.0])
            .block([8.0, 0.0, 0.0], [8.0 + thickness, 3.0, 6.0])
            .bake(&format!("[materials]\nply = {{ absorption = 0.1, transmission_loss_db = 18 }}\n{DIRECT_ONLY}transmission = true"));
        for (x, expected) in [(6.0, -13.98 - 18.0), (11.0, -20.0 - 36.0)] {
            assert!((level.direct_db([x, 1.6, 3.0], [1.0, 1.6, 3.0]) - expected).abs() < 0.1);
        }
    }
}
