//! Convolves the harmonics with a head's filters: once, however many sources there are.
//!
//! This is overlap-save in partitions of one block, so it adds no latency to the filters' own.

use super::head::Filters;
use crate::dsp::simd::deinterleave;
use crate::dsp::spectrum::{Bins, NO_BINS, Transform, multiply_add};
use crate::dsp::{BLOCK, Block, Frames, LANES};

const CHUNKS: usize = BLOCK / LANES + 1;

type Spectrum = [Bins; CHUNKS];
const SILENCE: Spectrum = [NO_BINS; CHUNKS];

pub(super) struct Binaural {
    transform: Transform,
    /// By partition, harmonic and ear.
    filters: Vec<[[Spectrum; 2]; LANES]>,
    /// The spectra of the last blocks, in a ring that runs from `latest` into the past.
    history: Vec<[Spectrum; LANES]>,
    latest: usize,
    /// The harmonics' last two blocks, and which is the newer.
    blocks: [[Block; LANES]; 2],
    newer: usize,
    latency: usize,
}

impl Binaural {
    pub(super) fn new(head: &Filters) -> Self {
        let mut transform = Transform::new(2 * BLOCK);
        let mut spectrum = |response: &Vec<f32>, partition: usize| {
            let (part, mut spectra) = (response.chunks(BLOCK).nth(partition), Vec::new());
            transform.append_kernel(part.unwrap_or_default(), &mut spectra);
            std::array::from_fn(|chunk| spectra[chunk])
        };
        let partitions = head.responses[0][0].len().div_ceil(BLOCK);
        let partition = |index| {
            head.responses.each_ref().map(|ears| ears.each_ref().map(|r| spectrum(r, index)))
        };
        Self {
            filters: (0..partitions).map(partition).collect(),
            history: vec![[SILENCE; LANES]; partitions],
            latest: 0,
            blocks: [[[0.0; BLOCK]; LANES]; 2],
            newer: 0,
            latency: head.latency,
            transform,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self.latency
    }

    /// Takes harmonics in the head's frame, and leaves the ears in the first two lanes.
    pub(super) fn process(&mut self, frames: &mut Frames) {
        let Self { transform, filters, history, latest, blocks, newer, .. } = self;
        *newer ^= 1;
        deinterleave(frames, &mut blocks[*newer]);
        *latest = latest.checked_sub(1).unwrap_or(history.len() - 1);
        for (term, spectrum) in history[*latest].iter_mut().enumerate() {
            transform.samples[..BLOCK].copy_from_slice(&blocks[*newer ^ 1][term]);
            transform.samples[BLOCK..].copy_from_slice(&blocks[*newer][term]);
            transform.forward(spectrum);
        }
        for lane in 0..2 {
            let (mut ear, past) = (SILENCE, history[*latest..].iter().chain(&history[..*latest]));
            for (spectra, partition) in past.zip(filters.iter()) {
                for (spectrum, to_ears) in spectra.iter().zip(partition) {
                    multiply_add(spectrum, &to_ears[lane], &mut ear);
                }
            }
            transform.inverse(&ear);
            for (frame, sample) in frames.iter_mut().zip(&transform.samples[BLOCK..]) {
                frame.0[lane] = *sample;
            }
        }
    }
}
