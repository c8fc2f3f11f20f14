//! Into spectra and back: the Fourier transform, or the MDCT.
//!
//! A frame is two hops of windowed sound. In the Fourier domain it lies in a transform of four
//! hops, which leaves one for a delay or a piece of noise, so that convolution does not wrap, and
//! half of one at each end for the ringing of the band gains.

use crate::dsp::spectrum::{Transform, hop};
use crate::dsp::{LANES, Lanes};
use num_complex::Complex32;
use sonobake_format::bands::{Bands, CENTRES_HZ};
use std::f32::consts::{PI, SQRT_2};

/// Nothing above this is worth its coefficients.
const HIGHEST_HZ: f32 = 24_000.0;

/// How spectra are laid out: for each sixteen bins, one vector for each part of a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Shape {
    pub hop: usize,
    /// 2 for the Fourier transform's complex numbers, and 1 for the MDCT's real ones.
    pub parts: usize,
    pub chunks: usize,
    pub bin_hz: f32,
}

impl Shape {
    pub(super) fn new(sample_rate: u32, is_mdct: bool) -> Self {
        let (hop, parts) = (hop(sample_rate), if is_mdct { 1 } else { 2 });
        let bin_hz = sample_rate as f32 / (2 * parts * hop) as f32;
        let bins = (parts * hop).min((HIGHEST_HZ / bin_hz) as usize);
        Self { hop, parts, chunks: bins.div_ceil(LANES), bin_hz }
    }

    pub(super) fn is_mdct(&self) -> bool {
        self.parts == 1
    }

    /// The vectors in a spectrum.
    pub(super) fn size(&self) -> usize {
        self.parts * self.chunks
    }

    /// The samples before a frame, in what [`Domain::add_samples`] adds to.
    pub(super) fn guard(&self) -> usize {
        self.hop / 2
    }
}

pub(super) struct Domain {
    pub shape: Shape,
    transform: Transform,
    /// Hann's, whose overlaps sum to 1; or for the MDCT the sine, whose squares do.
    window: Vec<f32>,
    /// What the transform's output is multiplied by.
    taper: Vec<f32>,
    /// What turns the odd Fourier bins of a frame into its MDCT.
    twiddles: Vec<Complex32>,
    /// The Fourier bin at which each band ends.
    band_ends: [usize; 8],
}

impl Domain {
    pub(super) fn new(shape: Shape) -> Self {
        let (hop, length) = (shape.hop as f32, 4 * shape.hop);
        let sine = |index: usize| (PI * (index as f32 + 0.5) / (2.0 * hop)).sin();
        let window = (0..2 * shape.hop).map(|index| sine(index).powi(shape.parts as i32)).collect();
        let taper = |index: usize| {
            let inward = (index.min(length - 1 - index) as f32 / (0.25 * hop)).min(1.0);
            (0.5 * PI * inward).sin().powi(2) / length as f32
        };
        let twiddle = |bin: usize| {
            let turns = ((shape.hop + 1) * (2 * bin + 1) % (8 * shape.hop)) as f32 / (8.0 * hop);
            Complex32::from_polar((2.0 / hop).sqrt(), -2.0 * PI * turns)
        };
        let fourier_hz = shape.bin_hz * shape.parts as f32 / 2.0;
        let mut band_ends =
            CENTRES_HZ.map(|hz| ((hz * SQRT_2 / fourier_hz) as usize).min(length / 2));
        band_ends[7] = length / 2;
        Self {
            shape,
            transform: Transform::new(length),
            window,
            taper: (0..length).map(taper).collect(),
            twiddles: (0..shape.hop).map(twiddle).collect(),
            band_ends,
        }
    }

    /// Makes the spectrum of a frame, and returns its energy in each band.
    pub(super) fn analyse(&mut self, frame: &[f32], spectrum: &mut [Lanes]) -> Bands {
        let start = if self.shape.is_mdct() { 0 } else { self.shape.guard() };
        self.transform.samples.fill(0.0);
        let windowed = frame.iter().zip(&self.window).map(|(sample, window)| sample * window);
        self.transform.samples[start..].iter_mut().zip(windowed).for_each(|(to, from)| *to = from);
        self.transform.transform();
        let bins = &self.transform.bins;
        if self.shape.is_mdct() {
            let odd = bins.iter().skip(1).step_by(2).zip(&self.twiddles);
            let places = spectrum.iter_mut().flat_map(|chunk| &mut chunk.0);
            places.zip(odd).for_each(|(place, (bin, twiddle))| *place = (bin * twiddle).re);
        } else {
            for (chunk, bins) in spectrum.as_chunks_mut().0.iter_mut().zip(bins.as_chunks().0) {
                *chunk = [Lanes(bins.map(|bin| bin.re)), Lanes(bins.map(|bin| bin.im))];
            }
        }
        let (mut start, scale) = (0, 0.5 / self.shape.hop as f32);
        self.band_ends.map(|end| {
            let bins = &self.transform.bins[std::mem::replace(&mut start, end)..end];
            scale * bins.iter().map(Complex32::norm_sqr).sum::<f32>()
        })
    }

    /// Makes the Fourier spectrum of at most a hop of a filter, which starts at `start`.
    pub(super) fn analyse_filter(&mut self, start: usize, taps: &[f32], spectrum: &mut [Lanes]) {
        self.transform.samples.fill(0.0);
        self.transform.samples[start..][..taps.len()].copy_from_slice(taps);
        self.transform.forward(spectrum.as_chunks_mut().0);
    }

    /// Adds the sound of a spectrum to four hops of samples.
    pub(super) fn add_samples(&mut self, spectrum: &[Lanes], samples: &mut [f32]) {
        let (samples, weights) = if self.shape.is_mdct() {
            self.transform.bins.fill(Complex32::ZERO);
            let odd = self.transform.bins.iter_mut().skip(1).step_by(2).zip(&self.twiddles);
            for ((bin, twiddle), value) in odd.zip(spectrum.iter().flat_map(|chunk| chunk.0)) {
                *bin = twiddle.conj() * (0.5 * value);
            }
            self.transform.untransform();
            (&mut samples[self.shape.guard()..], &self.window)
        } else {
            self.transform.inverse(spectrum.as_chunks().0);
            (samples, &self.taper)
        };
        for ((sum, sample), weight) in samples.iter_mut().zip(&self.transform.samples).zip(weights)
        {
            *sum += sample * weight;
        }
    }
}
