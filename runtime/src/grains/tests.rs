//! The synthesiser, heard from the outside.

use super::*;
use crate::{LoudnessBin, Reverb};
use glam::Vec3;
use sonobake_format::grains::{Bubble, Cut, Grains, Recording};
use sonobake_format::harmonics::{evaluate, mean_direction};
use sonobake_format::units::energy_to_db;

const RATE: u32 = 48_000;

fn bubbles() -> Vec<Vec<f32>> {
    let bubble = |index| Bubble::new(300.0 * 1.03f32.powi(index), 0.05, 0.0, 0.0);
    Grains::of_bubbles((0..100).map(bubble)).render(RATE).unwrap()
}

fn cuts_of(samples: &[f32], cuts: impl Iterator<Item = Cut>) -> Vec<Vec<f32>> {
    Grains::of_recording(Recording::new(RATE, samples, cuts.collect())).render(RATE).unwrap()
}

/// Two-second windows of a 400 Hz tone.
fn long_tones() -> Vec<Vec<f32>> {
    let tone: Vec<f32> =
        (0..96_000).map(|n| (std::f32::consts::TAU * (n % 120) as f32 / 120.0).sin()).collect();
    let mut grains = cuts_of(&tone, [Cut::windowed(0, 96_000)].into_iter());
    // Stored in eight bits, the tone has a noise of its own; this one has none.
    let (length, peak) = (96_000.0, grains[0].iter().fold(0.0f32, |peak, x| peak.max(*x)));
    grains[0] = (0..96_000)
        .map(|n| peak * tone[n] * (std::f32::consts::PI * n as f32 / length).sin().powi(4))
        .collect();
    grains
}

fn heard(bins: &[(f32, f32)]) -> AmbienceParameters {
    let bins =
        bins.iter().map(|&(loudness_db, density)| LoudnessBin::new(loudness_db, density)).collect();
    AmbienceParameters { bins, ..AmbienceParameters::default() }
}

fn play(synth: &mut GrainSynth, seconds: f32) -> (Vec<[f32; 4]>, Vec<f32>) {
    let frames = (seconds * RATE as f32) as usize;
    let (mut field, mut send) = (vec![[0.0; 4]; frames], vec![0.0; frames]);
    synth.render(&mut field, &mut send);
    (field, send)
}

fn mean_square(samples: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = samples.len() as f64;
    (samples.map(|x| f64::from(x).powi(2)).sum::<f64>() / count) as f32
}

fn level_db(field: &[[f32; 4]]) -> f32 {
    energy_to_db(mean_square(field.iter().map(|frame| frame[0])))
}

/// 10·log10(0.1·0.1 + 1·0.01 + 10·0.001) = −15.23 dB.
const THREE_BINS: [(f32, f32); 3] = [(-10.0, 0.1), (-20.0, 1.0), (-30.0, 10.0)];

#[test]
fn the_level_is_the_fields_plus_the_gain_at_any_density_and_colour() {
    let grains = bubbles();
    for (density, tilt_db) in [(90.0, 0.0), (900.0, -3.0), (9000.0, -6.0), (1e6, 0.0)] {
        let mut synth = GrainSynth::of_grains(&grains, density, -6.0, RATE, 1);
        let filter_db = std::array::from_fn(|band| tilt_db * (band as f32 - 4.0));
        synth.set(&AmbienceParameters { filter_db, ..heard(&THREE_BINS) });
        let level = level_db(&play(&mut synth, 12.0).0);
        assert!((level + 21.23).abs() < 0.5, "{level} dB at {density} events a second");
    }
}

#[test]
fn twice_the_density_is_three_decibels_louder_and_the_gain_replaces_the_authored_one() {
    let mut synth = GrainSynth::of_grains(&bubbles(), 2000.0, -6.0, RATE, 1);
    synth.set(&heard(&THREE_BINS));
    synth.set_density(4000.0);
    synth.set_gain_db(-20.0);
    let level = level_db(&play(&mut synth, 5.0).0);
    assert!((level + 32.22).abs() < 0.3, "{level}");
}

#[test]
fn grains_come_as_a_poisson_process_with_the_loudness_of_their_bins() {
    let click = cuts_of(&[1.0], [Cut::faded(0, 1, 0, 0)].into_iter());
    let mut synth = GrainSynth::of_grains(&click, 100.0, 0.0, RATE, 2);
    synth.set(&heard(&[(-10.0, 0.1), (-22.0, 0.9), (-34.0, 2.0)]));
    play(&mut synth, 0.5);
    // A click of 0 dB, a hundred times a second, has a mean square of 1.
    let loudness = |frame: &[f32; 4]| energy_to_db(frame[0] * frame[0] * 100.0 / RATE as f32);
    let clicks: Vec<(usize, f32)> = play(&mut synth, 40.0)
        .0
        .iter()
        .map(loudness)
        .enumerate()
        .filter(|(_, db)| *db > -60.0)
        .collect();
    for (loudness_db, expected) in [(-10.0, 400.0f32), (-22.0, 3600.0), (-34.0, 8000.0)] {
        let found = clicks.iter().filter(|(_, db)| (db - loudness_db).abs() < 1.7).count() as f32;
        assert!((found - expected).abs() < 4.0 * expected.sqrt(), "{found} at {loudness_db} dB");
    }
    let long_waits =
        clicks.windows(2).filter(|pair| pair[1].0 - pair[0].0 > RATE as usize / 300).count();
    assert!((long_waits as f32 / clicks.len() as f32 - (-1.0f32).exp()).abs() < 0.02);
}

