//! Where keys are placed.

use crate::model::{Model, frames, total_db};

/// The keys do not depend on the rays, so few are traced.
const DRAFT: &str = "[bake]\nquality = 'draft'\n";

#[test]
fn every_storey_room_and_doorway_has_a_key_and_no_solid_or_roof_has() {
    for frame in frames() {
        let solids = [
            ([2.0, 0.0, 2.0], [4.0, 3.0, 4.0]),
            ([8.0, 0.0, 0.0], [8.8, 3.0, 3.0]),
            ([5.5, 0.0, 5.5], [7.0, 1.5, 7.0]),
        ];
        let house = Model::in_frame(frame)
            .block([0.0; 3], [14.0, 6.3, 8.0])
            .block([0.0, 3.0, 0.0], [14.0, 3.3, 8.0])
            .wall([11.0, 11.2], [0.0, 8.0], [5.0, 5.9])
            // A cupboard of a metre square.
            .wall([12.9, 13.0], [0.0, 1.1], [0.2, 0.9])
            .block([13.0, 0.0, 1.0], [14.0, 3.0, 1.1]);
        let level =
            solids.iter().fold(house, |house, solid| house.block(solid.0, solid.1)).bake(DRAFT);
        let keys = level.keys();
        for (min, max) in solids {
            assert_eq!(level.keys_in(min, max), 0, "{keys:?}");
        }
        let [below, above] = [0.0, 3.3]
            .map(|floor| level.keys_in([0.0, floor + 1.5, 0.0], [14.0, floor + 1.7, 8.0]));
        assert!((12..=26).contains(&below) && (3..=12).contains(&above), "{keys:?}");
        assert_eq!(level.keys_in([0.0; 3], [14.0, 6.3, 8.0]), keys.len(), "{keys:?}");
        for x in [10.6, 11.5] {
            assert_eq!(level.keys_in([x, 0.0, 5.2], [x + 0.1, 2.1, 5.7]), 1, "{keys:?}");
        }
        assert!(level.keys_in([13.05, 0.0, 0.0], [14.0, 3.0, 1.0]) > 0, "{keys:?}");
    }
}

#[test]
fn a_door_has_a_key_on_each_side_and_none_in_its_leaf() {
    let door = "[[door]]\nname = 'door'\nmin = [4, 0, 2]\nmax = [4.1, 2.1, 3]\n";
    let level = Model::default()
        .block([0.0; 3], [8.0, 3.0, 5.0])
        .wall([4.0, 4.1], [0.0, 5.0], [2.0, 3.0])
        .bake(&format!("{door}{DRAFT}"));
    let count = |x0, x1| level.keys_in([x0, 0.0, 2.0], [x1, 2.1, 3.0]);
    assert_eq!([count(3.2, 3.8), count(3.8, 4.3), count(4.3, 4.9)], [1, 0, 1]);
}

#[test]
fn two_doorways_at_one_corner_have_their_own_keys() {
    let level = Model::default()
        .block([0.0; 3], [10.0, 3.0, 8.0])
        .wall([5.0, 5.0], [0.0, 8.0], [4.4, 5.3])
        .block([0.0, 0.0, 4.0], [5.5, 3.0, 4.0])
        .block([6.4, 0.0, 4.0], [10.0, 3.0, 4.0])
        .bake(DRAFT);
    assert_eq!(level.keys_in([4.5, 0.0, 4.8], [5.5, 2.1, 4.9]), 2, "{:?}", level.keys());
    assert_eq!(level.keys_in([5.9, 0.0, 3.5], [6.0, 2.1, 4.5]), 2, "{:?}", level.keys());
}

#[test]
fn a_doorways_key_does_not_make_the_rest_of_the_next_room_louder() {
    let rooms = || {
        Model::default().block([0.0; 3], [14.0, 3.0, 6.0]).wall([6.9, 7.1], [0.0, 6.0], [2.5, 3.5])
    };
    let mut placed = rooms().bake("");
    let in_rooms = placed.keys().into_iter().filter(|key| (key.x - 7.0).abs() > 0.5);
    let keys: Vec<_> =
        in_rooms.map(|key| format!("[[key]]\nat = {:?}\n", key.to_array())).collect();
    assert_eq!(keys.len() + 2, placed.keys().len());
    let mut without = rooms().bake(&format!("{}[bake]\nkeys = 'listed'", keys.concat()));
    for (listener, source) in
        [([3.0, 1.6, 5.0], [11.0, 1.4, 5.0]), ([5.5, 1.6, 0.8], [9.5, 1.4, 1.0])]
    {
        let [db, expected] =
            [&mut placed, &mut without].map(|level| total_db(&level.hear(listener, source)));
        assert!(db < expected + 1.0, "{db} dB against {expected} at {listener:?}");
    }
}

#[test]
fn keys_follow_the_spacing_and_thin_out_in_the_open() {
    for spacing in [3.0, 6.0] {
        let hall = Model::default().block([0.0; 3], [24.0, 3.0, 8.0]);
        let keys = hall.bake(&format!("{DRAFT}key_spacing = {spacing}")).keys();
        for (x, z) in (0..=24).flat_map(|x| (0..=8).map(move |z| (f64::from(x), f64::from(z)))) {
            let point = glam::DVec3::new(x, 1.6, z);
            assert!(
                keys.iter().any(|key| key.distance(point) < 1.4 * spacing),
                "{point}: {keys:?}"
            );
        }
        assert!(keys.len() as f64 <= 24.0 * 8.0 / (0.8 * spacing).powi(2), "{keys:?}");
    }
    let field = Model::default().block([0.0; 3], [100.0, 0.0, 100.0]).bake(DRAFT).keys().len();
    assert!((9..=80).contains(&field), "{field}");
}

#[test]
fn listed_keys_stay_as_given_unless_they_are_in_a_solid() {
    let listed = "[[key]]\nat = [1.25, 1.6, 2]\n[[key]]\nat = [4.2, 1.6, 2]\n";
    let level = Model::default()
        .block([0.0; 3], [9.0, 3.0, 5.0])
        .block([4.0, 0.0, 0.0], [4.4, 3.0, 5.0])
        .bake(&format!("{listed}{DRAFT}keys = 'listed'"));
    assert!(matches!(level.keys()[..], [key] if key.distance([1.25, 1.6, 2.0].into()) < 1e-6));
    assert!(level.warnings.contains("4.2,1.6,2.0 is inside a solid"), "{}", level.warnings);
    assert!(level.warnings.contains("without a key"), "{}", level.warnings);
}

#[test]
fn a_level_that_is_one_small_box_is_a_room() {
    for size in [0.8, 1.5] {
        let level = Model::default().block([0.0; 3], [size; 3]).bake(DRAFT);
        assert_eq!(level.keys_in([0.0; 3], [size; 3]), 1, "{size} m");
        assert_eq!(level.keys().len(), 1, "{size} m");
    }
}
