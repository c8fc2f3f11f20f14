//! A room's decay is its own, however its mesh is made and wherever it lies.

use crate::model::{Model, Point, frames, total_db};
use crate::reference::Reference;
use crate::{NO_AIR, assert_within, percent};

#[test]
fn each_side_of_a_thin_wall_or_floor_has_its_own_decay_time() {
    let rooms: [(Point, Point, f64, Point); 3] = [
        ([0.0; 3], [6.0, 3.0, 5.0], 0.1, [5.7, 2.7, 2.0]),
        ([6.01, 0.0, 0.0], [11.0, 3.0, 5.0], 0.4, [6.31, 1.6, 2.0]),
        ([0.0, 3.01, 0.0], [6.0, 6.0, 5.0], 0.22, [5.7, 3.31, 2.0]),
    ];
    let mut errors = Vec::new();
    for frame in frames() {
        let (mut model, mut rest) = (Model::in_frame(frame), String::from("[materials]\n"));
        for (index, (min, max, absorption, _)) in rooms.into_iter().enumerate() {
            model = model.of(&format!("m{index}")).block(min, max);
            rest += &format!("m{index} = {{ absorption = {absorption}, scattering = 1 }}\n");
        }
        let mut level = model.bake(&(rest + NO_AIR));
        for (min, max, absorption, listener) in rooms {
            let source = [min[0] + 2.5, min[1] + 1.5, 3.0];
            let truth =
                Reference::default().block(min, max, absorption).hear(listener, source, 6000);
            errors.push(percent(level.hear(listener, source).reverb.t30_s[4], truth.t30_s));
            for (.., outside) in rooms.into_iter().filter(|room| room.0 != min) {
                assert_eq!(total_db(&level.hear(outside, source)), -200.0);
            }
        }
    }
    assert_within("beside a thin wall, T30 in %", 5.0, errors);
}

#[test]
fn flipped_and_doubled_faces_and_a_crack_leave_the_decay_time_alone() {
    let walls = |model: Model| {
        let model =
            model.of("wall").block([0.0; 3], [8.0, 0.0, 6.0]).block([0.0; 3], [0.0, 3.0, 6.0]);
        let model = model.block([0.0, 3.0, 0.0], [8.0, 3.0, 6.0]).block([0.0; 3], [8.0, 3.0, 0.0]);
        model.block([0.0, 0.0, 6.0], [8.0, 3.0, 6.0])
    };
    let end = |[near, far]: [f64; 2]| {
        [[8.0, 0.0, near], [8.0, 3.0, near], [8.0, 3.0, far], [8.0, 0.0, far]]
    };
    let t30_s = |(seed, model): (usize, Model)| {
        let materials = "[materials]\nwall = { absorption = 0.12, scattering = 0.3 }\n";
        let mut level = model.bake(&format!("{materials}{NO_AIR}seed = {seed}\n"));
        level.hear([2.0, 1.6, 2.0], [6.0, 1.2, 4.0]).reverb.t30_s[4]
    };
    let models = [
        walls(Model::default()).quad(end([0.0, 6.0])),
        walls(Model::default()).quad(end([6.0, 0.0])),
        walls(walls(Model::default())).quad(end([0.0, 6.0])).quad(end([6.0, 0.0])),
        walls(Model::default()).quad(end([0.0, 2.999])).quad(end([3.001, 6.0])),
    ];
    let all: Vec<f32> = models.into_iter().enumerate().map(t30_s).collect();
    assert_within(
        "faulty meshes, T30 in %",
        2.0,
        all[1..].iter().map(|&t30_s| percent(t30_s, all[0])),
    );
}
