//! The `ambisonic` reverberator: a feedback network with a channel for each harmonic.
//!
//! Schissler and Manocha run combs side by side and turn the field a little on each pass. Here all
//! the lines are mixed on each pass, by a matrix that keeps energy as a rotation does, so echoes
//! multiply instead of repeating. The input is scattered over the time of the first pass, so that
//! the response is dense and on its exponential from the start.

mod pattern;

use super::{Tail, Tuning};
use crate::dsp::simd::{Vector, deinterleave, interleave, transpose, vectorised};
use crate::dsp::{
    BLOCK, Block, DelayLine, EqualiserBank, Frames, LANES, Pace, SILENT_FRAMES, Shelves, Smoothed,
};
use crate::{BANDS, Bands};
use pattern::{LONGEST_S, Pattern};
use sonobake_format::units::db_to_energy;

/// What makes an unscaled Hadamard transform of sixteen keep energy.
const HADAMARD_SCALE: f32 = 0.25;

pub(super) struct Network {
    sample_rate: u32,
    variant: usize,
    pace: Pace,
    shelves: Shelves,
    pattern: Pattern,
    input: DelayLine,
    /// Short delays that multiply the input's echoes by sixteen.
    smears: [DelayLine; LANES],
    lines: [DelayLine; LANES],
    /// What each line loses on a pass.
    losses: [Smoothed; LANES],
    bank: EqualiserBank,
    energy: Bands,
    channels: [Block; LANES],
    frames: Frames,
}

impl Network {
    pub(super) fn new(sample_rate: u32, variant: usize) -> Self {
        let longest = (LONGEST_S * sample_rate as f32) as usize + 1;
        Self {
            sample_rate,
            variant,
            pace: Pace::new(sample_rate),
            shelves: Shelves::new(sample_rate),
            pattern: Pattern::default(),
            input: DelayLine::new(longest),
            smears: std::array::from_fn(|_| DelayLine::new(longest / 8)),
            lines: std::array::from_fn(|_| DelayLine::new(longest)),
            losses: Default::default(),
            bank: EqualiserBank::default(),
            energy: [1.0; BANDS],
            channels: [[0.0; BLOCK]; LANES],
            frames: SILENT_FRAMES,
        }
    }

    fn start_with(&mut self, pattern: Pattern, tuning: &Tuning) {
        self.input.restart(pattern.lengths.into_iter().max().unwrap_or(0));
        for lane in 0..LANES {
            self.smears[lane].restart(pattern.smears[lane]);
            self.lines[lane].restart(pattern.lengths[lane] - BLOCK);
        }
        self.pattern = pattern;
        self.bank = EqualiserBank::default();
        self.retune(tuning);
        self.losses = self.losses.map(|loss| Smoothed::at(loss.target));
    }
}

impl Tail for Network {
    fn start(&mut self, tuning: &Tuning) {
        self.start_with(Pattern::new(tuning, self.variant, self.sample_rate), tuning);
    }

    fn retune(&mut self, tuning: &Tuning) {
        let mut lost = [0.0; BANDS];
        for (loss, &length) in self.losses.iter_mut().zip(&self.pattern.lengths) {
            let pass_s = length as f32 / self.sample_rate as f32;
            let kept = tuning.t60_s.map(|t60_s| db_to_energy(-60.0 * pass_s / t60_s));
            loss.target = self.shelves.design_loss(&kept);
            lost.iter_mut().zip(kept).for_each(|(lost, kept)| *lost += 1.0 - kept);
        }
        // In the end, the lines lose all that was put in.
        self.energy = lost.map(|lost| self.pattern.energy() / lost);
    }

    fn energy(&self) -> Bands {
        self.energy
    }

    fn outputs(&self) -> usize {
        LANES
    }

    fn latency(&self) -> usize {
        0
    }

    fn process(&mut self, input: &Block, outputs: &mut [Block]) {
        if let Some(outputs) = outputs.first_chunk_mut() {
            self.input.write(input);
            run(self, outputs);
        }
    }
}

