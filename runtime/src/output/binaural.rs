//! Convolves the harmonics with a head's filters: once, however many sources there are.
//!
//! This is overlap-save in partitions of one block, so it adds no latency to the filters' own.

use super::head::Filters;
use crate::dsp::simd::{deinterleave, vectorised};
use crate::dsp::{BLOCK, Block, Frames, LANES};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

const TRANSFORM: usize = 2 * BLOCK;

type Spectrum = [Complex32; BLOCK + 1];
const SILENCE: Spectrum = [Complex32::ZERO; BLOCK + 1];

pub(super) struct Binaural {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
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
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(TRANSFORM), planner.plan_fft_inverse(TRANSFORM));
        let spectrum = |response: &Vec<f32>, partition: usize| {
            let (mut padded, mut spectrum) = ([0.0; TRANSFORM], SILENCE);
            let part = response.iter().skip(partition * BLOCK).take(BLOCK);
            padded.iter_mut().zip(part).for_each(|(value, tap)| *value = tap / TRANSFORM as f32);
            forward.process(&mut padded, &mut spectrum).expect("the lengths are the transform's");
            spectrum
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
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self.latency
    }

    /// Takes harmonics in the head's frame, and leaves the ears in the first two lanes.
    pub(super) fn process(&mut self, frames: &mut Frames) {
        convolve(self, frames);
    }
}

vectorised! {
    fn convolve<V>(binaural: &mut Binaural, frames: &mut Frames) {
        let Binaural { forward, inverse, scratch, filters, history, latest, blocks, newer, .. } =
            binaural;
        *newer ^= 1;
        deinterleave::<V>(frames, &mut blocks[*newer]);
        *latest = latest.checked_sub(1).unwrap_or(history.len() - 1);
        let mut samples = [0.0; TRANSFORM];
        for (term, spectrum) in history[*latest].iter_mut().enumerate() {
            samples[..BLOCK].copy_from_slice(&blocks[*newer ^ 1][term]);
            samples[BLOCK..].copy_from_slice(&blocks[*newer][term]);
            // The transforms fail only on buffers of another length.
            forward.process_with_scratch(&mut samples, spectrum, scratch).ok();
        }
        let [mut left, mut right] = [SILENCE; 2];
        let past = history[*latest..].iter().chain(&history[..*latest]);
        for (spectra, partition) in past.zip(filters.iter()) {
            for (spectrum, [to_left, to_right]) in spectra.iter().zip(partition) {
                for bin in 0..BLOCK + 1 {
                    left[bin] += spectrum[bin] * to_left[bin];
                    right[bin] += spectrum[bin] * to_right[bin];
                }
            }
        }
        for (lane, ear) in [&mut left, &mut right].into_iter().enumerate() {
            inverse.process_with_scratch(ear, &mut samples, scratch).ok();
            for (frame, sample) in frames.iter_mut().zip(&samples[BLOCK..]) {
                frame.0[lane] = *sample;
            }
        }
    }
}
