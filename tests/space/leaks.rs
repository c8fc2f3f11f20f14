//! Nothing crosses a wall, and a position in one comes out.

use crate::model::{Model, frames, total_db};
use sonobake_runtime::Status;

const MATERIALS: &str = "[materials]\nlive = { absorption = 0.1, scattering = 1 }\ndead = { absorption = 0.5, scattering = 1 }\n[bake]\nair = false\n";

#[test]
fn each_side_of_a_thin_wall_or_floor_has_its_own_room_and_hears_nothing_of_the_other() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .of("live")
            .block([0.0; 3], [6.0, 3.0, 5.0])
            .of("dead")
            .block([6.002, 0.0, 0.0], [11.0, 3.0, 5.0])
            .block([0.0, 3.002, 0.0], [6.0, 6.0, 5.0])
            .bake(MATERIALS);
        let mut t30 = |listener, source| level.hear(listener, source).reverb.t30_s[4];
        let rooms = [
            ([3.0, 1.6, 2.5], [[5.7, 1.6, 1.0], [5.98, 2.98, 4.0]]),
            ([8.5, 1.6, 2.5], [[6.3, 1.6, 1.0], [6.03, 2.9, 4.0]]),
            ([3.0, 4.6, 2.5], [[3.0, 3.3, 1.0], [5.9, 3.03, 4.0]]),
        ];
        let own = rooms.map(|(middle, _)| t30([middle[0] + 1.0, middle[1], 3.5], middle));
        assert!(own[0] > 3.0 * own[1] && own[0] > 3.0 * own[2] && own[1] > 0.1, "{own:?}");
        for ((middle, by_walls), own) in rooms.into_iter().zip(own) {
            for point in by_walls {
                assert!((t30(point, middle) / own - 1.0).abs() < 0.1, "at {point:?}");
            }
        }
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            for (listener, source) in rooms[a].1.into_iter().zip(rooms[b].1) {
                assert_eq!(total_db(&level.hear(listener, source)), -200.0, "at {listener:?}");
            }
        }
        assert!(level.warnings.contains("unreachable"), "{}", level.warnings);
    }
}

#[test]
fn a_fine_crack_is_shut() {
    let mut level = Model::default()
        .block([0.0; 3], [8.0, 3.0, 5.0])
        .block([4.0, 0.0, 0.0], [4.0, 3.0, 2.499])
        .block([4.0, 0.0, 2.501], [4.0, 3.0, 5.0])
        .bake(crate::model::DIRECT_ONLY);
    assert_eq!(level.direct_db([1.0, 1.6, 2.5], [7.0, 1.6, 2.5]), -200.0);
    assert_eq!(level.direct_db([1.0, 1.6, 1.0], [7.0, 1.6, 2.0]), -200.0);
}

#[test]
fn a_source_in_a_wall_a_floor_or_a_corner_stays_audible() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([0.0; 3], [8.0, 3.0, 6.0])
            .block([5.0, 0.0, 0.0], [5.6, 3.0, 3.0])
            .bake("");
        let listener = [3.0, 1.6, 3.0];
        let buried = [
            ([-0.04, 1.0, 2.0], [0.02, 1.0, 2.0]),
            ([2.0, -0.08, 1.0], [2.0, 0.02, 1.0]),
            ([2.0, 3.05, 1.0], [2.0, 2.98, 1.0]),
            ([-0.03, -0.03, -0.03], [0.02, 0.02, 0.02]),
            ([5.25, 1.0, 1.5], [4.98, 1.0, 1.5]),
        ];
        for (inside, beside) in buried {
            let (moved, free) = (level.hear(listener, inside), level.hear(listener, beside));
            assert_eq!(
                (moved.source_status, free.source_status),
                (Status::Moved, Status::InAir),
                "{inside:?}"
            );
            assert!((total_db(&moved) - total_db(&free)).abs() < 0.5, "{inside:?}");
        }
        for on_face in [[2.0, 0.0, 1.0], [0.0, 1.0, 2.0], [0.0; 3], [2.0, 3.0, 6.0]] {
            assert!(level.direct_db(listener, on_face) > -14.0, "{on_face:?}");
        }
        assert_eq!(total_db(&level.hear([-0.3, 1.6, 3.0], listener)), -200.0);
        assert_eq!(level.hear([500.0, 1.6, 3.0], listener).listener_status, Status::OutOfBounds);
    }
}

