//! Starlings' calls: whistles, slurs, trills and rattles.

use super::{Draws, swell};
use sonobake_format::dice::Dice;
use std::f32::consts::TAU;

pub(crate) const CALL_RATE: u32 = 24_000;

/// Calls of one to four notes.
pub(crate) fn bird_calls(count: u64) -> Vec<Vec<f32>> {
    (0..count).map(|seed| call(&mut Dice(seed))).collect()
}

fn call(dice: &mut Dice) -> Vec<f32> {
    let rate = CALL_RATE as f32;
    let notes = dice.pick(&[1, 1, 2, 3, 4]);
    let length = (dice.pitch(0.09, 0.3) / notes as f32 * rate) as usize;
    let (slur, arch) = (dice.between(-0.6, 0.5), dice.between(-0.3, 0.6));
    let (trill_hz, trill) = (dice.pitch(25.0, 160.0), dice.pick(&[0.0, 0.0, 0.05, 0.12]));
    let rattle = dice.pick(&[0.0, 0.0, 0.8]);
    let (mut hz, mut phase, mut samples) = (dice.pitch(2200.0, 4400.0), 0.0f32, Vec::new());
    for _ in 0..notes {
        for index in 0..length {
            let share = index as f32 / length as f32;
            let wobble = libm::sinf(TAU * trill_hz * index as f32 / rate);
            let octaves =
                slur * (share - 0.5) + arch * 2.0 * share * (1.0 - share) + trill * wobble;
            let pitch = hz * libm::exp2f(octaves);
            phase = (phase + pitch / rate).fract();
            let overtone = if pitch < 0.23 * rate { 0.12 } else { 0.0 };
            let tone = libm::sinf(TAU * phase) + overtone * libm::sinf(2.0 * TAU * phase);
            samples.push(tone * swell(share, 0.3) * (1.0 + rattle * wobble));
        }
        samples.extend(std::iter::repeat_n(0.0, (dice.between(0.015, 0.04) * rate) as usize));
        hz *= dice.pitch(0.92, 1.06);
    }
    samples
}
