//! Convolution in partitions of one size, by overlap and save, with a kernel that changes.
//!
//! Each piece of input keeps the decay that it came in with. A new decay therefore replaces the
//! kernel one partition at a time, as its first piece travels down it, and what rang before rings
//! out as it was. The partition that is being replaced is cross-faded.

use super::kernel::Kernel;
use crate::dsp::spectrum::{Bins, NO_BINS, Transform, multiply_add};
use sonobake_format::bands::Bands;
use sonobake_format::units::energy_to_db;
use std::collections::VecDeque;

/// A tail is cut where it has fallen to this level, in dBFS.
const INAUDIBLE_DB: f32 = -105.0;

/// But it falls at least far enough for a T30 to be measured, and no further than matters.
const DEPTHS_DB: [f32; 2] = [50.0, 70.0];

/// The tail that a piece of input has.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    t60_s: Bands,
    /// None for silence.
    partitions: usize,
}

/// A piece of input that may still be heard.
#[derive(Clone, Copy)]
struct Piece {
    shape: Shape,
    /// The shape of the piece before it, which each partition fades from.
    before: Shape,
    /// Where its spectrum is.
    slot: usize,
}

pub(super) struct Stage {
    kernel: Kernel,
    transform: Transform,
    /// The input before the present one, and the height of its peak.
    last_input: Vec<f32>,
    last_peak: f32,
    /// The newest first.
    pieces: VecDeque<Piece>,
    /// The pieces' spectra. Freed slots are used first, so a short decay touches little memory.
    spectra: Vec<Bins>,
    free_slots: Vec<usize>,
    /// How many pieces have been added to the next output.
    prepared: usize,
    /// The next output's spectrum: what stays, what fades in, and what fades out.
    sums: [Vec<Bins>; 3],
    is_fading: bool,
}

impl Stage {
    pub(super) fn new(kernel: Kernel) -> Self {
        let transform = Transform::new(2 * kernel.size());
        let (chunks, slots) = (transform.chunks(), kernel.partitions_before(f32::MAX) + 1);
        Self {
            last_input: vec![0.0; kernel.size()],
            last_peak: 0.0,
            pieces: VecDeque::with_capacity(slots),
            spectra: Vec::with_capacity(slots * chunks),
            free_slots: (0..slots).rev().collect(),
            prepared: 0,
            sums: [(); 3].map(|()| vec![NO_BINS; chunks]),
            is_fading: false,
            kernel,
            transform,
        }
    }

    pub(super) fn clear(&mut self) {
        self.free_slots.extend(self.pieces.drain(..).map(|piece| piece.slot));
        self.last_input.fill(0.0);
        self.sums.iter_mut().for_each(|sum| sum.fill(NO_BINS));
        (self.last_peak, self.prepared, self.is_fading) = (0.0, 0, false);
    }

    /// Does one of `shares` equal shares of the work that past input leaves for the next output.
    pub(super) fn prepare(&mut self, shares: usize) {
        for _ in 0..(self.pieces.len() - self.prepared).div_ceil(shares) {
            self.add(self.pieces[self.prepared], self.prepared + 1);
            self.prepared += 1;
        }
    }

    /// Takes one partition's length of input, and overwrites as much output.
    pub(super) fn convolve(&mut self, input: &[f32], t60_s: &Bands, output: &mut [f32]) {
        self.prepare(1);
        self.take(input, t60_s);
        self.add(self.pieces[0], 0);
        while let Some(&Piece { shape, before, slot }) = self.pieces.back()
            && self.pieces.len() >= shape.partitions.max(before.partitions).max(2)
        {
            self.free_slots.push(slot);
            self.pieces.pop_back();
        }
        self.prepared = 0;

        output.fill(0.0);
        let step = 1.0 / output.len() as f32;
        let curves = [[1.0, 0.0], [0.0, 1.0], [1.0, -1.0]];
        let used = if std::mem::take(&mut self.is_fading) { 3 } else { 1 };
        for (sum, [start, rise]) in self.sums.iter_mut().zip(curves).take(used) {
            self.transform.inverse(sum);
            sum.fill(NO_BINS);
            let samples = &self.transform.samples[output.len()..];
            for ((total, sample), frame) in output.iter_mut().zip(samples).zip(0u16..) {
                let through = f32::from(frame) * step;
                *total += sample * (start + rise * through * through * (3.0 - 2.0 * through));
            }
        }
    }

    fn take(&mut self, input: &[f32], t60_s: &Bands) {
        let peak = input.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
        let loudest = peak.max(std::mem::replace(&mut self.last_peak, peak));
        let depth_db =
            (energy_to_db(loudest * loudest) - INAUDIBLE_DB).clamp(DEPTHS_DB[0], DEPTHS_DB[1]);
        let length_s = t60_s.iter().copied().fold(0.0, f32::max) * depth_db / 60.0;
        let partitions = if loudest > 0.0 { self.kernel.partitions_before(length_s) } else { 0 };
        let shape = Shape { t60_s: *t60_s, partitions };
        let before = self.pieces.front().map(|piece| piece.shape);
        let before = before.filter(|before| before.partitions > 0 && partitions > 0);
        let slot = self.free_slots.pop().unwrap_or(0);
        self.pieces.push_front(Piece { shape, before: before.unwrap_or(shape), slot });
        if partitions > 0 {
            let chunks = self.transform.chunks();
            self.spectra.resize(self.spectra.len().max((slot + 1) * chunks), NO_BINS);
            let (earlier, later) = self.transform.samples.split_at_mut(input.len());
            earlier.copy_from_slice(&self.last_input);
            later.copy_from_slice(input);
            self.transform.forward(&mut self.spectra[slot * chunks..][..chunks]);
        }
        self.last_input.copy_from_slice(input);
    }

    /// Adds what a piece gives through the partition that it has reached.
    fn add(&mut self, piece: Piece, age: usize) {
        let [before, now] = [piece.before, piece.shape]
            .map(|shape| (age < shape.partitions).then_some(shape.t60_s));
        let parts = if before == now { [now, None, None] } else { [None, now, before] };
        self.is_fading |= before != now;
        let chunks = self.transform.chunks();
        // The old decay goes first, while the partition still holds it.
        for (t60_s, sum) in parts.iter().zip(&mut self.sums).rev() {
            if let Some(t60_s) = t60_s {
                let input = &self.spectra[piece.slot * chunks..][..chunks];
                multiply_add(input, self.kernel.partition(age, t60_s), sum);
            }
        }
    }
}
