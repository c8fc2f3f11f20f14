//! What kira plays is what the engine renders.

#[path = "../examples/walk/offline.rs"]
mod offline;

use kira::sound::static_sound::StaticSoundData;
use kira::track::TrackBuilder;
use kira::{AudioManager, AudioManagerSettings, Frame, Tween};
use offline::Offline;
use sonobake_kira::TrackSource;
use sonobake_runtime::{Emitter, Engine, EngineSettings, Layout, Playback, Signal, SourceId};
use std::f64::consts::TAU;

const HZ: f64 = 500.0;
const AMPLITUDE: f64 = 0.4;

fn manager(rate: u32, internal_buffer_size: usize) -> AudioManager<Offline> {
    let usual = AudioManagerSettings::default();
    AudioManager::new(AudioManagerSettings {
        backend_settings: rate,
        internal_buffer_size,
        ..usual
    })
    .unwrap()
}

fn tone() -> StaticSoundData {
    let sample = |n| Frame::from_mono((AMPLITUDE * (TAU * HZ * f64::from(n) / 48e3).sin()) as f32);
    let frames = (0..48_000).map(sample).collect();
    StaticSoundData { sample_rate: 48_000, frames, settings: Default::default(), slice: None }
}

fn mono() -> EngineSettings {
    let mut settings = EngineSettings::default();
    settings.layout = Layout::Mono;
    settings
}

/// Adds a source 2 m to the right.
fn add(engine: &mut Engine, signal: impl Into<Signal>) -> SourceId {
    let source = engine.add_source(signal, &Default::default()).unwrap();
    engine.set_emitter(source, &Emitter::at([2.0, 0.0, 0.0])).unwrap();
    engine.update().unwrap();
    source
}

/// Asserts that the next 0.2 s are the tone as it is 2 m away, and nothing else.
fn assert_is_the_tone(manager: &mut AudioManager<Offline>, rate: u32) {
    let samples = manager.backend_mut().render(rate as usize / 5);
    let left: Vec<f64> = samples.iter().step_by(2).map(|&sample| f64::from(sample)).collect();
    let phase = |n: usize| TAU * HZ * n as f64 / f64::from(rate);
    let mean = |of: &dyn Fn(usize) -> f64| (0..left.len()).map(of).sum::<f64>() / left.len() as f64;
    let sine = 2.0 * mean(&|n| left[n] * phase(n).sin());
    let cosine = 2.0 * mean(&|n| left[n] * phase(n).cos());
    let rest = mean(&|n| (left[n] - sine * phase(n).sin() - cosine * phase(n).cos()).powi(2));
    assert!((sine.hypot(cosine) / (AMPLITUDE / 2.0) - 1.0).abs() < 0.02, "{sine} {cosine}");
    assert!(rest.sqrt() < 1e-3 * AMPLITUDE, "{} is not the tone at {rate} Hz", rest.sqrt());
}

#[test]
fn at_the_devices_rate_kira_plays_the_engines_own_samples() {
    let settings = EngineSettings::default();
    let (mut plain, mut renderer) = Engine::new(&settings).unwrap();
    let (mut engine, output) = sonobake_kira::engine(&settings).unwrap();
    for engine in [&mut plain, &mut engine] {
        let clip = sonobake_kira::load_clip(engine, &tone(), Playback::Loop).unwrap();
        add(engine, &clip);
    }
    let mut expected = vec![0.0; 2 * 5000];
    renderer.render(&mut expected[2 * 2..]);
    let mut manager = manager(48_000, 100);
    manager.play(output).unwrap();
    assert!(manager.backend_mut().render(5000) == expected);
    assert!(expected.iter().any(|&sample| sample > 0.1));
}

#[test]
fn a_track_is_heard_from_its_place_at_any_rate_and_buffer_and_in_either_order() {
    for (rate, buffer, output_is_newer) in
        [(48_000, 128, true), (44_100, 37, false), (96_000, 2048, true), (32_000, 1024, false)]
    {
        let mut manager = manager(rate, buffer);
        let (mut engine, output) = sonobake_kira::engine(&mono()).unwrap();
        let mut builders = [TrackBuilder::new(), TrackBuilder::new()];
        let stream = builders[usize::from(!output_is_newer)].add_effect(TrackSource::new(&mono()));
        let mut tracks = builders.map(|builder| manager.add_sub_track(builder).unwrap());
        tracks[usize::from(!output_is_newer)].play(tone().loop_region(..)).unwrap();
        tracks[usize::from(output_is_newer)].play(output).unwrap();

        let unplaced = manager.backend_mut().render(rate as usize);
        assert!(unplaced.iter().all(|&sample| sample == 0.0));
        add(&mut engine, stream);
        manager.backend_mut().render(rate as usize / 2);
        assert_is_the_tone(&mut manager, rate);
    }
}

#[test]
fn a_source_outlasts_a_pause_of_its_track_and_ends_with_it() {
    let mut manager = manager(48_000, 128);
    let (mut engine, output) = sonobake_kira::engine(&mono()).unwrap();
    manager.play(output).unwrap();
    let mut track = TrackBuilder::new();
    let source = add(&mut engine, track.add_effect(TrackSource::new(&mono())));
    let mut track = manager.add_sub_track(track).unwrap();
    track.play(tone().loop_region(..)).unwrap();
    manager.backend_mut().render(10_000);
    track.pause(Tween::default());
    manager.backend_mut().render(10_000);
    assert!(manager.backend_mut().render(1000).iter().all(|sample| sample.abs() < 1e-6));
    track.resume(Tween::default());
    manager.backend_mut().render(10_000);
    assert_is_the_tone(&mut manager, 48_000);

    drop(track);
    manager.backend_mut().render(128);
    // kira frees a removed track when it next adds one.
    manager.add_sub_track(TrackBuilder::new()).unwrap();
    manager.backend_mut().render(96_000);
    engine.update().unwrap();
    assert!(!engine.is_playing(source));
}

#[test]
fn a_stopped_output_leaves_its_track() {
    let mut manager = manager(48_000, 128);
    let handle = manager.play(sonobake_kira::engine(&mono()).unwrap().1).unwrap();
    manager.backend_mut().render(4800);
    assert_eq!(manager.main_track().num_sounds(), 1);
    handle.stop();
    manager.backend_mut().render(4800);
    manager.backend_mut().render(128);
    assert_eq!(manager.main_track().num_sounds(), 0);
}

#[test]
fn more_channels_than_kira_has_are_refused() {
    let mut settings = EngineSettings::default();
    settings.layout = Layout::Surround51;
    assert!(sonobake_kira::engine(&settings).is_err());
}
