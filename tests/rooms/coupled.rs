//! A dead room and a live one, joined by a doorway.

use crate::model::{Baked, Model, Point};
use crate::reference::Reference;
use crate::{NO_AIR, assert_within, percent, reflected_db};

pub(crate) const IN_FIRST: [Point; 2] = [[1.5, 1.6, 1.5], [3.2, 1.2, 3.6]];
pub(crate) const IN_SECOND: [Point; 2] = [[8.0, 1.6, 1.2], [11.0, 1.3, 3.5]];

/// The faces of two rooms, each with its absorption. The doorway is 1.2 m wide when it is `open`.
fn faces([first, second]: [f64; 2], open: f64) -> Vec<(Point, Point, f64)> {
    let mut faces = Vec::new();
    for (end, wall, absorption) in [(0.0f64, 4.99, first), (13.0, 5.01, second)] {
        let (x0, x1) = (end.min(5.0), end.max(5.0));
        let sheets = [
            ([x0, 0.0, 0.0], [x1, 0.0, 5.0]),
            ([x0, 3.0, 0.0], [x1, 3.0, 5.0]),
            ([x0, 0.0, 0.0], [x1, 3.0, 0.0]),
            ([x0, 0.0, 5.0], [x1, 3.0, 5.0]),
            ([end, 0.0, 0.0], [end, 3.0, 5.0]),
            ([wall, 0.0, 0.0], [wall, 3.0, 1.9]),
            ([wall, 0.0, 3.1], [wall, 3.0, 5.0]),
            ([wall, 2.1, 1.9], [wall, 3.0, 3.1]),
        ];
        faces.extend(sheets.map(|(min, max)| (min, max, absorption)));
    }
    if open < 1.0 {
        faces.push(([5.0, 0.0, 1.9 + 1.2 * open], [5.0, 2.1, 3.1], 0.1));
    }
    faces
}

/// The two rooms baked with an empty doorway, and the rest of a scene.
pub(crate) fn two_rooms(absorptions: [f64; 2], rest: &str) -> Baked {
    let (mut model, mut materials) = (Model::default(), String::from("[materials]\n"));
    for (index, (min, max, absorption)) in faces(absorptions, 1.0).into_iter().enumerate() {
        model = model.of(&format!("m{index}")).block(min, max);
        materials += &format!("m{index} = {{ absorption = {absorption}, scattering = 1 }}\n");
    }
    model.bake(&format!("{materials}{rest}{NO_AIR}"))
}

/// The same for the plain solver, with a leaf that covers all but `open` of the doorway.
pub(crate) fn reference(absorptions: [f64; 2], open: f64) -> Reference {
    let faces = faces(absorptions, open).into_iter();
    faces.fold(Reference::default(), |all, (min, max, absorption)| all.block(min, max, absorption))
}

#[test]
fn a_dead_room_beside_a_live_one_has_two_slopes_and_hears_it_from_the_doorway() {
    let absorptions = [0.45, 0.04];
    let (mut level, reference) = (two_rooms(absorptions, ""), reference(absorptions, 1.0));
    let live = level.hear(IN_SECOND[0], IN_SECOND[1]).reverb;
    assert_eq!(live.slopes.len(), 1);
    let dead = level.hear(IN_FIRST[0], IN_FIRST[1]).reverb;
    let [fast, slow] = dead.slopes[..] else { panic!("{dead:?}") };
    // The dead room alone has 0.18 s by Eyring, and Lambert's law makes that some 12% longer.
    assert_within("the fast slope, in %", 12.0, [percent(fast.t60_s[4], 0.2)]);
    assert_within("the slow slope, in %", 5.0, [percent(slow.t60_s[4], live.t30_s[4])]);

    let (mut t30, mut db) = (Vec::new(), Vec::new());
    for [listener, source] in
        [IN_FIRST, IN_SECOND, [IN_FIRST[0], IN_SECOND[1]], [IN_SECOND[0], IN_FIRST[1]]]
    {
        let (heard, truth) = (level.hear(listener, source), reference.hear(listener, source, 8000));
        t30.push(percent(heard.reverb.t30_s[4], truth.t30_s));
        db.push(reflected_db(&heard)[4] - truth.level_db);
    }
    assert_within("coupled rooms, T30 in %", 5.0, t30);
    assert_within("coupled rooms, level in dB", 1.5, db);

    let through = level.hear([2.5, 1.2, 2.5], IN_SECOND[1]).reverb;
    assert!(through.direction[0] > 0.9 && through.diffuseness < 0.7, "{through:?}");
    assert!(live.diffuseness > 0.9);
}
