//! Convolution with a preset's measured early part, in partitions of one block.

use crate::dsp::spectrum::{Bins, NO_BINS, Transform, multiply_add};
use crate::dsp::{BLOCK, Block, is_silent};

pub(super) struct Convolver {
    transform: Transform,
    /// Each partition's spectrum, the last first.
    kernel: Vec<Bins>,
    /// A ring of as many spectra of input, and where the next goes.
    inputs: Vec<Bins>,
    next: usize,
    last_input: Block,
    sum: Vec<Bins>,
    /// How many more blocks the input so far is heard for.
    sounding: usize,
}

impl Convolver {
    pub(super) fn new(response: &[f32]) -> Self {
        let (mut transform, mut kernel) = (Transform::new(2 * BLOCK), Vec::new());
        response.chunks(BLOCK).rev().for_each(|piece| transform.append_kernel(piece, &mut kernel));
        Self {
            inputs: vec![NO_BINS; kernel.len()],
            sum: vec![NO_BINS; transform.chunks()],
            next: 0,
            last_input: [0.0; BLOCK],
            sounding: 0,
            kernel,
            transform,
        }
    }

    pub(super) fn clear(&mut self) {
        self.inputs.fill(NO_BINS);
        (self.last_input, self.sounding) = ([0.0; BLOCK], 0);
    }

    /// Adds the next block to `output`.
    pub(super) fn process(&mut self, input: &Block, output: &mut Block) {
        let chunks = self.sum.len();
        self.sounding = match is_silent(input) {
            true => self.sounding.saturating_sub(1),
            false => self.kernel.len() / chunks + 2,
        };
        if self.sounding == 0 || self.kernel.is_empty() {
            return;
        }
        self.transform.samples[..BLOCK].copy_from_slice(&self.last_input);
        self.transform.samples[BLOCK..].copy_from_slice(input);
        self.last_input = *input;
        self.transform.forward(&mut self.inputs[self.next..][..chunks]);
        self.next = (self.next + chunks) % self.inputs.len();

        self.sum.fill(NO_BINS);
        let (newer, older) = self.inputs.split_at(self.next);
        let oldest_first = older.chunks(chunks).chain(newer.chunks(chunks));
        for (input, partition) in oldest_first.zip(self.kernel.chunks(chunks)) {
            multiply_add(input, partition, &mut self.sum);
        }
        self.transform.inverse(&self.sum);
        output.iter_mut().zip(&self.transform.samples[BLOCK..]).for_each(|(sum, x)| *sum += x);
    }
}
