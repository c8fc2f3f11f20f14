//! Levels of boxes, which can be both traced live and baked.

use crate::support::Folder;
use sonobake_runtime::live::{LiveLevel, LiveSettings, Material, Mesh};
use sonobake_runtime::{Emitter, Placement, SourceId, SourceParameters};

pub(crate) const FRAME_S: f32 = 1.0 / 60.0;

/// The bands from 250 Hz to 4 kHz.
pub(crate) const MIDDLE: std::ops::Range<usize> = 2..7;

/// A box by its corners, its absorption and its scattering. It passes no sound.
#[derive(Clone, Copy)]
pub(crate) struct Block(pub [f32; 3], pub [f32; 3], pub f32, pub f32);

pub(crate) const ROOM: Block = Block([0.0; 3], [10.0, 3.5, 7.0], 0.15, 0.3);

/// A room of 14 by 3 by 6 m, parted at x = 7 by a wall with a doorway from z = 2.5 to 3.5.
pub(crate) const TWO_ROOMS: [Block; 4] = [
    Block([0.0; 3], [14.0, 3.0, 6.0], 0.15, 0.3),
    Block([6.9, 0.0, 0.0], [7.1, 3.0, 2.5], 0.15, 0.3),
    Block([6.9, 0.0, 3.5], [7.1, 3.0, 6.0], 0.15, 0.3),
    Block([6.9, 2.1, 2.5], [7.1, 3.0, 3.5], 0.15, 0.3),
];

pub(crate) fn mesh(blocks: &[Block]) -> Mesh {
    let mut mesh = Mesh::new();
    for &Block(min, max, absorption, scattering) in blocks {
        let material = Material::new([absorption; 8], [scattering; 8], [f32::INFINITY; 8]);
        mesh.add_box(min, max, &material).unwrap();
    }
    mesh
}

pub(crate) fn scene(blocks: &[Block]) -> String {
    let table = |Block(min, max, absorption, scattering): &Block| {
        let material = format!("{{ absorption = {absorption}, scattering = {scattering} }}");
        format!("[[box]]\nmin = {min:?}\nmax = {max:?}\nmaterial = {material}\n")
    };
    blocks.iter().map(table).collect()
}

/// What a bake with a key at each end gives.
pub(crate) fn baked(blocks: &[Block], listener: [f64; 3], source: [f64; 3]) -> SourceParameters {
    let keys = format!("[[key]]\nat = {listener:?}\n[[key]]\nat = {source:?}\n");
    let folder = Folder::baked(&(scene(blocks) + &keys + "[bake]\nkeys = 'listed'\n"));
    folder.lookup().source(listener, &Emitter::at(source)).unwrap()
}

pub(crate) fn id(number: u64) -> SourceId {
    number.into()
}

pub(crate) fn shifted(by: [f64; 3]) -> Placement {
    Placement::new(by, [0.0, 0.0, 0.0, 1.0])
}

/// A level with one source, whose id is 1.
pub(crate) fn level(blocks: &[Block], emitter: &Emitter) -> LiveLevel {
    let mut level = LiveLevel::new(&mesh(blocks), &LiveSettings::default()).unwrap();
    level.set_emitter(id(1), emitter).unwrap();
    level
}

/// Plays frame by frame for a time, and returns how source 1 then sounds.
pub(crate) fn play(level: &mut LiveLevel, listener: [f64; 3], seconds: f32) -> SourceParameters {
    for _ in 0..(seconds / FRAME_S).round() as usize {
        level.update(listener, FRAME_S).unwrap();
    }
    level.heard(id(1)).unwrap().clone()
}

/// The level of all that arrives, or of all but the direct sound.
pub(crate) fn level_db(heard: &SourceParameters, band: usize, with_direct: bool) -> f32 {
    let images = heard.images.iter().map(|image| image.gain_db[band]);
    let direct = with_direct.then_some(heard.direct.gain_db[band]);
    let parts = images.chain([heard.reverb.level_db[band]]).chain(direct);
    10.0 * parts.map(|db| 10f32.powf(0.1 * db)).sum::<f32>().log10()
}

/// T30 within 10%, and the level within 1.5 dB with and without the direct sound.
#[track_caller]
pub(crate) fn assert_alike(ours: &SourceParameters, truth: &SourceParameters) {
    for band in MIDDLE {
        let t30 = ours.reverb.t30_s[band] / truth.reverb.t30_s[band] - 1.0;
        let off = [true, false].map(|all| level_db(ours, band, all) - level_db(truth, band, all));
        let report = format!("band {band}: T30 {:+.1}%, levels {off:+.2?} dB", 100.0 * t30);
        println!("{report}");
        assert!(t30.abs() < 0.1 && off.iter().all(|db| db.abs() < 1.5), "{report}");
    }
}
