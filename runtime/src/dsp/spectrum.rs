//! Spectra laid out for vector code, and the transform that makes them.

use crate::dsp::simd::{Vector, vectorised};
use crate::dsp::{LANES, Lanes};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Sixteen bins of a spectrum: their real parts, then their imaginary parts.
pub(super) type Bins = [Lanes; 2];

pub(super) const NO_BINS: Bins = [Lanes::ZERO; 2];

/// The frames in about 10 ms at a rate: a power of two, and at least two blocks.
pub(super) fn hop(sample_rate: u32) -> usize {
    (sample_rate as usize / 94).next_power_of_two().max(2 * crate::dsp::BLOCK)
}

/// A real Fourier transform with its buffers. There and back multiplies by its length.
pub(super) struct Transform {
    /// What `forward` consumes and `inverse` makes.
    pub samples: Vec<f32>,
    /// What `transform` makes and `untransform` consumes.
    pub bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    pub(super) fn new(length: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            samples: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            scratch: vec![Complex32::ZERO; scratch],
            forward,
            inverse,
        }
    }

    /// How many [`Bins`] hold a whole spectrum.
    pub(super) fn chunks(&self) -> usize {
        self.bins.len().div_ceil(LANES)
    }

    /// Turns `samples` into `bins`.
    pub(super) fn transform(&mut self) {
        // It fails only on buffers of the wrong length, and it made these itself.
        let _ =
            self.forward.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
    }

    /// Turns `bins` into `samples`.
    pub(super) fn untransform(&mut self) {
        // It reports an imaginary part in the first or the last bin, and rightly ignores it.
        let _ =
            self.inverse.process_with_scratch(&mut self.bins, &mut self.samples, &mut self.scratch);
    }

    /// Turns `samples` into as much of their spectrum as `spectrum` has room for.
    pub(super) fn forward(&mut self, spectrum: &mut [Bins]) {
        self.transform();
        for ([real, imaginary], bins) in spectrum.iter_mut().zip(self.bins.chunks(LANES)) {
            for ((real, imaginary), bin) in real.0.iter_mut().zip(&mut imaginary.0).zip(bins) {
                (*real, *imaginary) = (bin.re, bin.im);
            }
        }
    }

    /// Turns a spectrum, which may lack its last bin, into `samples`.
    pub(super) fn inverse(&mut self, spectrum: &[Bins]) {
        self.bins.last_mut().into_iter().for_each(|last| *last = Complex32::ZERO);
        for ([real, imaginary], bins) in spectrum.iter().zip(self.bins.chunks_mut(LANES)) {
            for ((&real, &imaginary), bin) in real.0.iter().zip(&imaginary.0).zip(bins) {
                *bin = Complex32::new(real, imaginary);
            }
        }
        self.untransform();
    }

    /// Appends the spectrum of a piece of a kernel, padded with zeros and scaled for convolution.
    pub(super) fn append_kernel(&mut self, piece: &[f32], spectra: &mut Vec<Bins>) {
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
pub(super) fn product_added<V: Vector>([a, b]: [V; 2], [c, d]: [V; 2], [x, y]: [V; 2]) -> [V; 2] {
    [a.mul_add(c, x) - b * d, a.mul_add(d, b.mul_add(c, y))]
}

#[inline(always)]
pub(super) fn load<V: Vector>(bins: &Bins) -> [V; 2] {
    [V::load(&bins[0].0), V::load(&bins[1].0)]
}

#[inline(always)]
pub(super) fn store<V: Vector>([real, imaginary]: [V; 2], bins: &mut Bins) {
    real.store(&mut bins[0].0);
    imaginary.store(&mut bins[1].0);
}

vectorised! {
    /// Adds the product of two spectra to a third.
    pub(super) fn multiply_add<V>(first: &[Bins], second: &[Bins], sum: &mut [Bins]) {
        for ((first, second), sum) in first.iter().zip(second).zip(sum) {
            store(product_added::<V>(load(first), load(second), load(sum)), sum);
        }
    }
}
