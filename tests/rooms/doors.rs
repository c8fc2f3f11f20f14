//! A door that opens by degrees, with no new bake.

use crate::coupled::{IN_FIRST, IN_SECOND, reference, two_rooms};
use crate::model::total_db;
use crate::{assert_within, percent, reflected_db};

const DOOR: &str = "[[door]]\nname = 'a'\nmin = [4.98, 0, 1.9]\nmax = [5.02, 2.1, 3.1]\n\
    material = { absorption = 0.1, scattering = 1, transmission_loss_db = 30 }\n";

const ABSORPTIONS: [f64; 2] = [0.04, 0.3];
const ACROSS: [[f64; 3]; 2] = [IN_SECOND[0], IN_FIRST[0]];
const BY_THE_DOOR: [[f64; 3]; 2] = [[5.6, 1.6, 2.5], IN_FIRST[1]];

#[test]
fn a_door_does_what_a_leaf_that_was_traced_there_would() {
    let mut level = two_rooms(ABSORPTIONS, DOOR);
    let (mut t30, mut db) = (Vec::new(), Vec::new());
    for open in [0.0, 0.2, 0.5, 0.8] {
        level.lookup.set_door(0, open as f32).unwrap();
        for [listener, source] in
            [IN_FIRST, ACROSS].into_iter().take(if open > 0.0 { 2 } else { 1 })
        {
            let truth = reference(ABSORPTIONS, open).hear(listener, source, 2500);
            let heard = level.hear(listener, source);
            t30.push(percent(heard.reverb.t30_s[4], truth.t30_s));
            db.push(reflected_db(&heard)[4] - truth.level_db);
        }
    }
    assert_within("a door ajar, T30 in %", 8.0, t30);
    assert_within("a door ajar, level in dB", 1.5, db);

    // A shut leaf that passes a thousandth is, at 1 kHz, a slit of that share of its area.
    let mut heard_db = |open| {
        level.lookup.set_door(0, open).unwrap();
        reflected_db(&level.hear(ACROSS[0], ACROSS[1]))[4]
    };
    assert_within(
        "a shut leaf against its loss, in dB",
        0.5,
        [heard_db(0.0) - heard_db(0.099) + 20.0],
    );
}

#[test]
fn closing_a_door_lowers_and_dulls_steadily_and_an_open_one_is_not_there() {
    let mut level = two_rooms(ABSORPTIONS, &DOOR.replace("= 30", "= [15, 20, 25, 30, 35, 40]"));
    let mut without = two_rooms(ABSORPTIONS, "");
    let errors = [IN_FIRST, IN_SECOND, ACROSS, BY_THE_DOOR, [IN_SECOND[1], IN_FIRST[1]]]
        .map(|[a, b]| total_db(&level.hear(a, b)) - total_db(&without.hear(a, b)));
    assert_within("an open door against none, in dB", 0.3, errors);

    for [listener, source] in [ACROSS, BY_THE_DOOR, [IN_SECOND[1], IN_FIRST[1]]] {
        let steps: Vec<_> = (0..=20u8)
            .map(|step| {
                level.lookup.set_door(0, 1.0 - f32::from(step) / 20.0).unwrap();
                let db = reflected_db(&level.hear(listener, source));
                (db[4], db[6] - db[1])
            })
            .collect();
        let is_steady =
            steps.windows(2).all(|two| two[1].0 < two[0].0 && two[1].1 < two[0].1 + 0.01);
        assert!(is_steady && steps[20].0 < steps[0].0 - 25.0, "at {listener:?}: {steps:.2?}");
    }
    level.lookup.set_door(0, 0.5).unwrap();
    level.assert_smooth(IN_FIRST[0], &[[3.0, 1.6, 2.2], [8.0, 1.6, 2.2], [8.0, 0.6, 2.2]]);
}
