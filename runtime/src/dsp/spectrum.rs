//! Spectra laid out for vector code, and the transform that makes them.

use super::fourier::{self, Fourier};
use crate::dsp::simd::{Vector, vectorised};
use crate::dsp::{LANES, Lanes};
use num_complex::Complex32;

/// Sixteen bins of a spectrum: their real parts, then their imaginary parts.
pub(crate) type Bins = [Lanes; 2];

pub(crate) const NO_BINS: Bins = [Lanes::ZERO; 2];

/// The frames in about 10 ms at a rate: a power of two, and at least two blocks.
pub(crate) fn hop(sample_rate: u32) -> usize {
    (sample_rate as usize / 94).next_power_of_two().max(2 * crate::dsp::BLOCK)
}

/// A real Fourier transform with its buffers. There and back multiplies by its length.
pub(crate) struct Transform {
    /// What `forward` consumes and `inverse` makes.
    pub samples: Vec<f32>,
    /// What `transform` makes and `untransform` consumes.
    pub bins: Vec<Complex32>,
    fourier: Fourier,
}

impl Transform {
    /// For a power of two from 256 up.
    pub(crate) fn new(length: usize) -> Self {
        let bins = vec![Complex32::ZERO; length / 2 + 1];
        Self { samples: vec![0.0; length], bins, fourier: Fourier::new(length) }
    }

    /// How many [`Bins`] hold a whole spectrum.
    pub(crate) fn chunks(&self) -> usize {
        self.bins.len().div_ceil(LANES)
    }

    /// Turns `samples` into `bins`.
    pub(crate) fn transform(&mut self) {
        self.analyse();
        for ([real, imaginary], bins) in self.fourier.output.iter().zip(self.bins.chunks_mut(LANES))
        {
            for ((&real, &imaginary), bin) in real.0.iter().zip(&imaginary.0).zip(bins) {
                *bin = Complex32::new(real, imaginary);
            }
        }
    }

    /// Turns `bins` into `samples`. The first and the last bin are taken to be real.
    pub(crate) fn untransform(&mut self) {
        let count = self.chunks();
        for (chunk, bins) in self.fourier.output.iter_mut().zip(self.bins.chunks(LANES)) {
            let [real, imaginary] = chunk;
            for ((real, imaginary), bin) in real.0.iter_mut().zip(&mut imaginary.0).zip(bins) {
                (*real, *imaginary) = (bin.re, bin.im);
            }
        }
        self.synthesise(count);
    }

    /// Turns `samples` into as much of their spectrum as `spectrum` has room for.
    pub(crate) fn forward(&mut self, spectrum: &mut [Bins]) {
        self.analyse();
        let count = spectrum.len().min(self.chunks());
        spectrum[..count].copy_from_slice(&self.fourier.output[..count]);
    }

    /// Turns a spectrum, which may lack its higher bins, into `samples`.
    pub(crate) fn inverse(&mut self, spectrum: &[Bins]) {
        let count = spectrum.len().min(self.chunks());
        self.fourier.output[..count].copy_from_slice(&spectrum[..count]);
        self.synthesise(count);
    }

    fn analyse(&mut self) {
        for (row, samples) in self.samples.as_chunks().0.iter().enumerate() {
            let place = self.fourier.place(row);
            self.fourier.input[place] = [Lanes(*samples), Lanes::ZERO];
        }
        fourier::run(&mut self.fourier);
    }

    /// Makes `samples` from the first `count` chunks of the output. They are the real part of the
    /// transform of its conjugate, with each bin but the two ends doubled for its mirror image.
    fn synthesise(&mut self, count: usize) {
        let last = self.chunks() - 1;
        self.fourier.input.fill(NO_BINS);
        for row in 0..count {
            let ([real, imaginary], place) = (self.fourier.output[row], self.fourier.place(row));
            let mut weights = Lanes::splat(if row == last { 0.0 } else { 2.0 });
            if row == 0 || row == last {
                weights.0[0] = 1.0;
            }
            self.fourier.input[place] = [real * weights, Lanes::ZERO - imaginary * weights];
        }
        fourier::run(&mut self.fourier);
        let rows = self.samples.as_chunks_mut().0.iter_mut().zip(&self.fourier.output);
        rows.for_each(|(samples, [real, _])| *samples = real.0);
    }

    /// Appends the spectrum of a piece of a kernel, padded with zeros and scaled for convolution.
    pub(crate) fn append_kernel(&mut self, piece: &[f32], spectra: &mut Vec<Bins>) {
        let scale = 1.0 / self.samples.len() as f32;
        self.samples.fill(0.0);
        self.samples.iter_mut().zip(piece).for_each(|(sample, tap)| *sample = scale * tap);
        let start = spectra.len();
        spectra.resize(start + self.chunks(), NO_BINS);
        self.forward(&mut spectra[start..]);
    }
}

/// The product of two complex vectors, added to a third.
#[inline(always)]
pub(crate) fn product_added<V: Vector>([a, b]: [V; 2], [c, d]: [V; 2], [x, y]: [V; 2]) -> [V; 2] {
    [a.mul_add(c, x) - b * d, a.mul_add(d, b.mul_add(c, y))]
}

#[inline(always)]
pub(crate) fn load<V: Vector>(bins: &Bins) -> [V; 2] {
    [V::load(&bins[0].0), V::load(&bins[1].0)]
}

#[inline(always)]
pub(crate) fn store<V: Vector>([real, imaginary]: [V; 2], bins: &mut Bins) {
    real.store(&mut bins[0].0);
    imaginary.store(&mut bins[1].0);
}

vectorised! {
    /// Adds the product of two spectra to a third.
    pub(crate) fn multiply_add<V>(first: &[Bins], second: &[Bins], sum: &mut [Bins]) {
        for ((first, second), sum) in first.iter().zip(second).zip(sum) {
            store(product_added::<V>(load(first), load(second), load(sum)), sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Dice;

    #[test]
    fn the_transform_is_rustffts_and_comes_back() {
        for length in [256, 512, 2048, 1 << 17] {
            let (mut transform, mut dice) = (Transform::new(length), Dice(7));
            transform.samples.fill_with(|| dice.share() - 0.4);
            let (given, mut expected) = (transform.samples.clone(), transform.bins.clone());
            let peer = realfft::RealFftPlanner::new().plan_fft_forward(length);
            peer.process(&mut given.clone(), &mut expected).unwrap();
            transform.transform();
            let allowed = 3e-7 * length as f32;
            assert!(transform.bins.iter().zip(expected).all(|(a, b)| (a - b).norm() < allowed));
            transform.untransform();
            let back = transform.samples.iter().map(|sample| sample / length as f32);
            assert!(back.zip(given).all(|(a, b)| (a - b).abs() < 2e-6));
        }
    }
}
