//! Short knocks with silence between them, in which a room's tail stands out.

use super::{Draws, RATE, Resonator, add_looped};
use sonobake_format::dice::Dice;

/// Four claps, a second and a half apart.
pub(super) fn claps() -> Vec<f32> {
    let (mut dice, mut whole) = (Dice(11), vec![0.0; 6 * RATE as usize]);
    for clap in 0..4 {
        let (start, hz) = (RATE as usize * (1 + 15 * clap) / 10, dice.pitch(900.0, 1500.0));
        add_looped(&mut whole, start, knock(&mut dice, hz, 900.0, 0.006, 1.0));
        add_looped(&mut whole, start, knock(&mut dice, 3500.0, 6000.0, 0.003, 0.5));
    }
    whole
}

/// Eight steps on a hard floor: a heel, and a softer toe.
pub(super) fn footsteps() -> Vec<f32> {
    let pace = RATE as usize * 55 / 100;
    let (mut dice, mut whole) = (Dice(12), vec![0.0; 8 * pace]);
    for step in 0..8 {
        for (delay_s, gain) in [(0.05, 1.0), (0.14, 0.4)] {
            let start = step * pace + ((delay_s + dice.between(0.0, 0.015)) * RATE as f32) as usize;
            let (thump_hz, click_hz) = (dice.pitch(90.0, 140.0), dice.pitch(1200.0, 2400.0));
            add_looped(&mut whole, start, knock(&mut dice, thump_hz, 70.0, 0.012, 4.0 * gain));
            add_looped(&mut whole, start, knock(&mut dice, click_hz, 2000.0, 0.007, 0.4 * gain));
        }
    }
    whole
}

/// A burst of noise through a resonance.
fn knock(dice: &mut Dice, hz: f32, bandwidth_hz: f32, decay_s: f32, gain: f32) -> Vec<f32> {
    let mut body = Resonator::new(hz, bandwidth_hz, RATE as f32);
    let sample = |index| {
        gain * body.next(dice.noise() * libm::expf(-(index as f32) / (decay_s * RATE as f32)))
    };
    (0..RATE / 6).map(sample).collect()
}
