//! `map`: the colours, read back from the picture, are the runtime's values.

use crate::flat::BASE;
use crate::support::{Folder, numbers};

/// Where the plan starts in the picture, and its scale at `--size 400` for a level 10 m wide.
const CORNER: [f64; 2] = [84.0, 56.0];
const PIXELS_A_METRE: f64 = 40.0;

struct Picture {
    width: usize,
    frames: Vec<Vec<u8>>,
}

impl Picture {
    fn of(folder: &Folder, flags: &str) -> Self {
        folder.ok(&format!("map level.pack -o map.png --size 400 {flags}"));
        let decoder = png::Decoder::new(std::io::Cursor::new(folder.read("map.png")));
        let mut reader = decoder.read_info().unwrap();
        let count = reader.info().animation_control.map_or(1, |control| control.num_frames);
        let frames = (0..count).map(|_| {
            let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
            reader.next_frame(&mut pixels).unwrap();
            pixels
        });
        Self { frames: frames.collect(), width: reader.info().width as usize }
    }

    fn colour(&self, frame: usize, x: f64, z: f64) -> [u8; 3] {
        let [column, row] =
            [(CORNER[0], x), (CORNER[1], z)].map(|(c, m)| (c + m * PIXELS_A_METRE) as usize);
        self.frames[frame].as_chunks().0[row * self.width + column]
    }

    /// The value that a colour stands for on a legend from `low` to `high`.
    fn value(&self, frame: usize, [x, z]: [f64; 2], [low, high]: [f64; 2]) -> f64 {
        let colour = self.colour(frame, x, z);
        let miss = |&step: &u32| {
            let known = colorous::VIRIDIS.eval_continuous(f64::from(step) / 1e3).as_array();
            known.into_iter().zip(colour).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>()
        };
        let step = (0..=1000).min_by_key(miss).unwrap();
        assert!(miss(&step) <= 2, "{colour:?} at {x}, {z} is no colour of the legend");
        low + (high - low) * f64::from(step) / 1e3
    }
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("level.pack", &*BASE);
    folder
}

#[test]
fn a_maps_colours_are_the_values_that_query_gives() {
    let folder = folder();
    let level = Picture::of(&folder, "--show level --height 1.6 --range -30,10");
    let t30 = Picture::of(&folder, "--show t30 --source 2,1.6,2 --band 500 --range 0,2");
    for at @ [x, z] in [[3.05, 4.05], [8.05, 0.55]] {
        let query =
            |of: &str| folder.json(&format!("query level.pack --listener {x},1.6,{z} {of}"));
        let known = query("--ambience tap")["level_db"].as_f64().unwrap();
        assert!((level.value(0, at, [-30.0, 10.0]) - known).abs() < 0.4);
        let known = numbers(&query("--source 2,1.6,2")["reverb"]["t30_s"])[3];
        assert!((t30.value(0, at, [0.0, 2.0]) - known).abs() < 0.02);
    }
}

#[test]
fn walls_are_cut_at_the_height_that_is_asked_for() {
    let (folder, wall) = (folder(), [20, 20, 20]);
    let [low, high] =
        ["1", "2.6"].map(|y| Picture::of(&folder, &format!("--show keys --height {y}")));
    assert_eq!([low.colour(0, 5.0, 1.0), high.colour(0, 5.0, 2.2)], [wall; 2]);
    assert_ne!(low.colour(0, 5.0, 2.2), wall);
}

#[test]
fn every_quantity_has_a_map_and_a_wrong_request_has_its_cure() {
    let folder = folder();
    for show in ["median", "p95", "energy-above", "density", "t30", "clarity --source 2,1.6,2"] {
        Picture::of(&folder, &format!("--show {show}")).value(0, [7.0, 1.0], [0.0, 1.0]);
    }
    for (flags, cure) in [
        ("--show clarity", "--source"),
        ("--show level --height 9", "from 0.00 to 3.00"),
        ("--show level --ambience sea", "tap"),
        ("--show wave --cell 0.001", "--cell"),
        ("--show wave --cell 0", "--cell"),
    ] {
        assert!(
            folder.error(&format!("map level.pack -o map.png {flags}")).contains(cure),
            "{flags}"
        );
    }
}

#[test]
fn the_wave_reaches_the_next_room_through_the_doorway_first() {
    let film = Picture::of(&folder(), "--show wave --source 1,1.5,0.6");
    let arrival =
        |at| (0..film.frames.len()).find(|&frame| film.value(frame, at, [-60.0, 0.0]) > -35.0);
    let [before_wall, in_doorway, behind_wall] = [[4.6, 0.6], [5.4, 2.5], [5.4, 0.6]].map(arrival);
    assert!(before_wall.is_some() && before_wall < in_doorway && in_doorway < behind_wall);
}
