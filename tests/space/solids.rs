//! Which shut boxes are solids, and which are sealed rooms.

use crate::model::{Baked, Model, Point, frames};
use sonobake_runtime::Status;

const DRAFT: &str = "[bake]\nquality = 'draft'\n";

fn cuboid(min: Point, max: Point) -> String {
    format!("[[box]]\nmin = {min:?}\nmax = {max:?}\n")
}

fn hall(frame: glam::DAffine3) -> Model {
    Model::in_frame(frame).block([0.0; 3], [14.0, 4.0, 12.0])
}

#[track_caller]
fn assert_solid(mut level: Baked, [min, max]: [Point; 2]) {
    assert_eq!(level.keys_in(min, max), 0, "{:?}", level.keys());
    let heard = level.hear([2.0, 1.6, 6.0], [min[0] + 0.04, 1.0, 6.0]);
    assert!(heard.source_status == Status::Moved && heard.direct.gain_db[4] > -15.0, "{heard:?}");
}

#[test]
fn a_large_block_that_is_set_into_a_room_has_no_keys() {
    // The core of a ring of corridors, and the block that leaves an L.
    let blocks = [[[4.0, 0.0, 3.0], [10.0, 4.0, 9.0]], [[4.0, 0.0, 3.0], [14.0, 4.0, 12.0]]];
    for (frame, block) in frames().into_iter().rev().zip(blocks) {
        let level = hall(frame).block(block[0], block[1]).bake(DRAFT);
        assert!(level.warnings.contains("taken to be solid"), "{}", level.warnings);
        assert_solid(level, block);
    }
}

#[test]
fn a_box_that_looks_outward_in_a_room_that_looks_inward_or_is_called_solid_has_no_keys() {
    let block = [[4.0, 0.0, 3.0], [10.0, 2.5, 9.0]];
    let [[x0, y0, z0], [x1, y1, z1]] = block;
    let ring = [[x0, z0], [x0, z1], [x1, z1], [x1, z0]];
    let mut model = Model::default().quad(ring.map(|[x, z]| [x, y1, z]));
    for side in 0..4 {
        let [[x, z], [u, w]] = [ring[side], ring[(side + 1) % 4]];
        model = model.quad([[x, y0, z], [u, y0, w], [u, y1, w], [x, y1, z]]);
    }
    let model = model.quad([ring[3], ring[2], ring[1], ring[0]].map(|[x, z]| [x, y0 + 0.001, z]));
    assert_solid(model.bake(&(cuboid([0.0; 3], [14.0, 4.0, 12.0]) + DRAFT)), block);

    let called = format!("{}solid = true\n{DRAFT}", cuboid(block[0], block[1]));
    assert_solid(hall(frames()[0]).bake(&called), block);
}

#[test]
fn a_sealed_room_keeps_its_keys() {
    let (min, max) = ([4.0, 0.0, 3.0], [10.0, 4.0, 9.0]);
    let partitions = [
        [4.0, 3.0, 4.0, 9.0],
        [10.0, 3.0, 10.0, 9.0],
        [4.0, 3.0, 10.0, 3.0],
        [4.0, 9.0, 10.0, 9.0],
    ];
    let partitions = partitions.map(|[x, z, u, w]| cuboid([x, 0.0, z], [u, 4.0, w])).concat();
    let (hut, keyed) =
        (cuboid(min, [10.0, 2.5, 9.0]), cuboid(min, max) + "[[key]]\nat = [5, 1.6, 4]\n");
    let ground = Model::default().block([0.0; 3], [14.0, 0.0, 12.0]);
    let levels = [partitions, hut, keyed].map(|rest| hall(frames()[0]).bake(&(rest + DRAFT)));
    for mut level in levels.into_iter().chain([ground.bake(&(cuboid(min, max) + DRAFT))]) {
        assert!(level.keys_in(min, max) > 0, "{}", level.warnings);
        assert!(level.hear([6.0, 1.6, 5.0], [8.0, 1.2, 7.0]).reverb.t30_s[4] > 0.1);
    }
}
