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
use crate::dsp::simd::vectorised;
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
            self.scatter();
            self.feed_back(outputs);
        }
    }
}

impl Network {
    /// Spreads the input over time and over the last smears.
    fn scatter(&mut self) {
        let Self { pattern, smears, channels, frames, .. } = self;
        let taps = pattern.taps.map(|delay| self.input.tap(delay));
        self.tap_losses.apply(&taps, &self.shelves, &self.pace, frames, channels);
        for (stage, smears) in smears.iter_mut().enumerate() {
            stir(channels, &pattern.smear_signs[stage]);
            for ((smear, channel), &delay) in
                smears.iter_mut().zip(&mut *channels).zip(&pattern.smears[stage])
            {
                smear.write(channel);
                if stage + 1 < SMEARS {
                    *channel = *smear.tap(delay);
                }
            }
        }
    }

    /// Mixes the input and what comes out of the lines back into them, and into the outputs.
    fn feed_back(&mut self, outputs: &mut Channels) {
        let Self { pattern, lines, smears, frames, .. } = self;
        let ends = std::array::from_fn(|lane| lines[lane].tap(pattern.lengths[lane] - BLOCK));
        self.line_losses.apply(&ends, &self.shelves, &self.pace, frames, outputs);
        let smeared = smears[SMEARS - 1].iter().zip(&pattern.smears[SMEARS - 1]);
        for (channel, (smear, &delay)) in outputs.iter_mut().zip(smeared) {
            add(channel, smear.tap(delay), 1.0);
        }
        stir(outputs, &[1.0; LANES]);
        for ((line, channel), &sign) in lines.iter_mut().zip(&*outputs).zip(&pattern.signs) {
            let mut signed = [0.0; BLOCK];
            add(&mut signed, channel, sign);
            line.write(&signed);
        }
        // An output that went into one line would come back as a clear echo of itself.
        stir(outputs, &pattern.signs);
    }
}

vectorised! {
    fn add<V>(sum: &mut Block, signal: &Block, gain: f32) {
        for start in (0..BLOCK).step_by(LANES) {
            V::load_at(signal, start).mul_add(V::splat(gain), V::load_at(sum, start)).store_at(sum, start);
        }
    }
}

vectorised! {
    /// Gives each channel a sign, and mixes them all by a Hadamard transform that keeps energy.
    fn stir<V>(channels: &mut Channels, signs: &[f32; LANES]) {
        for start in (0..BLOCK).step_by(LANES) {
            let mut rows = [V::splat(0.0); LANES];
            for lane in 0..LANES {
                rows[lane] = V::load_at(&channels[lane], start) * V::splat(HADAMARD_SCALE * signs[lane]);
            }
            for _ in 0..LANES.ilog2() {
                let before = rows;
                for pair in 0..LANES / 2 {
                    rows[pair] = before[2 * pair] + before[2 * pair + 1];
                    rows[pair + LANES / 2] = before[2 * pair] - before[2 * pair + 1];
                }
            }
            for lane in 0..LANES {
                rows[lane].store_at(&mut channels[lane], start);
            }
        }
    }
}
