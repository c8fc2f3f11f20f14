//! The seminar room of the Benchmark for Room Acoustical Simulation, against its measurements.

use crate::support::{Folder, data};
use crate::{assert_within, percent};

/// The rows of one of the room's tables, without its head.
fn rows(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(data().join("rooms/bras_cr2_seminar").join(name)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs the measured room in SONOBAKE_TEST_DATA")]
fn the_seminar_room_sounds_as_it_was_measured() {
    let mesh = data().join("rooms/bras_cr2_seminar/cr2.obj");
    let mut scene = format!("[[mesh]]\nfile = {mesh:?}\n");
    scene += "[bake]\nair = { celsius = 19.5, humidity = 42 }\n[materials]\n";
    for row in rows("materials_fitted_octave.csv") {
        scene += &format!("{}.{} = [{}, {}]\n", row[0], row[1], row[2], row[2..].join(", "));
    }
    let folder = Folder::baked(&scene);
    let (positions, measured) = (rows("positions.csv"), rows("measured_pairs_octave.csv"));
    let place = |name: &str| positions.iter().find(|row| row[1] == name).unwrap()[2..].join(",");
    let (mut t30, mut c80) = (Vec::new(), Vec::new());
    for row in measured.iter().filter(|row| row[1] != "EDT") {
        let (source, listener) = row[0].split_once('-').unwrap();
        let ends = format!("level.pack --listener {} --source {}", place(listener), place(source));
        // The bands from 500 Hz to 2 kHz, ours and as measured.
        let both = |ours: &serde_json::Value| {
            [3, 4, 5]
                .map(|band| (ours[band].as_f64().unwrap() as f32, row[band + 1].parse().unwrap()))
        };
        if row[1] == "T30" {
            t30.push(both(&folder.json(&format!("query {ends}"))["reverb"]["t30_s"]));
        } else {
            folder.ok(&format!("ir {ends} --layout mono -o ir.wav"));
            c80.push(both(&folder.json("analyze ir.wav")["c80_db"]));
        }
    }
    let means = |pairs: &[[(f32, f32); 3]]| {
        let sums =
            |band: usize| pairs.iter().fold((0.0, 0.0), |s, p| (s.0 + p[band].0, s.1 + p[band].1));
        [0, 1, 2].map(sums).map(|(a, b)| (a / pairs.len() as f32, b / pairs.len() as f32))
    };
    assert_within("the seminar room, T30 in %", 12.0, means(&t30).map(|(a, b)| percent(a, b)));
    assert_within("the seminar room, C80 in dB", 2.0, means(&c80).map(|(a, b)| a - b));
}
