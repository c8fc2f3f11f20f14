//! Live mode settles to what the bake gives.

use crate::rig::{Block, ROOM, TWO_ROOMS, assert_alike, baked, id, level, mesh, play};
use crate::support::degrees_between;
use sonobake_runtime::Emitter;
use sonobake_runtime::live::{LiveLevel, LiveSettings};

#[test]
fn it_settles_to_the_bake_in_a_booth_a_room_and_a_hall() {
    for (room, listener, source) in [
        (Block([0.0; 3], [3.0, 2.4, 2.5], 0.4, 0.5), [0.8, 1.5, 0.9], [2.2, 1.2, 1.7]),
        (ROOM, [2.0, 1.6, 3.0], [7.5, 1.2, 4.5]),
        (Block([0.0; 3], [40.0, 14.0, 22.0], 0.12, 0.1), [30.0, 1.6, 8.0], [5.0, 2.0, 12.0]),
    ] {
        let ours = play(&mut level(&[room], &Emitter::at(source)), listener, 3.0);
        assert_alike(&ours, &baked(&[room], listener, source));
    }
}

/// The few rays that run along a corridor carry its tail, so it takes the whole of a still memory.
#[test]
fn it_settles_to_the_bake_in_a_corridor() {
    let corridor = [Block([0.0; 3], [30.0, 2.6, 2.0], 0.08, 0.2)];
    let (listener, source) = ([3.0, 1.6, 1.1], [24.0, 1.3, 0.7]);
    let ours = play(&mut level(&corridor, &Emitter::at(source)), listener, 12.0);
    assert_alike(&ours, &baked(&corridor, listener, source));
}

#[test]
fn the_next_room_sounds_as_baked_and_from_its_doorway() {
    let (listener, source) = ([3.0, 1.6, 5.0], [11.0, 1.4, 5.0]);
    let ours = play(&mut level(&TWO_ROOMS, &Emitter::at(source)), listener, 3.0);
    let truth = baked(&TWO_ROOMS, listener, source);
    assert_alike(&ours, &truth);
    assert!((ours.direct.gain_db[4] - truth.direct.gain_db[4]).abs() < 1.0, "{:?}", ours.direct);
    assert!(degrees_between(ours.direct.direction, truth.direct.direction) < 5.0);
    assert!(degrees_between(ours.reverb.direction, [4.0, -0.5, -2.0]) < 25.0);
}

#[test]
fn a_box_far_from_zero_has_each_image_of_its_lattice_once() {
    let mut settings = LiveSettings::default();
    settings.origin = [4e6, -300.0, 2e6];
    let far = |point: [f64; 3]| [0, 1, 2].map(|axis| point[axis] + settings.origin[axis]);
    let mut level = LiveLevel::new(&mesh(&[ROOM]), &settings).unwrap();
    let source = [7.5, 1.2, 4.5];
    level.set_emitter(id(1), &Emitter::at(far(source))).unwrap();
    let heard = play(&mut level, far([2.0, 1.6, 3.0]), 0.5);

    let cells = (0..125).map(|index| [index % 5 - 2, index / 5 % 5 - 2, index / 25 - 2]);
    let order = |cell: &[i32; 3]| cell.iter().map(|step| step.abs()).sum::<i32>();
    for cell in cells.filter(|cell| (1..=2).contains(&order(cell))) {
        let position = far([0, 1, 2].map(|axis| {
            let size = f64::from(ROOM.1[axis]);
            let within = if cell[axis] % 2 == 0 { source[axis] } else { size - source[axis] };
            f64::from(cell[axis]) * size + within
        }));
        let is_there = |at: [f64; 3]| (0..3).all(|axis| (at[axis] - position[axis]).abs() < 1e-3);
        let image = heard.images.iter().find(|image| is_there(image.position)).expect("an image");
        let mirrored_db = 10.0 * (0.85f32 * 0.7).log10() * order(&cell) as f32;
        let expected_db = mirrored_db - 20.0 * (343.0 * image.delay_s).log10();
        assert!((image.gain_db[0] - expected_db).abs() < 0.02, "{image:?}");
    }
    assert_eq!(heard.images.len(), 24);
}

#[test]
fn a_source_among_many_sounds_as_it_does_alone() {
    let (listener, source) = ([2.0, 1.6, 3.0], [7.5, 1.2, 4.5]);
    let rough = [Block(ROOM.0, ROOM.1, 0.15, 1.0)];
    let mut crowded = level(&rough, &Emitter::at(source));
    for other in 2..24 {
        crowded.set_emitter(id(other), &Emitter::at([0.4 * other as f64, 2.0, 1.0])).unwrap();
    }
    let ours = play(&mut crowded, listener, 0.5).reverb;
    let alone = play(&mut level(&rough, &Emitter::at(source)), listener, 0.5).reverb;
    assert!((ours.level_db[4] - alone.level_db[4]).abs() < 0.2);
    assert!((ours.t30_s[4] / alone.t30_s[4] - 1.0).abs() < 0.02);
}

/// A cardioid radiates a third of the power, and a figure of eight does too.
#[test]
fn a_directional_source_excites_the_room_by_its_power() {
    let hard = [Block(ROOM.0, ROOM.1, 0.03, 0.5)];
    let mut emitter = Emitter::at([7.0, 1.7, 3.5]);
    let mut tail_db = |directivity| {
        emitter.directivity = directivity;
        play(&mut level(&hard, &emitter), [2.0, 1.6, 3.0], 1.0).reverb.level_db[2]
    };
    let all_round = tail_db(0.0);
    for directivity in [0.5, 1.0] {
        let db = tail_db(directivity) - all_round;
        assert!((db + 4.77).abs() < 0.3, "{db}");
    }
}
