//! Turns a gain for each band into one for each bin, and applies it.

use super::domain::Shape;
use crate::dsp::simd::vectorised;
use crate::dsp::{LANES, Lanes};
use sonobake_format::bands::{BANDS, Bands, CENTRES_HZ};
use std::f32::consts::SQRT_2;
use std::ops::Range;

/// Two bands cross over in this many octaves. A sharper edge would ring beyond its frame.
const CROSSOVER: f32 = 0.5;

/// The share of the spectrum over which it fades out, where it stops short of half the rate.
const TOP_FADE: f32 = 0.1;

pub(super) struct Weights {
    /// For each chunk of bins, the bands that reach it, and each band's weights there.
    chunks: Vec<(Range<usize>, [Lanes; BANDS])>,
    /// How many chunks each number of bands reaches.
    pub reach: [usize; BANDS + 1],
}

fn smoothstep(through: f32) -> f32 {
    let through = through.clamp(0.0, 1.0);
    through * through * (3.0 - 2.0 * through)
}

impl Weights {
    pub(super) fn new(shape: Shape) -> Self {
        let bins = shape.chunks * LANES;
        let fade = if bins < shape.parts * shape.hop { TOP_FADE * bins as f32 } else { 0.0 };
        let weight = |band: usize, bin: usize| {
            let hz = (bin as f32 + if shape.is_mdct() { 0.5 } else { 0.0 }) * shape.bin_hz;
            let from = |band: usize| match CENTRES_HZ.get(band) {
                _ if band == 0 => 1.0,
                Some(centre) => smoothstep((hz * SQRT_2 / centre).log2() / CROSSOVER + 0.5),
                None => 0.0,
            };
            (from(band) - from(band + 1)) * smoothstep((bins - bin) as f32 / fade)
        };
        let chunk = |first: usize| {
            let all: [Lanes; BANDS] =
                std::array::from_fn(|b| Lanes(std::array::from_fn(|bin| weight(b, first + bin))));
            let is_used = |weights: &Lanes| *weights != Lanes::ZERO;
            let end = all.iter().rposition(is_used).map_or(0, |band| band + 1);
            (all.iter().position(is_used).unwrap_or(0)..end, all)
        };
        let chunks: Vec<_> = (0..bins).step_by(LANES).map(chunk).collect();
        let reach =
            std::array::from_fn(|n| chunks.iter().filter(|(used, _)| used.start < n).count());
        Self { chunks, reach }
    }
}

vectorised! {
    /// Adds a spectrum, times the gain of each band, to as much of a sum as there is.
    pub(super) fn add_weighted<V>(weights: &Weights, gains: &Bands, parts: usize, spectrum: &[Lanes], sum: &mut [Lanes]) {
        let pairs = spectrum.chunks_exact(parts).zip(sum.chunks_exact_mut(parts));
        for ((spectrum, sum), (used, weights)) in pairs.zip(&weights.chunks) {
            let mut gain = V::splat(0.0);
            for band in used.clone() {
                gain = V::load(&weights[band].0).mul_add(V::splat(gains[band]), gain);
            }
            for (part, sum) in spectrum.iter().zip(sum) {
                V::load(&part.0).mul_add(gain, V::load(&sum.0)).store(&mut sum.0);
            }
        }
    }
}

vectorised! {
    /// Adds a multiple of one spectrum to another.
    pub(super) fn add_scaled<V>(spectrum: &[Lanes], factor: f32, sum: &mut [Lanes]) {
        for (part, sum) in spectrum.iter().zip(sum) {
            V::load(&part.0).mul_add(V::splat(factor), V::load(&sum.0)).store(&mut sum.0);
        }
    }
}

vectorised! {
    /// Adds the product of two real spectra to a third.
    pub(super) fn add_product<V>(first: &[Lanes], second: &[Lanes], sum: &mut [Lanes]) {
        for ((first, second), sum) in first.iter().zip(second).zip(sum) {
            V::load(&first.0).mul_add(V::load(&second.0), V::load(&sum.0)).store(&mut sum.0);
        }
    }
}
