//! Convolution with velvet noise: a sum of a few delayed copies of the input.

use crate::dsp::simd::Vector;
use crate::dsp::{BLOCK, Block, DelayLine, LANES, is_silent};
use sonobake_format::preset::Pulses;
use sonobake_format::units::db_to_amplitude;

#[derive(Clone, Copy)]
pub(super) struct Pulse {
    pub delay: u32,
    gain: f32,
}

impl Pulse {
    /// Lays a segment's noise out in time. It has unit energy, and falls by `fall_db` as it goes.
    pub(super) fn place(noise: &Pulses, span_s: [f32; 2], fall_db: f32, rate: u32) -> Vec<Self> {
        let [start, end] = span_s.map(|time_s| f64::from(time_s) * f64::from(rate));
        let pulse = |(through, sign): (f32, f32)| Self {
            delay: (start + f64::from(through) * (end - start)).round() as u32,
            gain: sign * db_to_amplitude(-fall_db * through),
        };
        let mut pulses: Vec<Self> = noise.iter().map(pulse).collect();
        let energy: f32 = pulses.iter().map(|pulse| pulse.gain * pulse.gain).sum();
        pulses.iter_mut().for_each(|pulse| pulse.amplify(energy.sqrt().recip()));
        pulses
    }

    pub(super) fn amplify(&mut self, gain: f32) {
        self.gain *= gain;
    }
}

/// The past input, and how much of it is worth reading.
pub(super) struct History {
    line: DelayLine,
    /// The frames since it was cleared. What lies before them is stale, and is never read.
    age: usize,
    silent_for: usize,
}

impl History {
    pub(super) fn new(longest_delay: usize) -> Self {
        Self { line: DelayLine::new(longest_delay), age: 0, silent_for: 0 }
    }

    /// Forgets seconds of input at the cost of one block.
    pub(super) fn clear(&mut self) {
        self.line.write(&[0.0; BLOCK]);
        (self.age, self.silent_for) = (0, 0);
    }

    pub(super) fn write(&mut self, input: &Block) {
        self.line.write(input);
        self.age = self.age.saturating_add(BLOCK);
        self.silent_for = if is_silent(input) { self.silent_for.saturating_add(BLOCK) } else { 0 };
    }

    /// Adds the input through some pulses to `sum`. Returns whether any of them met a sound.
    #[inline(always)]
    pub(super) fn convolve<V: Vector>(&self, pulses: &[Pulse], sum: &mut Block) -> bool {
        let before = |frames: usize| pulses.partition_point(|p| (p.delay as usize) < frames);
        let Some(pulses @ [_, ..]) =
            pulses.get(before(self.silent_for.saturating_sub(BLOCK))..before(self.age))
        else {
            return false;
        };
        // Four sums hide an addition's latency, and fit the registers at every width.
        const SUMS: usize = 4;
        for first in (0..BLOCK).step_by(SUMS * LANES) {
            let mut sums = [V::splat(0.0); SUMS];
            for pulse in pulses {
                let (past, gain) = (self.line.tap(pulse.delay as usize), V::splat(pulse.gain));
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = V::load_at(past, first + index * LANES).mul_add(gain, *sum);
                }
            }
            for (index, part) in sums.into_iter().enumerate() {
                let start = first + index * LANES;
                (V::load_at(sum, start) + part).store_at(sum, start);
            }
        }
        true
    }
}
