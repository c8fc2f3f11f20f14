//! A pair's own decay, how far it can be trusted, and how far another may differ from it.

use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{
    BLOCKS, DecayProfile, SILENT_PROFILE, block_at, block_start_s, t30_s,
};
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

/// Curves are compared down to 45 dB, and T30 is read down to 35 dB. These are in nepers.
const DEEPEST: f32 = 10.4;
const T30_DEPTH: f32 = 8.06;

/// T30 moves by a share that is this many times less than the error at that depth.
const T30_LEVERAGE: f32 = 7.0;

/// No error counts as less than this.
const LEAST_ERROR: f32 = 0.003;

/// The depth in nepers at the end of each block but the last.
pub(super) type Depths = [Bands; BLOCKS - 1];

pub(super) struct Sample {
    pub envelope: Envelope,
    /// The relative standard error of the energy that is still to come as each block starts.
    pub errors: [f32; BLOCKS],
    /// The share of the energy that is still to come then.
    shares: [f32; BLOCKS],
}

impl Sample {
    /// `curve` is the energy still to come and its variance, timed from `gap_s` before `profile`.
    pub(super) fn new(profile: &DecayProfile, curve: &[(f32, f32); BLOCKS], gap_s: f32) -> Self {
        let curve = from_fn(|block| curve[block_at(block_start_s(block) + gap_s + 1e-4)]);
        let error = |(left, variance): (f32, f32)| match left > 0.0 {
            true => (variance.sqrt() / left).clamp(LEAST_ERROR, 1.0),
            false => 1.0,
        };
        let shares = curve.map(|(left, _)| left / curve[0].0);
        Self { envelope: Envelope::of(profile), errors: curve.map(error), shares }
    }

    /// The relative standard error of its energy.
    pub(super) fn level_error(&self) -> f32 {
        self.errors[0]
    }

    /// The relative standard error of T30, with what sharing an envelope may add.
    pub(super) fn t30_error(&self, leeway: f32) -> f32 {
        let depths = depths(&self.envelope).map(|depths| depths[BAND_1KHZ]);
        let read = depths.iter().filter(|&&depth| depth < T30_DEPTH).count();
        // Where a curve bends, T30 hangs on the height of the bend far more than on any slope.
        let [longer, shorter] = [-1.0, 1.0].map(|sign| {
            let (mut profile, mut left) = (SILENT_PROFILE, 1.0);
            for (block, depth) in depths.into_iter().enumerate() {
                let then = quick::exp(-depth - sign * self.variance(block + 1).sqrt()).min(left);
                profile[block].energy[BAND_1KHZ] = std::mem::replace(&mut left, then) - then;
            }
            t30_s(&profile)[BAND_1KHZ]
        });
        let of_bend = (0.5 * (quick::ln(longer) - quick::ln(shorter))).abs();
        let of_noise = of_bend.max(self.variance(read).sqrt() / T30_LEVERAGE);
        libm::hypotf(of_noise, leeway * TOLERANCE.1)
    }

    /// The variance of the depth at which a block starts: a ratio of a part to its whole.
    fn variance(&self, block: usize) -> f32 {
        let [part, whole] = [self.errors[block], self.errors[0]].map(|error| error * error);
        (part * (1.0 - 2.0 * self.shares[block]) + whole).max(0.3 * whole)
    }

    /// The test for other curves, with `leeway` times a loud pair's tolerance.
    pub(super) fn gauge(&self, leeway: f32) -> Gauge {
        let depths = depths(&self.envelope);
        let (mut weights, mut counts, mut blocks) = ([[0.0; BANDS]; BLOCKS - 1], [0f32; BANDS], 0);
        for (block, row) in depths.iter().enumerate() {
            let noise = NOISE_ALLOWED * self.variance(block + 1);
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
            let error = self.variance(block + 1).sqrt();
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

fn depths(envelope: &Envelope) -> Depths {
    let mut depth = [0.0; BANDS];
    envelope.0.map(|codes| {
        depth = from_fn(|band| depth[band] + Envelope::fall(codes[band]));
        depth.map(|depth| depth.min(2.0 * DEEPEST))
    })
}
