//! Fits third-order harmonics to a head's responses.
//!
//! Low frequencies are fitted whole, which keeps the delay between the ears. Higher up, the phase
//! turns too fast with direction for three orders, and a plain fit would lose level and shadow. So
//! there only the magnitude is fitted, and the phase is whatever the bin before gave.

use super::Filters;
use crate::dsp::simd::Vector;
use crate::dsp::spectrum::Transform;
use crate::dsp::{LANES, Lanes};
use glam::Vec3;
use num_complex::Complex32;
use sonobake_format::harmonics::evaluate;
use std::f32::consts::{PI, TAU};

/// How many directions are fitted.
pub(super) const DIRECTIONS: usize = 600;

/// Above this, only the magnitude is fitted.
const MAGNITUDE_FROM_HZ: f32 = 1500.0;

/// The lengths at one rate, in samples.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub sample_rate: u32,
    /// Of a filter: 5.3 ms, which is two blocks at 48 kHz.
    pub filter: usize,
    /// Of its part before a sound passes the middle of the head: 1 ms.
    pub lead: usize,
    pub transform: usize,
}

impl Lengths {
    pub(super) fn at(sample_rate: u32) -> Self {
        let filter = sample_rate as usize * 256 / 48_000;
        let (lead, transform) = (sample_rate as usize / 1000, (2 * filter).next_power_of_two());
        Self { sample_rate, filter, lead, transform }
    }

    pub(super) fn bins(&self) -> usize {
        self.transform / 2 + 1
    }

    pub(super) fn hz(&self, bin: usize) -> f32 {
        bin as f32 * self.sample_rate as f32 / self.transform as f32
    }

    /// What a spectrum is multiplied by to delay it by some samples.
    pub(super) fn delay(&self, bin: usize, samples: f32) -> Complex32 {
        Complex32::cis(-TAU * bin as f32 * samples / self.transform as f32)
    }

    /// Fades a filter's ends.
    pub(super) fn window(&self, sample: usize) -> f32 {
        let rise = (sample + 1) as f32 / (self.lead / 4 + 1) as f32;
        let fall = self.filter.saturating_sub(sample) as f32 / (self.filter / 4) as f32;
        0.5 - 0.5 * libm::cosf(PI * rise.min(fall).min(1.0))
    }
}

/// How the ears hear one direction.
pub(super) struct Sample {
    /// A unit vector, for a listener at rest.
    pub direction: Vec3,
    /// How far it is trusted, up to 1.
    pub trust: f32,
    /// Each ear's spectrum, with time counted from when the sound passes the middle of the head.
    pub spectra: [Vec<Complex32>; 2],
}

pub(super) fn fit(samples: &[Sample], lengths: Lengths) -> Filters {
    let harmonics: Vec<_> = samples.iter().map(|s| Lanes(evaluate(s.direction))).collect();
    // Most sounds are about level with the head, and are told apart best there.
    let weight = |s: &Sample| s.trust * (1.0 + 2.0 * (1.0 - s.direction.y.powi(2)).powi(4));
    let weights: Vec<f32> = samples.iter().map(weight).collect();
    let projector = projector(&harmonics, &weights);
    let ears = [0, 1].map(|ear| fit_ear(samples, ear, &harmonics, &projector, lengths));
    let mut transform = Transform::new(lengths.transform);
    let mut response = |term: usize, ear: &Vec<[Lanes; 2]>| {
        let delayed = ear.iter().enumerate().map(|(bin, [re, im])| {
            Complex32::new(re.0[term], im.0[term]) * lengths.delay(bin, lengths.lead as f32)
        });
        transform.bins = delayed.collect();
        transform.untransform();
        let scale = (lengths.transform as f32).recip();
        (0..lengths.filter).map(|n| transform.samples[n] * scale * lengths.window(n)).collect()
    };
    Filters {
        responses: std::array::from_fn(|term| ears.each_ref().map(|ear| response(term, ear))),
        sample_rate: lengths.sample_rate,
        latency: lengths.lead,
    }
}

/// The real and imaginary part of each harmonic, at each bin.
fn fit_ear(
    samples: &[Sample],
    ear: usize,
    harmonics: &[Lanes],
    projector: &[Lanes],
    lengths: Lengths,
) -> Vec<[Lanes; 2]> {
    let mut fitted = vec![Complex32::ONE; samples.len()];
    let fit_bin = |bin: usize| {
        let (mut re, mut im, mut wanted_energy) = (Lanes::ZERO, Lanes::ZERO, 0.0);
        for ((sample, row), before) in samples.iter().zip(projector).zip(&fitted) {
            let mut wanted = sample.spectra[ear][bin];
            wanted_energy += sample.trust * wanted.norm_sqr();
            if lengths.hz(bin) > MAGNITUDE_FROM_HZ && before.norm_sqr() > 1e-30 {
                wanted = before * (wanted.norm_sqr() / before.norm_sqr()).sqrt();
            }
            re = row.mul_add(Lanes::splat(wanted.re), re);
            im = row.mul_add(Lanes::splat(wanted.im), im);
        }
        let mut energy = f32::MIN_POSITIVE;
        for ((sample, row), fitted) in samples.iter().zip(harmonics).zip(&mut fitted) {
            *fitted = Complex32::new((*row * re).0.iter().sum(), (*row * im).0.iter().sum());
            energy += sample.trust * fitted.norm_sqr();
        }
        // A fit always loses some energy. Giving it back keeps the colour of a diffuse sound.
        let gain = Lanes::splat((wanted_energy / energy).sqrt().min(2.0));
        [re * gain, im * gain]
    };
    (0..lengths.bins()).map(fit_bin).collect()
}

/// What a value at each direction adds to each harmonic of the weighted least-squares fit.
fn projector(harmonics: &[Lanes], weights: &[f32]) -> Vec<Lanes> {
    let mut normal = [Lanes::ZERO; LANES];
    for (row, weight) in harmonics.iter().zip(weights) {
        for (sum, term) in normal.iter_mut().zip(row.0) {
            *sum = row.mul_add(Lanes::splat(term * weight), *sum);
        }
    }
    // Gauss and Jordan's elimination. The directions cover the sphere, so no pivot is small.
    let mut inverse: [Lanes; LANES] = std::array::from_fn(Lanes::unit);
    for pivot in 0..LANES {
        let scale = Lanes::splat(normal[pivot].0[pivot].recip());
        (normal[pivot], inverse[pivot]) = (normal[pivot] * scale, inverse[pivot] * scale);
        for row in (0..LANES).filter(|&row| row != pivot) {
            let share = Lanes::splat(-normal[row].0[pivot]);
            normal[row] = normal[pivot].mul_add(share, normal[row]);
            inverse[row] = inverse[pivot].mul_add(share, inverse[row]);
        }
    }
    let project = |(row, weight): (&Lanes, &f32)| {
        let each = inverse.iter().zip(row.0);
        each.fold(Lanes::ZERO, |sum, (column, term)| {
            column.mul_add(Lanes::splat(term * weight), sum)
        })
    };
    harmonics.iter().zip(weights).map(project).collect()
}
