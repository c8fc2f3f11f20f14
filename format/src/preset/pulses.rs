//! Velvet noise: one pulse of either sign in each cell of an even grid.

use crate::dice::Dice;
use glam::Vec2;
use serde::{Deserialize, Serialize};
use std::f32::consts::PI;

/// The places that a pulse can take in its cell.
const PLACES: usize = 128;

/// The bit of a pulse that makes it negative.
const NEGATIVE: u8 = 0x80;

/// How many random places are tried for each pulse.
const TRIES: usize = 6;

/// The octaves that are kept even, from 125 Hz up. Those above are wide enough to be so by chance.
const OCTAVES: usize = 5;

/// The resonators that stand for one octave.
const VOICES: usize = 4;

/// The resonators' clock, and the longest gap between two pulses in its ticks.
const TICK_S: f32 = 1.0 / 24_000.0;
const LONGEST_GAP: usize = 255;

/// The pulses of one segment, a byte each: the sign, and seven bits for the place in the cell.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pulses(#[serde(with = "serde_bytes")] Vec<u8>);

impl Pulses {
    /// Noise for segments that follow one another.
    ///
    /// Chance alone makes a low octave's energy waver enough to move its decay time by several per
    /// cent. So each pulse is the one, of a few at random, that keeps every octave steadiest.
    pub fn scatter(lengths_s: impl IntoIterator<Item = f32>, seed: u64) -> Vec<Self> {
        let (mut dice, mut octaves, mut start_s) = (Dice(seed), Octaves::new(), 0.0);
        let segment = |length_s: f32| {
            let count = (length_s * density(start_s + 0.5 * length_s)).ceil().max(1.0) as usize;
            let pulse = |cell: usize| {
                let tries = [(); TRIES].map(|()| dice.below(PLACES) as u8);
                let tick =
                    |place| ((start_s + length_s * at(cell, place, count)) / TICK_S) as usize;
                let (best, is_negative) = octaves.add_steadiest(tries.map(tick));
                tries[best] | if is_negative { NEGATIVE } else { 0 }
            };
            let pulses = Self((0..count).map(pulse).collect());
            start_s += length_s;
            pulses
        };
        lengths_s.into_iter().map(segment).collect()
    }

    /// How many pulses there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Each pulse's time, as a share of the segment, and its sign.
    pub fn iter(&self) -> impl Iterator<Item = (f32, f32)> {
        self.0.iter().enumerate().map(|(cell, &pulse)| {
            let sign = if pulse & NEGATIVE == 0 { 1.0 } else { -1.0 };
            (at(cell, pulse & !NEGATIVE, self.count()), sign)
        })
    }
}

fn at(cell: usize, place: u8, count: usize) -> f32 {
    (cell as f32 + f32::from(place) / PLACES as f32) / count as f32
}

/// Pulses a second, at a time into the tail. A tail grows darker, and dark noise needs fewer.
fn density(time_s: f32) -> f32 {
    (600.0 / time_s.sqrt()).clamp(250.0, 2000.0)
}

/// Listens to the pulses through resonators, each a complex number that turns and fades.
struct Octaves {
    /// What each gap between pulses multiplies each resonator by.
    turns: Vec<[[Vec2; VOICES]; OCTAVES]>,
    ringing: [[Vec2; VOICES]; OCTAVES],
    /// How much more energy each octave has had than its pulses would have had one by one.
    surplus: [f32; OCTAVES],
    now: usize,
}

impl Octaves {
    fn new() -> Self {
        let turn = |gap: usize, octave: usize, voice: usize| {
            let octaves = octave as f32 + (voice as f32 + 0.5) / VOICES as f32 - 0.5;
            let angle = 2.0 * PI * 125.0 * libm::exp2f(octaves) * gap as f32 * TICK_S;
            Vec2::new(libm::cosf(angle), libm::sinf(angle))
                * libm::expf(-0.2 * angle / VOICES as f32)
        };
        let turns = |gap| std::array::from_fn(|o| std::array::from_fn(|voice| turn(gap, o, voice)));
        Self {
            turns: (0..=LONGEST_GAP).map(turns).collect(),
            ringing: Default::default(),
            surplus: [0.0; OCTAVES],
            now: 0,
        }
    }

    /// Adds a pulse at the best of some ticks. Returns which, and whether it is negative.
    fn add_steadiest(&mut self, ticks: [usize; TRIES]) -> (usize, bool) {
        let mut best = (f32::INFINITY, 0, 1.0, self.surplus);
        for (index, tick) in ticks.into_iter().enumerate() {
            let overlaps = self.at(tick).map(|octave| octave.iter().map(|z| z.x).sum::<f32>());
            for sign in [1.0, -1.0] {
                let surplus = std::array::from_fn(|o| self.surplus[o] + sign * overlaps[o]);
                let unsteadiness = surplus.iter().map(|surplus| surplus * surplus).sum();
                if unsteadiness < best.0 {
                    best = (unsteadiness, index, sign, surplus);
                }
            }
        }
        let (_, index, sign, surplus) = best;
        self.ringing = self.at(ticks[index]).map(|octave| octave.map(|z| z + Vec2::X * sign));
        (self.surplus, self.now) = (surplus, ticks[index]);
        (index, sign < 0.0)
    }

    fn at(&self, tick: usize) -> [[Vec2; VOICES]; OCTAVES] {
        let turns = &self.turns[tick.saturating_sub(self.now).min(LONGEST_GAP)];
        std::array::from_fn(|o| std::array::from_fn(|v| turns[o][v].rotate(self.ringing[o][v])))
    }
}