vectorised! {
    fn run<V>(network: &mut Network, outputs: &mut [Block; LANES]) {
        network.scatter::<V>();
        network.absorb::<V>();
        network.feed_back::<V>(outputs);
    }
}

impl Network {
    /// Spreads the input over time and over the smears.
    #[inline(always)]
    fn scatter<V: Vector>(&mut self) {
        for (channel, [early, late]) in self.channels.iter_mut().zip(&self.pattern.taps) {
            let (first, second) = (self.input.tap(early.delay), self.input.tap(late.delay));
            let early = V::splat(early.gain * HADAMARD_SCALE);
            let late = V::splat(late.gain * HADAMARD_SCALE);
            for start in (0..BLOCK).step_by(LANES) {
                let sum = V::load_at(first, start).mul_add(early, V::load_at(second, start) * late);
                sum.store_at(channel, start);
            }
        }
        for start in (0..BLOCK).step_by(LANES) {
            let mut rows = load::<V>(&self.channels, start);
            hadamard(&mut rows);
            store(&rows, &mut self.channels, start);
        }
        self.smears.iter_mut().zip(&self.channels).for_each(|(smear, block)| smear.write(block));
    }

    /// Leaves in `channels` what comes out of the lines, less their losses.
    #[inline(always)]
    fn absorb<V: Vector>(&mut self) {
        for lane in 0..LANES {
            self.channels[lane] = *self.lines[lane].tap(self.pattern.lengths[lane] - BLOCK);
            (self.bank.from[lane], self.bank.to[lane]) = self.losses[lane].step::<V>(&self.pace);
        }
        transpose::<V>(&mut self.bank.from);
        transpose::<V>(&mut self.bank.to);
        interleave::<V, BLOCK>(&self.channels, &mut self.frames);
        self.bank.run::<V>(&self.shelves, &mut self.frames);
        deinterleave::<V>(&self.frames, &mut self.channels);
    }

    #[inline(always)]
    fn feed_back<V: Vector>(&mut self, outputs: &mut [Block; LANES]) {
        let smeared: [&Block; LANES] =
            std::array::from_fn(|lane| self.smears[lane].tap(self.pattern.smears[lane]));
        for start in (0..BLOCK).step_by(LANES) {
            let mut rows = load::<V>(&self.channels, start);
            for lane in 0..LANES {
                rows[lane] = rows[lane] + V::load_at(smeared[lane], start);
            }
            hadamard(&mut rows);
            for (row, sign) in rows.iter_mut().zip(&self.pattern.signs) {
                *row = *row * V::splat(sign * HADAMARD_SCALE);
            }
            store(&rows, &mut self.channels, start);
            // An output that went into one line would come back as a clear echo of itself.
            hadamard(&mut rows);
            for row in &mut rows {
                *row = *row * V::splat(HADAMARD_SCALE);
            }
            store(&rows, outputs, start);
        }
        self.lines.iter_mut().zip(&self.channels).for_each(|(line, block)| line.write(block));
    }
}

#[inline(always)]
fn load<V: Vector>(channels: &[Block; LANES], start: usize) -> [V; LANES] {
    let mut rows = [V::splat(0.0); LANES];
    for lane in 0..LANES {
        rows[lane] = V::load_at(&channels[lane], start);
    }
    rows
}

#[inline(always)]
fn store<V: Vector>(rows: &[V; LANES], channels: &mut [Block; LANES], start: usize) {
    for lane in 0..LANES {
        rows[lane].store_at(&mut channels[lane], start);
    }
}

#[inline(always)]
fn hadamard<V: Vector>(rows: &mut [V; LANES]) {
    for _ in 0..LANES.ilog2() {
        let before = *rows;
        for pair in 0..LANES / 2 {
            rows[pair] = before[2 * pair] + before[2 * pair + 1];
            rows[pair + LANES / 2] = before[2 * pair] - before[2 * pair + 1];
        }
    }
}
