//! The `spectral` reverberator: convolution with decaying band noise, which is shaped in the
//! frequency domain (Kelly, Gorzel and Gungormusler, 2017).
//!
//! The start of the kernel is cut into partitions of one block, so that there is no latency, and
//! the rest into long ones, whose work is spread over the blocks that they span.

mod kernel;
pub(super) mod noise;
mod stage;

use super::pair::Pair;
use super::{Tail, Tuning};
use crate::dsp::spectrum::hop;
use crate::dsp::{BLOCK, Block};
use kernel::{Kernel, NoiseSpectra};
use noise::{LOOP_HOPS, band_noise};
use sonobake_format::bands::{BANDS, Bands};
use stage::Stage;
use std::sync::Arc;

/// The longest kernel. A slower decay ends before it has fallen by 60 dB.
const LONGEST_S: f32 = 10.0;

/// The long partitions between two changes of the decay. A change rebuilds one partition at each,
/// so this bounds the share of the kernel that is being rebuilt.
const REST: usize = 8;

/// Builds tails that share one loop of noise, each from another place in it.
pub(super) fn tails(sample_rate: u32, count: usize) -> Vec<Box<dyn Tail>> {
    let size = 2 * hop(sample_rate);
    let noise = band_noise(sample_rate, LOOP_HOPS * hop(sample_rate));
    let pieces = noise[0].len() / size;
    let spectra = Arc::new(NoiseSpectra::new(&noise, 0..noise[0].len(), size));
    let partitions = (LONGEST_S * sample_rate as f32) as usize / size;
    let tail = |variant: usize| -> Box<dyn Tail> {
        // A stride that shares no factor with the loop.
        let first = variant * 49 % pieces;
        let opening = Arc::new(NoiseSpectra::new(&noise, first * size..(first + 1) * size, BLOCK));
        Box::new(Spectral {
            head: Stage::new(Kernel::new(opening, 0, 0, size / BLOCK, sample_rate)),
            body: Stage::new(Kernel::new(spectra.clone(), first + 1, 1, partitions, sample_rate)),
            pair: Pair::new(sample_rate),
            gathered: vec![0.0; size],
            ahead: vec![0.0; size],
            block: 0,
            // Tails that start together then do their transforms in different blocks.
            first_block: variant % (size / BLOCK),
            t60_s: [1.0; BANDS],
            wanted_s: [1.0; BANDS],
            rested: 0,
        })
    };
    (0..count).map(tail).collect()
}

struct Spectral {
    head: Stage,
    body: Stage,
    pair: Pair,
    /// The input of the long partition that is under way, and the body's output during it.
    gathered: Vec<f32>,
    ahead: Vec<f32>,
    /// Which block of a long partition comes next, and which does after a start.
    block: usize,
    first_block: usize,
    t60_s: Bands,
    wanted_s: Bands,
    rested: usize,
}

impl Tail for Spectral {
    fn start(&mut self, tuning: &Tuning) {
        self.head.clear();
        self.body.clear();
        self.pair.clear();
        self.gathered.fill(0.0);
        self.ahead.fill(0.0);
        (self.t60_s, self.wanted_s) = (tuning.t60_s, tuning.t60_s);
        (self.block, self.rested) = (self.first_block, REST);
    }

    fn retune(&mut self, tuning: &Tuning) {
        self.wanted_s = tuning.t60_s;
    }

    fn energy(&self) -> Bands {
        [1.0; BANDS]
    }

    fn outputs(&self) -> usize {
        2
    }

    fn latency(&self) -> usize {
        0
    }

    fn process(&mut self, input: &Block, outputs: &mut [Block]) {
        if self.wanted_s != self.t60_s && self.rested >= REST {
            (self.t60_s, self.rested) = (self.wanted_s, 0);
        }
        self.head.convolve(input, &self.t60_s, &mut outputs[0]);
        let ahead = &self.ahead[self.block * BLOCK..];
        outputs[0].iter_mut().zip(ahead).for_each(|(sum, sample)| *sum += sample);
        self.pair.process(outputs);

        self.gathered[self.block * BLOCK..][..BLOCK].copy_from_slice(input);
        let blocks = self.gathered.len() / BLOCK;
        self.body.prepare(blocks - self.block);
        self.block = (self.block + 1) % blocks;
        if self.block == 0 {
            self.body.convolve(&self.gathered, &self.t60_s, &mut self.ahead);
            self.rested = REST.min(self.rested + 1);
        }
    }
}
