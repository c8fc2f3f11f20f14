//! Water, as populations of bubbles. A bubble of radius r rings at about 3/r Hz.

use crate::synth::{Draws, Resonator};
use sonobake_format::dice::Dice;
use sonobake_format::grains::{Bubble, Grains};
use sonobake_format::units::energy_to_db;

/// The paper's collections have this many.
const COUNT: usize = 1000;

pub(super) const LAPPING_RATE: u32 = 22_050;

/// Running water is loudest at this pitch, and falls by about 6 dB an octave on either side.
const PEAK_HZ: f32 = 1250.0;

/// The pitches of its bubbles, in octaves from there.
const OCTAVES: [f32; 2] = [-2.7, 3.1];

/// Running water's energy in each octave, where 1 is at the peak.
fn spectrum(octaves: f32) -> f32 {
    let cosh = libm::coshf(0.75 * octaves);
    1.0 / (cosh * cosh)
}

/// Plain bubbles of one loudness, so that all differences of loudness are the level's.
pub(super) fn bubbles() -> Grains {
    let mut dice = Dice(1);
    let bubble = |_| loop {
        let octaves = dice.between(OCTAVES[0], OCTAVES[1]);
        if dice.share() < spectrum(octaves) {
            return Bubble::new(PEAK_HZ * libm::exp2f(octaves), dice.between(0.0, 0.1), 0.0, 0.0);
        }
    };
    Grains::of_bubbles((0..COUNT).map(bubble))
}

/// Running water: many small bubbles, a few large ones, and now and then one just under the
/// surface, which is loud and rises in pitch.
pub(super) fn stream() -> Grains {
    let mut dice = Dice(2);
    Grains::of_bubbles((0..COUNT).map(|_| stream_bubble(&mut dice)))
}

fn stream_bubble(dice: &mut Dice) -> Bubble {
    // Their number grows with `smallness`, so each is quieter by as much.
    let smallness = dice.between(0.01, 1.0).sqrt();
    let octaves = OCTAVES[0] + (OCTAVES[1] - OCTAVES[0]) * (smallness - 0.1) / 0.9;
    let shallowness = dice.share().powi(8);
    let level_db = energy_to_db(spectrum(octaves) / smallness) - 24.0 + 18.0 * shallowness;
    let hz = PEAK_HZ * libm::exp2f(octaves);
    Bubble::new(hz, 0.02 + 0.12 * shallowness, level_db, 0.15 * smallness * smallness)
}

/// Drops: most are only a splash, and one in five leaves a bubble that rings.
pub(super) fn rain() -> Grains {
    let mut dice = Dice(3);
    let drop = |_| {
        let size = dice.between(0.0, 1.0).powi(3);
        let splash = if dice.between(0.0, 1.0) < 0.2 { dice.between(0.2, 0.6) } else { 1.0 };
        let hz = 5500.0 * libm::powf(0.12, size) * dice.pitch(0.6, 1.4);
        Bubble::new(hz, dice.between(0.03, 0.15), -24.0 + 18.0 * size, splash)
    };
    Grains::of_bubbles((0..COUNT).map(drop))
}

/// Sixteen seconds of small waves on a shore. Each is a low slap, then a wash of bubbles that thins out.
pub(super) fn lapping() -> Vec<f32> {
    let rate = LAPPING_RATE as f32;
    let mut dice = Dice(4);
    let mut shore = vec![0.0; 16 * LAPPING_RATE as usize];
    let mut add = |time: f32, gain: f32, sound: &[f32]| {
        shore
            .iter_mut()
            .skip((time * rate) as usize)
            .zip(sound)
            .for_each(|(sum, x)| *sum += gain * x);
    };
    let mut time = 0.1;
    while time < 15.0 {
        let (strength, mut body) =
            (dice.between(0.4, 1.0), Resonator::new(dice.pitch(180.0, 420.0), 350.0, rate));
        let slap = |index: usize| {
            let age = index as f32 / (0.09 * rate);
            body.next(dice.noise()) * age * age * libm::expf(-2.0 * age)
        };
        add(time, 1.2 * strength, &(0..LAPPING_RATE as usize / 2).map(slap).collect::<Vec<_>>());
        for seed in 0..(500.0 * strength) as u32 {
            let delay = -0.12 * libm::logf(dice.between(0.01, 1.0) * dice.between(0.01, 1.0));
            add(time + delay, 1.0, &stream_bubble(&mut dice).render(LAPPING_RATE, seed));
        }
        time += dice.between(1.1, 1.9);
    }
    shore
}
