//! What a game may call, rightly and wrongly.

use crate::rig::*;
use sonobake_runtime::live::{LiveLevel, LiveSettings, Material, Mesh};
use sonobake_runtime::{
    Emitter, Engine, EngineSettings, Error, Placement, Playback, SourceSettings,
};

#[test]
fn the_same_calls_give_the_same_parameters_on_any_thread() {
    let mut levels = [(); 2].map(|()| level(&TWO_ROOMS, &Emitter::at([11.0, 1.4, 5.0])));
    let here = play(&mut levels[0], [3.0, 1.6, 5.0], 0.2);
    let there = std::thread::spawn(move || play(&mut levels[1], [3.0, 1.6, 5.0], 0.2));
    assert_eq!(here, there.join().unwrap());
}

#[test]
fn the_stated_errors_are_the_spread_between_seeds() {
    let settled = |seed| {
        let mut settings = LiveSettings::default();
        (settings.seed, settings.segments_per_s) = (seed, 30_000);
        let mut level = LiveLevel::new(&mesh(&TWO_ROOMS), &settings).unwrap();
        level.set_emitter(id(1), &Emitter::at([11.0, 1.4, 5.0])).unwrap();
        level.settle([3.0, 1.6, 5.0]).unwrap();
        level.heard(id(1)).unwrap().reverb.clone()
    };
    let tails: Vec<_> = (0..24).map(settled).collect();
    let mean =
        |of: &dyn Fn(&sonobake_runtime::Reverb) -> f32| tails.iter().map(of).sum::<f32>() / 24.0;
    let (level, t30) = (mean(&|tail| tail.level_db[4]), mean(&|tail| tail.t30_s[4]));
    let ratios = [
        mean(&|tail| (tail.level_db[4] - level).powi(2)).sqrt() / mean(&|tail| tail.level_error_db),
        mean(&|tail| (tail.t30_s[4] / t30 - 1.0).powi(2)).sqrt() / mean(&|tail| tail.t30_error),
    ];
    println!("{ratios:?}");
    assert!(ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)), "{ratios:?}");
}

#[test]
fn a_call_that_is_refused_changes_nothing() {
    let listener = [2.0, 1.6, 3.0];
    let [mut abused, mut spared] = [(); 2].map(|()| level(&[ROOM], &Emitter::at([7.0, 1.5, 4.0])));
    let crate_ = mesh(&[Block([4.0, 0.0, 3.0], [5.0, 2.0, 4.0], 0.3, 0.3)]);
    let object = abused.add_object(&crate_, &Placement::default()).unwrap();
    abused.remove_object(object).unwrap();
    let mut wide = Emitter::at([1.0; 3]);
    wide.radius = -1.0;
    for refused in [
        abused.set_emitter(id(1), &Emitter::at([f64::NAN; 3])),
        abused.set_emitter(id(2), &wide),
        abused.add_object(&crate_, &Placement::new([0.0; 3], [0.0; 4])).map(drop),
        abused.place_object(object, &Placement::default()),
        abused.reshape_object(object, &crate_),
        abused.remove_object(object),
        abused.update([f64::INFINITY; 3], FRAME_S),
        abused.update(listener, f32::NAN),
        abused.update(listener, -1.0),
    ] {
        assert!(matches!(refused, Err(Error::Invalid(_))), "{refused:?}");
    }
    assert_eq!(abused.remove_source(id(2)), Err(Error::NoSuchSource));
    assert_eq!(play(&mut abused, listener, 0.1), play(&mut spared, listener, 0.1));
}

#[test]
fn a_mesh_says_what_is_wrong_with_it() {
    let (mut mesh, brick) = (Mesh::new(), Material::new([0.1; 8], [0.1; 8], [40.0; 8]));
    let (vertices, sponge) = ([[0.0; 3]; 3], Material::new([1.2; 8], [0.1; 8], [40.0; 8]));
    for (refused, words) in [
        (mesh.add_indexed(&vertices, &[0, 1], &brick), "2 indices"),
        (mesh.add_indexed(&vertices, &[0, 1, 3], &brick), "no vertex 3"),
        (mesh.add_indexed(&vertices, &[0, 1, 2], &sponge), "absorption"),
        (mesh.add_box([0.0; 3], [1.0, f32::NAN, 1.0], &brick), "NaN"),
        (mesh.add_box([0.0; 3], [1.0, -1.0, 1.0], &brick), "min"),
    ] {
        let message = refused.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_engine_takes_whatever_odd_places_give_and_its_ended_sources_are_dropped() {
    let (mut engine, _renderer) = Engine::new(&EngineSettings::default()).unwrap();
    let clip = engine.load_clip(&[0.1; 64], 48_000, Playback::Loop).unwrap();
    let source = engine.add_source(&clip, &SourceSettings::default()).unwrap();
    let lossless = Block(ROOM.0, ROOM.1, 0.0, 0.0);
    let mut level = LiveLevel::new(&mesh(&[lossless]), &LiveSettings::default()).unwrap();
    let places = [[0.0; 3], [5.0, 1.75, 3.5], [10.0, 1.0, 2.0], [1e30, 0.0, -1e9]];
    for (listener, place) in places.into_iter().flat_map(|a| places.map(|b| (a, b))) {
        for (radius, elapsed_s) in [(0.0, 0.0), (1e5, FRAME_S)] {
            let mut emitter = Emitter::at(place);
            emitter.radius = radius;
            level.set_emitter(source, &emitter).unwrap();
            level.update(listener, elapsed_s).unwrap();
            level
                .feed(&mut engine)
                .unwrap_or_else(|error| panic!("{listener:?} {emitter:?}: {error}"));
        }
    }
    engine.remove_source(source).unwrap();
    level.feed(&mut engine).unwrap();
    assert!(level.heard(source).is_none());
}
