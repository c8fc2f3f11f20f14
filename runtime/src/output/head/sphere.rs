//! The built-in head: a rigid sphere, with a simple outer ear.
//!
//! The sphere gives the delay and the shadow between the ears, exactly. The outer ear is a sketch
//! of two cues that a sphere lacks: a notch that tells height, and a dullness behind.

use super::Filters;
use super::fit::{self, DIRECTIONS, Lengths, Sample};
use glam::Vec3;
use num_complex::{Complex32, Complex64};
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::units::SPEED_OF_SOUND;
use std::f32::consts::{PI, TAU};

const RADIUS_M: f32 = 0.0875;

/// The right ear: 5° behind the side, and 5° below it.
const EAR: Vec3 = Vec3::new(0.992_404, -0.087_156, 0.086_824);

/// Where the right outer ear opens: outward and forward.
const OPENING: Vec3 = Vec3::new(0.6, 0.0, -0.8);

/// The outer ear is too small to matter much below this.
const OUTER_EAR_HZ: f32 = 4000.0;

/// The share of the pressure that the outer ear takes from behind it.
const FLAP_SHADOW: f32 = 0.55;

/// The echo from the hollow of the ear cancels here for a level sound. The notch rises and falls by
/// half an octave with height.
const NOTCH_HZ: f32 = 7500.0;
const ECHO: f32 = 0.5;

pub(super) fn fit() -> Filters {
    let lengths = Lengths::at(48_000);
    let series: Vec<_> = (0..lengths.bins()).map(|bin| series(lengths.hz(bin))).collect();
    let right_ear = |direction: Vec3| -> Vec<Complex32> {
        let legendre = legendre(direction.dot(EAR), series.last().map_or(0, Vec::len));
        let at = |(bin, terms): (usize, &Vec<Complex32>)| {
            let sphere: Complex32 = terms.iter().zip(&legendre).map(|(term, p)| term * p).sum();
            sphere * outer_ear(direction, lengths.hz(bin))
        };
        series.iter().enumerate().map(at).collect()
    };
    // Each direction comes with its mirror image, so that the head is exactly symmetric.
    let pair = |index| {
        let direction = spiral_direction(index, DIRECTIONS / 2);
        let mirrored = direction * Vec3::new(-1.0, 1.0, 1.0);
        let (near, far) = (right_ear(direction), right_ear(mirrored));
        [
            Sample { direction, trust: 1.0, spectra: [far.clone(), near.clone()] },
            Sample { direction: mirrored, trust: 1.0, spectra: [near, far] },
        ]
    };
    fit::fit(&(0..DIRECTIONS / 2).flat_map(pair).collect::<Vec<_>>(), lengths)
}

/// Rayleigh's series for the pressure on a rigid sphere in a plane wave: the factor of each
/// Legendre polynomial of the cosine between the point and where the wave comes from.
fn series(hz: f32) -> Vec<Complex32> {
    let size = f64::from(TAU * hz * RADIUS_M / SPEED_OF_SOUND);
    if size == 0.0 {
        return vec![Complex32::ONE];
    }
    // Spherical Hankel functions of the second kind, from orders −1 and 0 upward.
    let mut below = Complex64::cis(-size) / size;
    let mut hankel = below * Complex64::I;
    let term = |order: i32| {
        let (m, slope) = (f64::from(order), below - hankel * f64::from(order + 1) / size);
        (below, hankel) = (hankel, hankel * (2.0 * m + 1.0) / size - below);
        let term = Complex64::I.powi(order - 1) * (2.0 * m + 1.0) / (slope * size * size);
        Complex32::new(term.re as f32, term.im as f32)
    };
    (0..size as i32 + 16).map(term).collect()
}

fn legendre(cosine: f32, count: usize) -> Vec<f32> {
    let (mut below, mut value) = (0.0, 1.0);
    let step = |order: usize| {
        let m = order as f32;
        (below, value) = (value, ((2.0 * m + 1.0) * cosine * value - m * below) / (m + 1.0));
        below
    };
    (0..count).map(step).collect()
}

/// The right outer ear's gain.
fn outer_ear(direction: Vec3, hz: f32) -> f32 {
    let fourth = (hz / OUTER_EAR_HZ).powi(4);
    let effect = fourth / (1.0 + fourth);
    let shadow = 1.0 - effect * FLAP_SHADOW * 0.5 * (1.0 - direction.dot(OPENING));
    let (echo, notch_hz) = (ECHO * effect, NOTCH_HZ * libm::exp2f(0.5 * direction.y));
    shadow * (1.0 + 2.0 * echo * libm::cosf(PI * hz / notch_hz) / (1.0 + echo * echo)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pressure(hz: f32, cosine: f32) -> Complex32 {
        let terms = series(hz);
        terms.iter().zip(legendre(cosine, terms.len())).map(|(term, p)| term * p).sum()
    }

    #[test]
    fn a_sphere_doubles_short_waves_and_hastens_long_ones_by_one_and_a_half_radii() {
        assert!((pressure(20_000.0, 1.0).norm() - 2.0).abs() < 0.03);
        let near_side = pressure(50.0, 1.0);
        assert!((near_side.norm() - 1.0).abs() < 0.01);
        let early_m = near_side.arg() / (TAU * 50.0) * SPEED_OF_SOUND;
        assert!((early_m / RADIUS_M - 1.5).abs() < 0.01, "{early_m}");
    }
}
