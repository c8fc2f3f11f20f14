//! A loop of Gaussian noise in octave bands, each of steady loudness.
//!
//! By chance alone a low octave's loudness wavers enough to move the decay time of a short tail by
//! several per cent. The noise is made once and heard in every room, so the wavering is taken out.

use crate::dsp::Dice;
use crate::dsp::spectrum::Transform;
use num_complex::Complex32;
use sonobake_format::bands::{BANDS, CENTRES_HZ};
use std::f32::consts::SQRT_2;
use std::ops::Range;

/// The length of the loop in hops: about 2.7 s.
pub(crate) const LOOP_HOPS: usize = 256;

/// The bands that are evened. The others are wide enough to be steady by chance.
const EVENED: usize = 6;

/// A band's loudness is taken over this many periods of its centre frequency, twice in a row.
const PERIODS: f32 = 2.0;

const ROUNDS: usize = 4;

/// The frequencies that a band stands for: the lowest reaches to 0 Hz and the highest to any.
fn band_edges_hz(band: usize) -> [f32; 2] {
    let edge = |band: usize| match band {
        0 => 0.0,
        BANDS => f32::INFINITY,
        _ => CENTRES_HZ[band] / SQRT_2,
    };
    [edge(band), edge(band + 1)]
}

/// Noise of `length` samples in each band. The bands sum to white noise of unit variance.
pub(crate) fn band_noise(sample_rate: u32, length: usize) -> [Vec<f32>; BANDS] {
    let (mut transform, mut dice) = (Transform::new(length), Dice(1));
    std::array::from_fn(|band| {
        let bin = |hz: f32| ((hz / sample_rate as f32).min(0.5) * length as f32) as usize;
        let [low, high] = band_edges_hz(band).map(bin);
        for bin in &mut transform.bins[low..high] {
            *bin = Complex32::from_polar(dice.wait().sqrt(), std::f32::consts::TAU * dice.share());
        }
        confine(&mut transform, low..high);
        for _ in 0..if band < EVENED { ROUNDS } else { 0 } {
            level(
                &mut transform.samples,
                (PERIODS * sample_rate as f32 / CENTRES_HZ[band]) as usize,
            );
            transform.transform();
            confine(&mut transform, low..high);
        }
        transform.samples.clone()
    })
}

/// Makes the signal of some bins alone, with the share of unit variance that falls to them.
fn confine(transform: &mut Transform, bins: Range<usize>) {
    let energy: f64 =
        transform.bins[bins.clone()].iter().map(|bin| f64::from(bin.norm_sqr())).sum();
    let scale = (bins.len() as f64 / transform.samples.len() as f64 / energy).sqrt() as f32;
    for (index, bin) in transform.bins.iter_mut().enumerate() {
        *bin = if bins.contains(&index) { *bin * scale } else { Complex32::ZERO };
    }
    transform.untransform();
}

/// Divides a loop by its own loudness.
fn level(samples: &mut [f32], span: usize) {
    let squares: Vec<f32> = samples.iter().map(|sample| sample * sample).collect();
    let power = running_sum(&running_sum(&squares, span), span);
    samples.iter_mut().zip(power).for_each(|(sample, power)| *sample /= power.sqrt());
}

/// The sum of the `span` values around each value of a loop whose length is a power of two.
fn running_sum(values: &[f32], span: usize) -> Vec<f32> {
    let at = |index: usize| f64::from(values[index.wrapping_sub(span / 2) & (values.len() - 1)]);
    let mut sum: f64 = (0..span).map(at).sum();
    let slide = |index| {
        sum += at(index + span) - at(index);
        sum as f32
    };
    (0..values.len()).map(slide).collect()
}
