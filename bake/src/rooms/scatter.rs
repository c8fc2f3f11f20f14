//! How far another seed would move a pair's decay, and so the errors that a pack states.

use super::sample::{Depths, Sample, depths};
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{BLOCKS, SILENT_PROFILE, block_at, block_start_s, t30_s};
use sonobake_format::quick;
use sonobake_format::rooms::Envelope;
use std::array::from_fn;
use std::ops::Range;

/// No error counts as less than this.
const LEAST_ERROR: f32 = 0.003;

/// T30 is read down to 35 dB, which is this many nepers.
const T30_DEPTH: f32 = 8.06;

/// T30 moves by a share that is this many times less than the error at that depth.
const T30_LEVERAGE: f32 = 7.0;

/// Past this error a curve rests on some four rays, which cannot tell how much they scatter.
const FEW_RAYS: f32 = 0.5;

/// The stated errors hold from 125 Hz to 4 kHz.
const STATED: Range<usize> = 1..7;

/// The noise of one decay curve.
pub(super) struct Scatter {
    /// The relative standard error of the energy that is still to come as each block starts.
    pub errors: [f32; BLOCKS],
    /// The share of the energy that is still to come then.
    shares: [f32; BLOCKS],
}

impl Scatter {
    /// `curve` is the energy still to come and its variance, timed from `gap_s` before the blocks.
    pub(super) fn new(curve: &[(f32, f32); BLOCKS], gap_s: f32) -> Self {
        let curve = from_fn(|block| curve[block_at(block_start_s(block) + gap_s + 1e-4)]);
        let error = |(left, variance): (f32, f32)| match left > 0.0 {
            true => (variance.sqrt() / left).clamp(LEAST_ERROR, 1.0),
            false => 1.0,
        };
        let shares = curve.map(|(left, _)| left / curve[0].0);
        Self { errors: curve.map(error), shares }
    }

    /// The variance of the depth at which a block starts: a ratio of a part to its whole.
    pub(super) fn variance(&self, block: usize) -> f32 {
        let [part, whole] = [self.errors[block], self.errors[0]].map(|error| error * error);
        (part * (1.0 - 2.0 * self.shares[block]) + whole).max(0.3 * whole)
    }

    /// The standard error of the logarithm of T30, in each band, if its curve scatters like this.
    fn t30_errors(&self, depths: &Depths) -> Bands {
        // Where a curve bends, T30 hangs on the height of the bend far more than on any slope.
        let [longer, shorter] = [-1.0, 1.0].map(|sign| {
            let (mut profile, mut left) = (SILENT_PROFILE, [1.0; BANDS]);
            for (block, depths) in depths.iter().enumerate() {
                let shift = sign * self.variance(block + 1).sqrt();
                let then: Bands = from_fn(|band| quick::exp(-depths[band] - shift).min(left[band]));
                profile[block].energy = from_fn(|band| left[band] - then[band]);
                left = then;
            }
            t30_s(&profile)
        });
        let sampled = self.errors[1..].iter().rposition(|&error| error < FEW_RAYS);
        from_fn(|band| {
            let of_bend = 0.5 * (quick::ln(longer[band]) - quick::ln(shorter[band])).abs();
            let read = depths.iter().filter(|depths| depths[band] < T30_DEPTH).count();
            let of_noise = of_bend.max(self.variance(read).sqrt() / T30_LEVERAGE);
            // Below the last rays there may lie a slower decay that none has found.
            let known = sampled.map_or(0.0, |block| depths[block][band] / T30_DEPTH);
            libm::hypotf(of_noise, (1.0 - known).max(0.0).powi(2))
        })
    }
}

/// The relative standard errors of a pair's level and T30, in the band where each is largest, once
/// it has the `shared` envelope in place of its own.
///
/// The sum of the bands is ruled by those that ring longest. A band that most walls absorb is carried
/// by the few rays that miss those walls, so 1 kHz has a scatter of its own.
pub(super) fn stated_errors(sample: &Sample, shared: &Envelope) -> [f32; 2] {
    let (depths, [all, middle]) = (depths(&sample.envelope), &sample.scatters);
    let of_all =
        all.t30_errors(&depths)[STATED.start..=BAND_1KHZ].iter().fold(0.0, |a, b| b.max(a));
    let of_rays = of_all.max(middle.t30_errors(&depths)[BAND_1KHZ]);
    let [own, stored] = [&sample.envelope, shared]
        .map(|envelope| t30_s(&envelope.profile()).map(|t30_s| quick::ln(t30_s.max(1e-3))));
    // Another seed may give it another envelope. Half of the gap to this one is the rays' own noise.
    let gaps = STATED.map(|band| (stored[band] - own[band]).powi(2));
    let of_sharing = 0.5 * gaps.sum::<f32>() / STATED.len() as f32;
    [all.errors[0].max(middle.errors[0]), (of_rays * of_rays + of_sharing).sqrt().max(LEAST_ERROR)]
}
