//! Doors that shut by degrees, with no new bake.

use crate::rig::{Hut, levels_db, worst};
use glam::{Vec3, vec3};

const DOOR: &str = "[[door]]\nname = \"front\"\nmin = [-0.02, 0, -0.4]\nmax = [0.02, 2, 0.4]\n\
                    material = \"leaf\"\n[materials.leaf]\nabsorption = 0.2\n\
                    transmission_loss_db = [14, 17, 20, 23, 26, 29, 32, 35]\n";

const INSIDE: [Vec3; 3] = [vec3(0.3, 1.6, 0.0), vec3(2.0, 1.6, 0.0), vec3(3.6, 0.8, 1.6)];
const OUTSIDE: [Vec3; 3] = [vec3(-0.3, 1.6, 0.0), vec3(-2.0, 1.6, 1.0), vec3(4.5, 1.6, 0.0)];

#[test]
fn closing_a_door_lowers_and_dulls_what_is_beyond_it_steadily() {
    let hut = Hut::PLAIN;
    let mut lookup = hut.baked(DOOR).lookup();
    let everywhere = || INSIDE.into_iter().chain(OUTSIDE);
    let open = levels_db(&hut, &mut lookup, everywhere());
    let with_no_door = levels_db(&hut, &mut hut.baked("").lookup(), everywhere());
    let change = worst(open.iter().zip(with_no_door).map(|(a, b)| a - b));
    println!("an open door changes {change:.2} dB");
    assert!(change < 1.5);

    for (at, open_db) in INSIDE.into_iter().zip(&open) {
        let heard: Vec<[f32; 2]> = (0..=20u8)
            .map(|step| {
                lookup.set_door(0, 1.0 - f32::from(step) / 20.0).unwrap();
                let heard = hut.hear(&mut lookup, at);
                [heard.level_db, heard.filter_db[6] - heard.filter_db[2]]
            })
            .collect();
        let falls = |pair: &[[f32; 2]]| pair[1][0] < pair[0][0] && pair[1][1] < pair[0][1];
        assert!(heard.windows(2).all(falls), "{heard:?} at {at}");
        let loss_db = open_db - heard[20][0];
        assert!((loss_db - 26.0).abs() < 2.0, "the shut leaf takes {loss_db} dB at {at}");
    }
    let shut = levels_db(&hut, &mut lookup, OUTSIDE);
    assert!(worst(shut.iter().zip(&open[3..]).map(|(a, b)| a - b)) < 1.5, "{shut:?}");
}
