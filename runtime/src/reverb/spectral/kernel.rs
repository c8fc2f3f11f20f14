//! The partitions of a kernel, each built from band noise when it is first needed for a decay.

use super::LONGEST_S;
use crate::dsp::simd::vectorised;
use crate::dsp::spectrum::{Bins, NO_BINS, Transform, load, product_added, store};
use crate::reverb::contrast::{Leaks, sharpened};
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::units::db_to_energy;
use std::ops::Range;
use std::sync::Arc;

/// The bands are square, so these are an octave filter's own.
const LEAKS: Leaks = [0.04, 0.08];

/// The spectrum of each band of each piece of a stretch of noise.
pub(super) struct NoiseSpectra {
    /// The samples in a piece, and the [`Bins`] in a spectrum.
    size: usize,
    chunks: usize,
    spectra: Vec<Bins>,
}

impl NoiseSpectra {
    pub(super) fn new(noise: &[Vec<f32>; BANDS], stretch: Range<usize>, size: usize) -> Self {
        let mut transform = Transform::new(2 * size);
        let chunks = transform.chunks();
        let mut spectra = Vec::with_capacity(stretch.len() / size * BANDS * chunks);
        for start in stretch.step_by(size) {
            for band in noise {
                transform.append_kernel(&band[start..][..size], &mut spectra);
            }
        }
        Self { size, chunks, spectra }
    }

    /// Every band of a piece. The pieces go round and round.
    fn piece(&self, index: usize) -> &[Bins] {
        let length = BANDS * self.chunks;
        &self.spectra[index * length % self.spectra.len()..][..length]
    }
}

pub(super) struct Kernel {
    noise: Arc<NoiseSpectra>,
    /// The piece of noise that the first partition is made of.
    first_piece: usize,
    /// How many partitions of this size come before the first.
    skipped: usize,
    partition_s: f32,
    /// The partitions. It grows within its capacity, so memory that no decay needs is not touched.
    spectra: Vec<Bins>,
    /// The decay that each partition is built for.
    built: Vec<Option<Bands>>,
}

impl Kernel {
    pub(super) fn new(
        noise: Arc<NoiseSpectra>,
        first_piece: usize,
        skipped: usize,
        partitions: usize,
        sample_rate: u32,
    ) -> Self {
        Self {
            first_piece,
            skipped,
            partition_s: noise.size as f32 / sample_rate as f32,
            spectra: Vec::with_capacity(partitions * noise.chunks),
            built: vec![None; partitions],
            noise,
        }
    }

    /// The samples in a partition.
    pub(super) fn size(&self) -> usize {
        self.noise.size
    }

    /// How many of the partitions start before a time.
    pub(super) fn partitions_before(&self, time_s: f32) -> usize {
        let partitions = (time_s / self.partition_s).ceil() as usize;
        partitions.saturating_sub(self.skipped).min(self.built.len())
    }

    /// One partition of a decay.
    pub(super) fn partition(&mut self, index: usize, t60_s: &Bands) -> &[Bins] {
        let chunks = self.noise.chunks;
        self.spectra.resize(self.spectra.len().max((index + 1) * chunks), NO_BINS);
        let spectrum = &mut self.spectra[index * chunks..][..chunks];
        if self.built[index].replace(*t60_s) != Some(*t60_s) {
            let start_s = (self.skipped + index) as f32 * self.partition_s;
            let share = |t60_s: f32| {
                let left = |time_s: f32| db_to_energy(-60.0 * time_s / t60_s);
                (left(start_s) - left(start_s + self.partition_s)) / (1.0 - left(LONGEST_S))
            };
            let energy = sharpened(&t60_s.map(share), LEAKS);
            let gains = energy.map(|energy| (energy / self.noise.size as f32).sqrt());
            blend(self.noise.piece(self.first_piece + index), &gains, spectrum);
        }
        spectrum
    }
}

vectorised! {
    fn blend<V>(bands: &[Bins], gains: &Bands, blended: &mut [Bins]) {
        let (chunks, zero) = (blended.len(), V::splat(0.0));
        for (chunk, blended) in blended.iter_mut().enumerate() {
            let mut sum = [zero; 2];
            for (band, &gain) in gains.iter().enumerate() {
                sum = product_added([V::splat(gain), zero], load(&bands[band * chunks + chunk]), sum);
            }
            store(sum, blended);
        }
    }
}
