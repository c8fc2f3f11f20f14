//! A pair's own decay, and how far another may differ from it.

use super::scatter::Scatter;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::decay::{BLOCKS, block_start_s};
use sonobake_format::quick;
use sonobake_format::rooms::Envelope;
use std::array::from_fn;

/// The curve of a loud pair may be off by this many nepers, and this share of its depth.
const TOLERANCE: (f32, f32) = (0.05, 0.004);

/// Its centre time may be off by this many seconds, and this share of itself. In a long decay, a
/// curve that is a little off all along would otherwise move it by more than can be heard.
const CENTRE_TOLERANCE: (f32, f32) = (0.001, 0.003);

/// A curve may be off by this many times the variance of its own noise.
const NOISE_ALLOWED: f32 = 5.0;

/// Past this relative error, a pair says less about itself than its neighbours do.
pub(super) const TOO_NOISY: f32 = 0.3;

/// Curves are compared down to 45 dB, which is this many nepers.
const DEEPEST: f32 = 10.4;

/// The depth in nepers at the end of each block but the last.
pub(super) type Depths = [Bands; BLOCKS - 1];

pub(super) struct Sample {
    pub envelope: Envelope,
    /// Of the sum of the bands, and of 1 kHz.
    pub scatters: [Scatter; 2],
}

impl Sample {
    /// The relative standard error of its energy.
    pub(super) fn level_error(&self) -> f32 {
        self.scatters[0].errors[0]
    }

    /// The test for other curves, with `leeway` times a loud pair's tolerance.
    pub(super) fn gauge(&self, leeway: f32) -> Gauge {
        let depths = depths(&self.envelope);
        let (mut weights, mut counts, mut blocks) = ([[0.0; BANDS]; BLOCKS - 1], [0f32; BANDS], 0);
        for (block, row) in depths.iter().enumerate() {
            let noise = NOISE_ALLOWED * self.scatters[0].variance(block + 1);
            for band in (0..BANDS).filter(|&band| block == 0 || row[band] < DEEPEST) {
                let allowed = leeway * (TOLERANCE.0 + TOLERANCE.1 * row[band]);
                weights[block][band] = 1.0 / (allowed * allowed + noise);
                (counts[band], blocks) = (counts[band] + 1.0, block + 1);
            }
        }
        let weights = weights.map(|row| from_fn(|band| row[band] / counts[band]));
        Gauge { depths, weights, levers: self.levers(&depths, leeway), blocks }
    }

    /// By how many tolerances the centre time moves for a neper at the end of each block.
    fn levers(&self, depths: &Depths, leeway: f32) -> Depths {
        let (mut centre_s, mut noise_s) = ([0.0; BANDS], [0.0; BANDS]);
        let areas: Depths = from_fn(|block| {
            let width_s = 0.5 * (block_start_s(block + 2) - block_start_s(block));
            let error = self.scatters[0].variance(block + 1).sqrt();
            from_fn(|band| {
                let area = width_s * quick::exp(-depths[block][band]);
                centre_s[band] += area;
                noise_s[band] += area * error;
                area
            })
        });
        let allowed_s: Bands = from_fn(|band| {
            let own_s = leeway * (CENTRE_TOLERANCE.0 + CENTRE_TOLERANCE.1 * centre_s[band]);
            libm::hypotf(own_s, noise_s[band])
        });
        areas.map(|areas| from_fn(|band| areas[band] / allowed_s[band]))
    }
}

/// Measures how far curves lie from a sample's.
pub(super) struct Gauge {
    pub depths: Depths,
    weights: Depths,
    levers: Depths,
    blocks: usize,
}

impl Gauge {
    /// The mean square difference, in tolerances. One band alone may be off by three of them.
    pub(super) fn misfit(&self, other: &Depths) -> f32 {
        let (mut squares, mut shifts) = ([0.0; BANDS], [0.0; BANDS]);
        for (block, other) in other[..self.blocks].iter().enumerate() {
            for band in 0..BANDS {
                let difference = self.depths[block][band] - other[band];
                squares[band] += self.weights[block][band] * difference * difference;
                shifts[band] += self.levers[block][band] * difference;
            }
        }
        let squares: Bands = from_fn(|band| squares[band].max(shifts[band] * shifts[band]));
        let mean = squares.iter().sum::<f32>() / BANDS as f32;
        squares.into_iter().fold(mean, |most, square| most.max(square / 3.0))
    }
}

pub(super) fn depths(envelope: &Envelope) -> Depths {
    let mut depth = [0.0; BANDS];
    envelope.0.map(|codes| {
        depth = from_fn(|band| depth[band] + Envelope::fall(codes[band]));
        depth.map(|depth| depth.min(2.0 * DEEPEST))
    })
}
