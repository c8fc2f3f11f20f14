//! Makes sixteen uncorrelated channels of a few, by delaying them.

use crate::dsp::{Block, DelayLine, LANES, Lanes};
use sonobake_format::harmonics::order_of;

/// Each made channel is this much later than the one before. Noise is uncorrelated with itself after
/// such a time in all the bands where the higher orders are heard.
const STEP_S: f32 = 0.0009;

/// Two channels have too many copies for even steps, which would comb the octaves around 1 kHz. These
/// delays leave a middle, its side and their copies the least alike in any octave from 250 Hz up.
const PAIR_DELAYS_MS: [f32; LANES - 2] =
    [12.46, 11.31, 2.79, 8.58, 11.0, 12.75, 9.44, 1.67, 1.42, 14.0, 3.52, 7.54, 4.9, 9.96];

pub(crate) struct Widener {
    lines: Vec<DelayLine>,
    /// The delay of each made channel, and the longest.
    delays: [usize; LANES - 1],
    longest: usize,
}

impl Widener {
    /// For `given` channels, from 1 to 16.
    pub(crate) fn new(sample_rate: u32, given: usize) -> Self {
        let step = (STEP_S * sample_rate as f32) as usize;
        let delays = std::array::from_fn(|made| match PAIR_DELAYS_MS.get(made) {
            Some(ms) if given == 2 => (1e-3 * ms * sample_rate as f32).round() as usize,
            _ => (made + 1) * step,
        });
        let longest = delays.into_iter().max().unwrap_or(0);
        let needed = if given < LANES { given } else { 0 };
        Self { lines: (0..needed).map(|_| DelayLine::new(longest)).collect(), delays, longest }
    }

    /// What each of sixteen uncorrelated channels is multiplied by to make a diffuse field.
    pub(crate) fn diffuse_gains() -> Lanes {
        Lanes(std::array::from_fn(|term| ((2 * order_of(term) + 1) as f32).sqrt().recip()))
    }

    pub(crate) fn clear(&mut self) {
        self.lines.iter_mut().for_each(|line| line.restart(self.longest));
    }

    /// Overwrites the channels after the given ones, each with the energy of one of those.
    pub(crate) fn fill(&mut self, channels: &mut [Block; LANES]) {
        let (given, made) = channels.split_at_mut(self.lines.len());
        self.lines.iter_mut().zip(given).for_each(|(line, block)| line.write(block));
        for (index, (block, line)) in made.iter_mut().zip(self.lines.iter().cycle()).enumerate() {
            *block = *line.tap(self.delays[index]);
        }
    }
}
