//! Makes sixteen uncorrelated channels of a few, by delaying them.

use crate::dsp::{Block, DelayLine, LANES, Lanes};
use sonobake_format::harmonics::order_of;

/// Each made channel is this much later than the one before. Noise is uncorrelated with itself after
/// such a time in all the bands where the higher orders are heard.
const STEP_S: f32 = 0.0009;

pub(crate) struct Widener {
    lines: Vec<DelayLine>,
    step: usize,
}

impl Widener {
    /// For `given` channels, from 1 to 16.
    pub(crate) fn new(sample_rate: u32, given: usize) -> Self {
        let step = (STEP_S * sample_rate as f32) as usize;
        let needed = if given < LANES { given } else { 0 };
        Self { lines: (0..needed).map(|_| DelayLine::new(LANES * step)).collect(), step }
    }

    /// What each of sixteen uncorrelated channels is multiplied by to make a diffuse field.
    pub(crate) fn diffuse_gains() -> Lanes {
        Lanes(std::array::from_fn(|term| ((2 * order_of(term) + 1) as f32).sqrt().recip()))
    }

    pub(crate) fn clear(&mut self) {
        self.lines.iter_mut().for_each(|line| line.restart(LANES * self.step));
    }

    /// Overwrites the channels after the given ones, each with the energy of one of those.
    pub(crate) fn fill(&mut self, channels: &mut [Block; LANES]) {
        let (given, made) = channels.split_at_mut(self.lines.len());
        self.lines.iter_mut().zip(given).for_each(|(line, block)| line.write(block));
        for (index, (block, line)) in made.iter_mut().zip(self.lines.iter().cycle()).enumerate() {
            *block = *line.tap((index + 1) * self.step);
        }
    }
}
