//! Live mode follows what moves, and holds still when nothing does.

use crate::rig::*;
use sonobake_runtime::Emitter;
use sonobake_runtime::live::{Material, Mesh};

#[test]
fn a_room_follows_its_wall_in_and_out() {
    let (hall, wall) =
        (Block([0.0; 3], [30.0, 6.0, 9.0], 0.08, 0.4), Block([0.0; 3], [0.0, 6.0, 9.0], 0.9, 0.4));
    let (listener, source) = ([1.5, 1.6, 3.0], [3.5, 1.4, 6.0]);
    let with_wall_at =
        |x: f32| baked(&[hall, Block([x, 0.0, 0.0], [x, 6.0, 9.0], 0.9, 0.4)], listener, source);
    let (large, small) = (with_wall_at(28.0), with_wall_at(5.0));
    assert!(large.reverb.t30_s[4] > 2.0 * small.reverb.t30_s[4]);

    let mut level = level(&[hall], &Emitter::at(source));
    let wall = level.add_object(&mesh(&[wall]), &shifted([28.0, 0.0, 0.0])).unwrap();
    assert_alike(&play(&mut level, listener, 3.0), &large);
    for frame in 1..=120 {
        level
            .place_object(wall, &shifted([28.0 - 23.0 * f64::from(frame) / 120.0, 0.0, 0.0]))
            .unwrap();
        play(&mut level, listener, FRAME_S);
    }
    let heard = play(&mut level, listener, 1.0);
    assert_alike(&heard, &small);
    assert!(heard.images.iter().any(|image| (image.position[0] - 6.5).abs() < 1e-3));

    level.place_object(wall, &shifted([28.0, 0.0, 0.0])).unwrap();
    assert_alike(&play(&mut level, listener, 1.0), &large);
}

#[test]
fn a_door_that_slams_is_heard_shut_within_a_second_and_open_again() {
    let (listener, mut leaf) = ([3.0, 1.6, 5.0], Mesh::new());
    let wood = Material::new([0.15; 8], [0.3; 8], [25.0; 8]);
    leaf.add_box([7.0, -0.1, 2.4], [7.0, 2.2, 3.6], &wood).unwrap();
    let mut level = level(&TWO_ROOMS, &Emitter::at([11.0, 1.4, 5.0]));
    let open_db = level_db(&play(&mut level, listener, 3.0), 4, true);

    let door = level.add_object(&leaf, &shifted([0.0; 3])).unwrap();
    let loss_db = open_db - level_db(&play(&mut level, listener, 1.0), 4, true);
    assert!((loss_db - 25.0).abs() < 2.5, "{loss_db}");

    level.remove_object(door).unwrap();
    let off_db = level_db(&play(&mut level, listener, 0.5), 4, true) - open_db;
    assert!(off_db.abs() < 1.5, "{off_db}");
}

#[test]
fn a_listener_who_jumps_hears_nothing_more_of_the_old_room() {
    let dead = Block([20.0, 0.0, 0.0], [26.0, 3.0, 5.0], 0.5, 0.5);
    let mut level = level(&[ROOM, dead], &Emitter::at([7.0, 1.5, 4.0]));
    play(&mut level, [2.0, 1.6, 3.0], 0.5);
    assert!(level_db(&play(&mut level, [21.0, 1.6, 2.0], FRAME_S), 4, true) < -190.0);

    level.set_emitter(id(1), &Emitter::at([24.0, 1.5, 3.0])).unwrap();
    let at_once = play(&mut level, [21.0, 1.6, 2.0], FRAME_S);
    assert_alike(&at_once, &play(&mut level, [21.0, 1.6, 2.0], 1.0));
}

#[test]
fn what_moves_out_of_earshot_leaves_the_sound_steady() {
    let listener = [3.0, 1.6, 5.0];
    let mut level = level(&TWO_ROOMS, &Emitter::at([11.0, 1.4, 5.0]));
    let cart = level.add_object(&mesh(&[ROOM]), &shifted([50.0, 0.0, 0.0])).unwrap();
    level.settle(listener).unwrap();
    let first = level.heard(id(1)).unwrap().clone();
    for frame in 0..360 {
        level.place_object(cart, &shifted([50.0 + 0.1 * f64::from(frame), 0.0, 0.0])).unwrap();
        let reverb = play(&mut level, listener, FRAME_S).reverb;
        assert!((reverb.level_db[4] - first.reverb.level_db[4]).abs() < 1.0, "{frame}");
        assert!((reverb.t30_s[4] / first.reverb.t30_s[4] - 1.0).abs() < 0.06, "{frame}");
    }
}

#[test]
fn an_image_keeps_its_id_as_its_path_passes_through_a_corner() {
    let mut level = level(&[ROOM], &Emitter::at([7.5, 1.2, 4.5]));
    let ids = |heard: sonobake_runtime::SourceParameters| {
        heard.images.iter().map(|image| image.id).collect::<std::collections::BTreeSet<_>>()
    };
    let first = ids(play(&mut level, [1.0, 1.6, 1.0], 0.5));
    for frame in 1..100 {
        let along = 1.0 + 0.05 * f64::from(frame);
        assert_eq!(
            ids(play(&mut level, [1.3 * along - 0.3, 1.6, along], FRAME_S)),
            first,
            "{frame}"
        );
    }
}
