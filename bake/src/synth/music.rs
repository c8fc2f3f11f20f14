//! Four bars on plucked strings.

use super::{RATE, add_looped, swell};
use std::f32::consts::TAU;

/// The length of an eighth note, in samples.
const EIGHTH: usize = RATE as usize * 3 / 10;

/// Each bar's eighths as MIDI notes; zero is a rest.
const TUNE: [[u8; 8]; 4] = [
    [69, 0, 72, 76, 74, 0, 72, 0],
    [69, 72, 77, 0, 76, 72, 0, 0],
    [67, 0, 72, 76, 79, 0, 76, 74],
    [71, 74, 0, 67, 71, 0, 0, 0],
];

/// Each bar's root.
const BASS: [u8; 4] = [45, 41, 48, 43];

pub(super) fn tune() -> Vec<f32> {
    let mut whole = vec![0.0; 32 * EIGHTH];
    for (bar, (notes, root)) in TUNE.into_iter().zip(BASS).enumerate() {
        let mut play = |eighth, note, seconds| {
            add_looped(&mut whole, (8 * bar + eighth) * EIGHTH, pluck(note, seconds))
        };
        play(0, root, 1.1);
        play(4, root + 7, 0.7);
        for (eighth, note) in notes.into_iter().enumerate().filter(|(_, note)| *note > 0) {
            play(eighth, note, 0.5);
        }
    }
    whole
}

/// A string plucked a fifth of the way along, whose higher partials die sooner.
fn pluck(note: u8, seconds: f32) -> Vec<f32> {
    let hz = 440.0 * libm::exp2f((f32::from(note) - 69.0) / 12.0);
    let mut samples = vec![0.0; (seconds * RATE as f32) as usize];
    for partial in (1..=16u8).map(f32::from) {
        let decay = libm::expf(-(3.0 + 0.9 * partial) / samples.len() as f32);
        let (sin, cos) = libm::sincosf(TAU * hz * partial / RATE as f32);
        let (mut real, mut imaginary) = (libm::sinf(0.6 * partial) / partial, 0.0);
        for sample in &mut samples {
            (real, imaginary) =
                (decay * (real * cos - imaginary * sin), decay * (real * sin + imaginary * cos));
            *sample += imaginary;
        }
    }
    let length = samples.len() as f32;
    samples
        .iter()
        .enumerate()
        .map(|(index, sample)| sample * swell(index as f32 / length, 0.004))
        .collect()
}