#[test]
fn a_source_in_the_open_gap_between_two_rooms_goes_to_the_nearer() {
    let mut level = Model::default()
        .block([-3.0, 0.0, -3.0], [13.0, 0.0, 7.0])
        .block([0.0; 3], [5.0, 3.0, 4.0])
        .block([5.3, 0.0, 0.0], [10.0, 3.0, 4.0])
        .bake("[bake]\nquality = 'draft'\n");
    let heard = level.hear([3.0, 1.6, 2.0], [5.04, 1.6, 2.0]);
    assert!(heard.source_status == Status::Moved && heard.direct.gain_db[4] > -6.5, "{heard:?}");
    assert_eq!(total_db(&level.hear([7.0, 1.6, 2.0], [5.04, 1.6, 2.0])), -200.0);
    assert_eq!(level.hear([3.0, 1.6, 2.0], [-0.04, 1.6, 2.0]).source_status, Status::InAir);
}

#[test]
fn flipped_or_doubled_faces_and_a_crack_leave_the_decay_as_it_was() {
    let room = || Model::default().block([0.0; 3], [7.0, 3.0, 5.0]);
    let cracked = Model::default()
        .block([0.0; 3], [7.0, 0.0, 5.0])
        .block([0.0, 3.0, 0.0], [3.0, 3.0, 5.0])
        .block([3.002, 3.0, 0.0], [7.0, 3.0, 5.0])
        .block([0.0; 3], [0.0, 3.0, 5.0])
        .block([7.0, 0.0, 0.0], [7.0, 3.0, 5.0])
        .block([0.0; 3], [7.0, 3.0, 0.0])
        .block([0.0, 0.0, 5.0], [7.0, 3.0, 5.0]);
    let flipped_twin = [[0.0, 0.0, 5.0], [7.0, 0.0, 5.0], [7.0, 0.0, 0.0], [0.0; 3]];
    let t30 = [room(), room().block([0.0; 3], [7.0, 3.0, 5.0]).quad(flipped_twin), cracked].map(
        |model| {
            let mut level = model.bake("");
            assert_eq!(total_db(&level.hear([3.001, 3.5, 2.0], [3.001, 1.5, 2.0])), -200.0);
            level.hear([5.0, 1.6, 3.0], [2.0, 1.5, 2.0]).reverb.t30_s[4]
        },
    );
    assert!(t30.iter().all(|each| (each / t30[0] - 1.0).abs() < 0.02), "{t30:?}");
}

#[test]
fn open_air_and_ground_without_keys_spread_by_distance_alone() {
    let ground = Model::default().block([-20.0, 0.0, -20.0], [20.0, 0.0, 20.0]);
    let mut ground = ground.bake(crate::model::DIRECT_ONLY);
    let air = "[bake]\nair = false\nbounds = { min = [-20, 0, -20], max = [20, 5, 20] }\n";
    for lookup in [&mut crate::support::Folder::baked(air).lookup(), &mut ground.lookup] {
        let source = sonobake_runtime::Emitter::at([-4.0, 1.0, 0.0]);
        let heard = lookup.source([6.0, 1.0, 0.0], &source).unwrap();
        assert!((total_db(&heard) + 20.0).abs() < 0.01 && heard.images.is_empty(), "{heard:?}");
        assert_eq!([heard.listener_status, heard.source_status], [Status::InAir; 2]);
    }
}

#[test]
fn a_source_just_under_open_ground_comes_up() {
    let mut level = Model::default().block([-10.0, 0.0, -10.0], [10.0, 0.0, 10.0]).bake("");
    for x in [0.0, 9.0] {
        assert!((level.direct_db([x, 1.0, 0.0], [x, -0.05, 0.0])).abs() < 0.2);
    }
}

#[test]
fn a_walk_through_rooms_is_smooth_and_forgets_what_came_before() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([0.0; 3], [15.0, 3.0, 6.0])
            .wall([5.0, 5.0], [0.0, 6.0], [1.0, 1.9])
            .wall([10.0, 10.2], [0.0, 6.0], [4.0, 4.9])
            .block([7.2, 0.0, 3.0], [7.8, 3.0, 3.6])
            .bake("");
        let first = level.hear([12.0, 1.6, 1.0], [1.0, 1.5, 5.0]);
        let path = [
            [3.0, 4.0],
            [4.5, 1.4],
            [5.5, 1.4],
            [5.5, 5.5],
            [9.5, 4.5],
            [10.7, 4.5],
            [10.7, 0.5],
            [14.0, 3.0],
        ];
        level.assert_smooth([1.0, 1.5, 5.0], &path.map(|[x, z]| [x, 1.6, z]));
        level.assert_smooth([8.5, 1.0, 1.0], &path.map(|[x, z]| [x, 0.8, z]));
        assert_eq!(level.hear([12.0, 1.6, 1.0], [1.0, 1.5, 5.0]), first);
        let swapped = level.hear([1.0, 1.5, 5.0], [12.0, 1.6, 1.0]);
        assert!((total_db(&swapped) - total_db(&first)).abs() < 0.1);
    }
}
