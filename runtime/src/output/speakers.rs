//! Amplitude panning over a ring of loudspeakers, with the same energy from every direction.

use super::Layout;
use crate::dsp::simd::Vector;
use crate::dsp::{LANES, Lanes, Matrix};
use glam::{Vec2, Vec3};
use sonobake_format::harmonics::{evaluate, order_of, spiral_direction};
use std::f32::consts::FRAC_PI_4;

/// Each loudspeaker's channel and its degrees to the right of the front, after ITU-R BS.2051.
type Ring = &'static [(usize, f32)];
const FIVE: Ring = &[(4, -110.0), (0, -30.0), (2, 0.0), (1, 30.0), (5, 110.0)];
const SEVEN: Ring =
    &[(4, -150.0), (6, -90.0), (0, -30.0), (2, 0.0), (1, 30.0), (7, 90.0), (5, 150.0)];

#[derive(Clone, Copy)]
pub(super) enum Speakers {
    Pair,
    Ring(Ring),
}

impl Speakers {
    pub(super) fn of(layout: Layout) -> Option<Self> {
        match layout {
            Layout::Stereo => Some(Self::Pair),
            Layout::Surround51 => Some(Self::Ring(FIVE)),
            Layout::Surround71 => Some(Self::Ring(SEVEN)),
            Layout::Binaural | Layout::Mono | Layout::Ambix1 | Layout::Ambix3 => None,
        }
    }

    /// The gains for a direction in the head's frame. What is not level with the head, or is
    /// shorter than 1, is spread over more loudspeakers.
    pub(super) fn pan(self, direction: Vec3) -> Lanes {
        let (direction, focus) = direction.normalize_and_length();
        let level = Vec2::new(direction.x, -direction.z) * focus.min(1.0);
        let mut gains = Lanes::ZERO;
        match self {
            Self::Pair => (gains.0[1], gains.0[0]) = libm::sincosf(FRAC_PI_4 * (1.0 + level.x)),
            Self::Ring(ring) => {
                let focus = level.length().min(1.0);
                for &(channel, _) in ring {
                    gains.0[channel] = (1.0 - focus) / (ring.len() as f32).sqrt();
                }
                for (channel, gain) in between_neighbours(ring, level) {
                    gains.0[channel] += focus * gain;
                }
            }
        }
        gains * Lanes::splat(energy(&gains).sqrt().recip())
    }

    /// The panning law in harmonics, scaled so that a diffuse field keeps its energy.
    pub(super) fn decoder(self) -> Matrix {
        const DIRECTIONS: usize = 600;
        let mut decoder = [Lanes::ZERO; LANES];
        for index in 0..DIRECTIONS {
            // Each with its mirror image, so that left and right come out alike.
            let direction = spiral_direction(index, DIRECTIONS);
            for direction in [direction, direction * Vec3::new(-1.0, 1.0, 1.0)] {
                let gains = self.pan(direction);
                for (row, harmonic) in decoder.iter_mut().zip(evaluate::<LANES>(direction)) {
                    *row = gains.mul_add(Lanes::splat(harmonic), *row);
                }
            }
        }
        let terms = |term: usize| (2 * order_of(term) + 1) as f32;
        let diffuse: f32 = (0..LANES).map(|term| energy(&decoder[term]) * terms(term)).sum();
        std::array::from_fn(|term| decoder[term] * Lanes::splat(terms(term) / diffuse.sqrt()))
    }
}

fn energy(gains: &Lanes) -> f32 {
    gains.0.iter().map(|gain| gain * gain).sum()
}

/// Pulkki's vector-base gains for the two loudspeakers on either side of a direction.
fn between_neighbours(ring: Ring, level: Vec2) -> [(usize, f32); 2] {
    let degrees = libm::atan2f(level.x, level.y).to_degrees();
    let next = ring.partition_point(|&(_, at)| at <= degrees);
    let (left, right) = (ring[(next + ring.len() - 1) % ring.len()], ring[next % ring.len()]);
    let sine = |degrees: f32| libm::sinf(degrees.to_radians()).abs();
    let gains = Vec2::new(sine(right.1 - degrees), sine(degrees - left.1)).normalize();
    [(left.0, gains.x), (right.0, gains.y)]
}
