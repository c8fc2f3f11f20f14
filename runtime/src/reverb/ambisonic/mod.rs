//! The `ambisonic` reverberator: a feedback network with a channel for each harmonic.
//!
//! Schissler and Manocha run combs side by side and turn the field a little on each pass. Here all
//! the lines are mixed on each pass, by a matrix that keeps energy as a rotation does, so echoes
//! multiply instead of repeating. The input is scattered over the time of the first pass, so that
//! the response is dense and on its exponential from the start.

mod losses;
mod pattern;
mod seeds;

use super::{Tail, Tuning};
use crate::dsp::simd::{Vector, vectorised};
use crate::dsp::{BLOCK, Block, DelayLine, Frames, LANES, Pace, SILENT_FRAMES, Shelves};
use crate::{BANDS, Bands};
use losses::{Losses, as_measured, kept_after};
use pattern::{Pattern, SMEARS};

/// What makes an unscaled Hadamard transform of sixteen keep energy.
const HADAMARD_SCALE: f32 = 0.25;

type Channels = [Block; LANES];

pub(super) struct Network {
    sample_rate: u32,
    variant: usize,
    pace: Pace,
    shelves: Shelves,
    pattern: Pattern,
    input: DelayLine,
    /// Stages of short delays, each of which multiplies the input's echoes by sixteen.
    smears: [[DelayLine; LANES]; SMEARS],
    lines: [DelayLine; LANES],
    /// What each tap of the input has lost by its time, and what each line loses on a pass.
    tap_losses: Losses,
    line_losses: Losses,
    energy: Bands,
    channels: Channels,
    frames: Frames,
}

impl Network {
    pub(super) fn new(sample_rate: u32, variant: usize) -> Self {
        let longest = Pattern::longest(sample_rate);
        Self {
            sample_rate,
            variant,
            pace: Pace::new(sample_rate),
            shelves: Shelves::new(sample_rate),
            input: DelayLine::new(longest.lengths[LANES - 1]),
            smears: longest.smears.map(|stage| stage.map(DelayLine::new)),
            lines: longest.lengths.map(DelayLine::new),
            pattern: longest,
            tap_losses: Losses::default(),
            line_losses: Losses::default(),
            energy: [1.0; BANDS],
            channels: [[0.0; BLOCK]; LANES],
            frames: SILENT_FRAMES,
        }
    }

    fn start_with(&mut self, pattern: Pattern, tuning: &Tuning) {
        self.input.restart(pattern.taps[LANES - 1]);
        let smears = self.smears.as_flattened_mut().iter_mut().zip(pattern.smears.as_flattened());
        for (line, &delay) in smears.chain(self.lines.iter_mut().zip(&pattern.lengths)) {
            line.restart(delay);
        }
        self.pattern = pattern;
        self.retune(tuning);
        self.tap_losses.restart();
        self.line_losses.restart();
    }
}

impl Tail for Network {
    fn start(&mut self, tuning: &Tuning) {
        self.start_with(Pattern::new(tuning, self.variant, self.sample_rate), tuning);
    }

    fn retune(&mut self, tuning: &Tuning) {
        let t60_s = as_measured(&tuning.t60_s);
        let kept = |samples: usize| kept_after(samples as f32 / self.sample_rate as f32, &t60_s);
        let (taps, lines) = (self.pattern.taps.map(kept), self.pattern.lengths.map(kept));
        // A setting is its lowest band's gain times a step at each edge, and each glides on its own.
        // Halfway from steps that rise steeply, the product can pass 1, and the loop would grow. So
        // a band keeps at least half of what any higher band does.
        let lines = lines.map(|mut kept| {
            let mut highest = 0.0f32;
            for kept in kept.iter_mut().rev() {
                highest = highest.max(*kept);
                *kept = kept.max(0.5 * highest);
            }
            kept
        });
        self.tap_losses.aim(taps.map(|kept| self.shelves.design(&kept)));
        self.line_losses.aim(lines.map(|kept| self.shelves.design_loss(&kept)));
        // In the end, the lines lose all that was put in.
        self.energy = std::array::from_fn(|band| {
            let put_in: f32 = taps.iter().map(|kept| kept[band]).sum();
            put_in / lines.iter().map(|kept| 1.0 - kept[band]).sum::<f32>()
        });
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
    fn run<V>(network: &mut Network, outputs: &mut Channels) {
        network.scatter::<V>();
        network.feed_back::<V>(outputs);
    }
}

impl Network {
    /// Spreads the input over time and over the last smears.
    #[inline(always)]
    fn scatter<V: Vector>(&mut self) {
        let Self { pattern, smears, channels, frames, .. } = self;
        let taps = pattern.taps.map(|delay| self.input.tap(delay));
        self.tap_losses.apply::<V>(&taps, &self.shelves, &self.pace, frames, channels);
        #[expect(clippy::needless_range_loop, reason = "it indexes three tables")]
        for stage in 0..SMEARS {
            for start in (0..BLOCK).step_by(LANES) {
                let mut rows = [V::splat(0.0); LANES];
                for lane in 0..LANES {
                    let gain = V::splat(HADAMARD_SCALE * pattern.smear_signs[stage][lane]);
                    rows[lane] = V::load_at(&channels[lane], start) * gain;
                }
                hadamard(&mut rows);
                store(&rows, channels, start);
            }
            for (lane, smear) in smears[stage].iter_mut().enumerate() {
                smear.write(&channels[lane]);
                if stage + 1 < SMEARS {
                    channels[lane] = *smear.tap(pattern.smears[stage][lane]);
                }
            }
        }
    }

    /// Mixes the input and what comes out of the lines back into them, and into the outputs.
    #[inline(always)]
    fn feed_back<V: Vector>(&mut self, outputs: &mut Channels) {
        let Self { pattern, lines, channels, frames, .. } = self;
        let ends = std::array::from_fn(|lane| lines[lane].tap(pattern.lengths[lane] - BLOCK));
        self.line_losses.apply::<V>(&ends, &self.shelves, &self.pace, frames, channels);
        let smeared: [&Block; LANES] = std::array::from_fn(|lane| {
            self.smears[SMEARS - 1][lane].tap(pattern.smears[SMEARS - 1][lane])
        });
        for start in (0..BLOCK).step_by(LANES) {
            let mut rows = [V::splat(0.0); LANES];
            for lane in 0..LANES {
                rows[lane] = V::load_at(&channels[lane], start) + V::load_at(smeared[lane], start);
            }
            hadamard(&mut rows);
            for (row, sign) in rows.iter_mut().zip(&pattern.signs) {
                *row = *row * V::splat(sign * HADAMARD_SCALE);
            }
            store(&rows, channels, start);
            // An output that went into one line would come back as a clear echo of itself.
            hadamard(&mut rows);
            for row in &mut rows {
                *row = *row * V::splat(HADAMARD_SCALE);
            }
            store(&rows, outputs, start);
        }
        lines.iter_mut().zip(channels).for_each(|(line, block)| line.write(block));
    }
}

#[inline(always)]
fn store<V: Vector>(rows: &[V; LANES], channels: &mut Channels, start: usize) {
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