#[test]
fn loud_and_quiet_arrivals_come_from_their_own_sides() {
    let mut synth = GrainSynth::of_grains(&bubbles(), 1000.0, 0.0, RATE, 3);
    let (loud, quiet) = (evaluate(Vec3::X), evaluate(Vec3::Y));
    synth.set(&AmbienceParameters { split_db: -15.0, loud, quiet, ..heard(&THREE_BINS) });
    let field = play(&mut synth, 10.0).0;
    let flux: [f32; 4] =
        std::array::from_fn(|channel| field.iter().map(|frame| frame[0] * frame[channel]).sum());
    let mean = mean_direction(&flux) / flux[0];
    assert!(mean.distance(Vec3::new(1.0 / 3.0, 2.0 / 3.0, 0.0)) < 0.06, "{mean}");
}

#[test]
fn sparse_grains_feed_the_room_at_no_change_of_level_and_dense_ones_do_not() {
    let wet_share = |density: f32| {
        let mut synth = GrainSynth::of_grains(&bubbles(), density, 0.0, RATE, 4);
        let reverb = Reverb::diffuse([1.0; 8], [-6.0; 8]);
        synth.set(&AmbienceParameters { reverb, ..heard(&[(-20.0, 1.0)]) });
        let (field, send) = play(&mut synth, 30.0);
        let (dry, wet) =
            (mean_square(field.iter().map(|frame| frame[0])), mean_square(send.into_iter()));
        assert!((energy_to_db(dry + wet) + 20.0).abs() < 0.5, "{dry} + {wet}");
        wet / (dry + wet)
    };
    assert!((wet_share(30.0) - 0.5).abs() < 0.02);
    assert!(wet_share(9000.0) < 0.01);
}

#[test]
fn long_grains_follow_the_listener_at_once_and_without_a_click() {
    let mut synth = GrainSynth::of_grains(&long_tones(), 20.0, 0.0, RATE, 5);
    let mut twin = GrainSynth::of_grains(&long_tones(), 20.0, 0.0, RATE, 5);
    synth.set(&heard(&[(-10.0, 1.0)]));
    twin.set(&heard(&[(-10.0, 1.0)]));
    let mut whole = play(&mut synth, 1.0).0;
    play(&mut twin, 1.0);
    synth.set(&heard(&[(-30.0, 1.0)]));
    whole.extend(play(&mut synth, 0.5).0);
    let fall = level_db(&whole[60_000..]) - level_db(&play(&mut twin, 0.5).0[12_000..]);
    assert!((fall + 20.0).abs() < 0.1, "{fall}");

    // A fourth difference passes 400 Hz at −102 dB, and a click at full strength.
    let peak = whole.iter().fold(0.0f32, |peak, frame| peak.max(frame[0].abs()));
    let roughness = |run: &[[f32; 4]]| {
        run.iter()
            .zip([1.0, -4.0, 6.0, -4.0, 1.0])
            .map(|(frame, weight)| frame[0] * weight)
            .sum::<f32>()
            .abs()
    };
    assert!(whole.windows(5).map(roughness).fold(0.0, f32::max) < 1e-3 * peak);
}

#[test]
fn absurd_parameters_give_finite_sound_and_leave_no_trace() {
    let mut synth = GrainSynth::of_grains(&bubbles(), 2000.0, 0.0, RATE, 6);
    for value in [f32::NAN, f32::INFINITY, -f32::INFINITY, 1e30, -1.0] {
        let reverb = Reverb::diffuse([value; 8], [value; 8]);
        let (loud, filter_db) = ([value; 25], [value; 8]);
        synth.set(&AmbienceParameters {
            loud,
            filter_db,
            reverb,
            ..heard(&[(value, 1.0), (0.0, value)])
        });
        synth.set_density(value);
        synth.set_gain_db(value);
        let (field, send) = play(&mut synth, 0.1);
        assert!(
            field.as_flattened().iter().chain(&send).all(|sample| sample.is_finite()),
            "{value}"
        );
    }
    synth.set(&heard(&THREE_BINS));
    synth.set_density(2000.0);
    synth.set_gain_db(0.0);
    play(&mut synth, 1.0);
    assert!((level_db(&play(&mut synth, 5.0).0) + 15.23).abs() < 0.4);
}
