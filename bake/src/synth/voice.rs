//! Speech that says nothing: a buzz through four moving formants, with hisses and stops between.

use super::{Draws, Resonator, swell};
use sonobake_format::dice::Dice;

pub(crate) const VOICE_RATE: u32 = 16_000;

const RATE: f32 = VOICE_RATE as f32;

/// The first three formants of seven vowels in a man's voice (Peterson and Barney, 1952).
const VOWELS: [[f32; 3]; 7] = [
    [270.0, 2290.0, 3010.0],
    [390.0, 1990.0, 2550.0],
    [530.0, 1840.0, 2480.0],
    [660.0, 1720.0, 2410.0],
    [730.0, 1090.0, 2440.0],
    [570.0, 840.0, 2410.0],
    [300.0, 870.0, 2240.0],
];

/// The formants of a mouth at rest, from which each syllable opens.
const CLOSED: [f32; 3] = [250.0, 1400.0, 2500.0];

/// Each formant's bandwidth and gain. The signs alternate so that no notch falls between two.
const FORMANTS: [(f32, f32); 4] = [(80.0, 1.0), (100.0, -1.2), (150.0, 0.8), (300.0, -0.6)];

/// Short utterances, each by another speaker.
pub(crate) fn utterances(count: u64) -> Vec<Vec<f32>> {
    let utterance = |seed| {
        let mut dice = Dice(seed);
        let (hz, syllables) = (dice.pitch(90.0, 240.0), dice.pick(&[2, 3, 3, 4]));
        phrase(&mut dice, hz, syllables)
    };
    (0..count).map(utterance).collect()
}

/// One speaker's phrases, with pauses in which a room can be heard.
pub(super) fn speech() -> Vec<f32> {
    let mut dice = Dice(7);
    let mut samples = Vec::new();
    for syllables in [6, 4, 8, 3, 7, 5] {
        samples.extend(phrase(&mut dice, 125.0, syllables));
        samples.extend(std::iter::repeat_n(0.0, (dice.between(0.3, 0.8) * RATE) as usize));
    }
    samples
}

fn phrase(dice: &mut Dice, hz: f32, syllables: u8) -> Vec<f32> {
    let mut samples = Vec::new();
    for syllable in 0..syllables {
        // The pitch falls over a phrase, and rises where there is stress.
        let stress = dice.between(0.0, 1.0);
        let pitch = hz * (1.1 - 0.25 * f32::from(syllable) / f32::from(syllables) + 0.15 * stress);
        consonant(dice, &mut samples);
        vowel(dice, pitch, 0.85 + hz / 700.0, stress, &mut samples);
    }
    samples
}

fn consonant(dice: &mut Dice, samples: &mut Vec<f32>) {
    // The hiss's pitch, length and gain: s, sh, t, k, and twice none.
    let hisses =
        [(5800.0, 0.08, 0.05), (3000.0, 0.07, 0.06), (4200.0, 0.02, 0.08), (1900.0, 0.025, 0.08)];
    let none = (1000.0, 0.0, 0.0);
    let (hz, seconds, gain) = dice.pick(&[&hisses[..], &[none; 2]].concat());
    let (length, mut mouth) = ((seconds * RATE) as usize, Resonator::new(hz, 0.3 * hz, RATE));
    samples.extend(
        (0..length).map(|index| {
            gain * swell(index as f32 / length as f32, 0.3) * mouth.next(dice.noise())
        }),
    );
}

/// `tract` scales the formants: a higher voice comes from a shorter throat.
fn vowel(dice: &mut Dice, hz: f32, tract: f32, stress: f32, samples: &mut Vec<f32>) {
    let length = ((0.11 + 0.12 * stress) * RATE) as usize;
    let (first, second, slide) =
        (dice.pick(&VOWELS), dice.pick(&VOWELS), dice.between(-0.15, 0.08));
    let mut formants: [Resonator; 4] = Default::default();
    let (mut phase, mut waver, mut last_flow) = (0.0f32, 1.0, 0.0);
    for index in 0..length {
        let share = index as f32 / length as f32;
        let open = swell(share, 0.3);
        phase += hz * (1.0 + slide * share) * waver / RATE;
        if phase >= 1.0 {
            (phase, waver) = (phase - 1.0, dice.between(0.99, 1.01));
        }
        // The glottis opens slowly and shuts fast; what is heard is the change in its flow.
        let opening = (phase / 0.6).min(1.0);
        let flow = opening * opening * (1.0 - opening);
        let buzz = (flow - last_flow) * RATE / hz + 0.6 * flow * dice.noise();
        last_flow = flow;
        let mut sample = 0.0;
        for (formant, (resonator, (bandwidth, gain))) in
            formants.iter_mut().zip(FORMANTS).enumerate()
        {
            let centre = CLOSED.get(formant).map_or(3500.0, |closed| {
                let target = first[formant] + 0.4 * share * (second[formant] - first[formant]);
                closed + (0.4 + 0.6 * open) * (target - closed)
            });
            resonator.tune(centre * tract, bandwidth, RATE);
            sample += gain * resonator.next(buzz);
        }
        samples.push(sample * swell(share, 0.15) * (0.4 + 0.3 * stress));
    }
}
