//! The direct sound of points and of sources with a size, in sight and behind things.

use crate::rig::{Block, FRAME_S, TWO_ROOMS, id, level, level_db, play};
use crate::support::degrees_between;
use sonobake_runtime::{Emitter, SILENCE_DB, Status};

const GROUND: Block = Block([-500.0, 0.0, -500.0], [500.0, 0.0, 500.0], 0.2, 0.0);

/// Kurze and Anderson's loss at 1 kHz.
fn barrier_db(detour: f32) -> f32 {
    let x = (std::f32::consts::TAU * 2.0 * detour * 1000.0 / 343.0).sqrt();
    5.0 + 20.0 * (x / x.tanh()).log10()
}

#[test]
fn the_open_air_has_no_tail_and_bare_ground_one_image_however_far() {
    let heard = play(&mut level(&[], &Emitter::at([10.0, 0.0, 0.0])), [0.0; 3], FRAME_S);
    assert!((heard.direct.gain_db[0] + 20.0).abs() < 0.01 && heard.direct.direction[0] == 1.0);
    assert!(heard.images.is_empty() && heard.reverb.level_db == [SILENCE_DB; 8]);

    let heard =
        play(&mut level(&[GROUND], &Emitter::at([200.0, 2.0, 0.0])), [0.0, 1.6, 0.0], FRAME_S);
    let [image] = &heard.images[..] else { panic!("{:?}", heard.images) };
    assert!((image.gain_db[0] - heard.direct.gain_db[0] + 0.97).abs() < 0.02);
}

#[test]
fn sound_takes_the_shortest_way_over_a_fence_and_round_a_house() {
    let fence = Block([0.0, 0.0, -60.0], [0.0, 3.0, 60.0], 1.0, 0.0);
    let house = Block([-3.0, 0.0, -2.0], [3.0, 12.0, 30.0], 1.0, 0.0);
    let (listener, source) = ([-5.0, 1.0, 0.0], [5.0, 1.0, 0.0]);
    for (block, length, toward) in [
        (fence, 2.0 * 29f32.sqrt(), [5.0, 2.0, 0.0]),
        (house, 6.0 + 2.0 * 8f32.sqrt(), [2.0, 0.0, -2.0]),
    ] {
        let direct = play(&mut level(&[GROUND, block], &Emitter::at(source)), listener, 0.5).direct;
        assert!((343.0 * direct.delay_s - length).abs() < 0.05, "{direct:?}");
        assert!((direct.gain_db[4] + 20.0 + barrier_db(length - 10.0)).abs() < 0.3, "{direct:?}");
        assert!(degrees_between(direct.direction, toward) < 5.0, "{direct:?}");
    }
}

#[test]
fn walking_past_a_doorway_the_direct_sound_never_jumps() {
    let mut level = level(&TWO_ROOMS, &Emitter::at([11.0, 1.4, 3.0]));
    let mut last = play(&mut level, [5.0, 1.6, 0.5], 0.5).direct;
    for frame in 1..200 {
        let now = play(&mut level, [5.0, 1.6, 0.5 + 0.025 * f64::from(frame)], FRAME_S).direct;
        assert!((now.gain_db[4] - last.gain_db[4]).abs() < 2.0, "{frame}: {last:?} {now:?}");
        assert!(343.0 * (now.delay_s - last.delay_s).abs() < 0.05, "{frame}: {last:?} {now:?}");
        last = now;
    }
}

#[test]
fn a_wide_source_is_heard_from_the_part_of_it_that_is_in_sight() {
    let mut emitter = Emitter::at([0.0, 0.0, -20.0]);
    emitter.radius = 6.0;
    let whole = play(&mut level(&[], &emitter), [0.0; 3], FRAME_S).direct;
    assert!((whole.spread - 0.3f32.asin() / std::f32::consts::PI).abs() < 1e-4);

    // The wall hides all to the left of a line 0.4 radii right of its centre, three quarters of it.
    let wall = Block([-80.0, -80.0, -10.0], [1.2, 80.0, -10.0], 1.0, 0.0);
    let part = play(&mut level(&[wall], &emitter), [0.0; 3], 0.2).direct;
    assert!((part.gain_db[7] - whole.gain_db[7] + 6.0).abs() < 1.0, "{part:?}");
    assert!(degrees_between(part.direction, [4.0, 0.0, -20.0]) < 2.5, "{part:?}");
    assert!(part.spread < 0.7 * whole.spread);
}

#[test]
fn nothing_leaves_a_sealed_room() {
    let cell = Block([0.0; 3], [4.0, 3.0, 4.0], 0.05, 0.3);
    let mut level = level(&[GROUND, cell], &Emitter::at([3.9, 1.5, 2.0]));
    for _ in 0..60 {
        let heard = play(&mut level, [4.1, 1.6, 2.3], FRAME_S);
        assert!(level_db(&heard, 0, true) < -190.0, "{heard:?}");
    }
}

#[test]
fn a_source_on_the_floor_sounds_as_one_just_above_it() {
    let mut level = level(&TWO_ROOMS[..1], &Emitter::at([9.0, 0.0, 3.0]));
    level.set_emitter(id(2), &Emitter::at([9.0, 0.05, 3.0])).unwrap();
    let on = play(&mut level, [3.0, 1.6, 2.0], 0.5);
    let above = level.heard(id(2)).unwrap();
    assert_eq!([on.source_status, above.source_status], [Status::Moved, Status::InAir]);
    assert!((level_db(&on, 4, true) - level_db(above, 4, true)).abs() < 0.2);
}
