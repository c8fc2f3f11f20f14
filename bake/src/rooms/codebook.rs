//! Vector quantisation of decay profiles.
//!
//! The best-sampled pairs go first. A pair takes an envelope that either of its nodes already uses
//! if the two differ by no more than can be heard or than its own noise; otherwise it adds its own.
//! So a pair that few rays reached gets the smooth decay of a neighbour that many did.

use super::draft::Draft;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{BLOCKS, DecayProfile, block_at, block_start_s};
use sonobake_format::rooms::{Envelope, MAX_ENVELOPES};

/// Two decay curves may differ by this many nepers, and this share of their depth.
const TOLERANCE: (f32, f32) = (0.04, 0.01);

/// Curves are compared down to 55 dB, and T30 is read down to 35 dB. These are in nepers.
const DEEPEST: f32 = 12.7;
const T30_DEPTH: f32 = 8.06;

/// Past this relative error, a pair or the end of its curve says less than its neighbours do.
const TOO_NOISY: f32 = 0.4;

/// How many of a node's latest envelopes are tried.
const CANDIDATES: usize = 48;

/// The depth in nepers at the end of each block but the last.
type Depths = [Bands; BLOCKS - 1];

/// A pair's own envelope, and how far it can be trusted.
pub(super) struct Sample {
    envelope: Envelope,
    /// The standard error of each depth.
    noise: [f32; BLOCKS - 1],
    /// The relative standard error of its energy.
    pub level_error: f32,
}

impl Sample {
    /// `curve` is the energy still to come and its variance, timed from `gap_s` before `profile`.
    pub(super) fn new(profile: &DecayProfile, curve: &[(f32, f32); BLOCKS], gap_s: f32) -> Self {
        let (total, total_variance) = curve[0];
        let level_error = total_variance.sqrt() / total;
        let noise = std::array::from_fn(|block| {
            let (left, variance) = curve[block_at(block_start_s(block + 1) + gap_s + 1e-4)];
            // The variance of a ratio whose numerator is a part of its denominator.
            let (own, share) = ((variance.sqrt() / left).min(1.0), left / total);
            let square = own * own * (1.0 - 2.0 * share) + level_error * level_error;
            square.max(0.3 * level_error * level_error).sqrt()
        });
        Self { envelope: Envelope::of(profile), noise, level_error }
    }

    /// The relative standard error of T30, with what sharing may add.
    pub(super) fn t30_error(&self) -> f32 {
        let read = depths(&self.envelope).iter().filter(|at| at[BAND_1KHZ] < T30_DEPTH).count();
        libm::hypotf(self.noise[read.saturating_sub(1)] / 5.0, TOLERANCE.1)
    }

    /// For each depth, one over the square of the difference that it allows.
    fn weights(&self, depths: &Depths) -> Depths {
        let mut weights = *depths;
        let mut counts = [0.0f32; BANDS];
        for (row, noise) in weights.iter_mut().zip(self.noise) {
            for (value, count) in row.iter_mut().zip(&mut counts) {
                let (counts, allowed) = (*value < DEEPEST, TOLERANCE.0 + TOLERANCE.1 * *value);
                *value = if counts { 1.0 / (allowed * allowed + 2.0 * noise * noise) } else { 0.0 };
                *count += f32::from(counts);
            }
        }
        weights.map(|row| std::array::from_fn(|band| row[band] / counts[band].max(1.0)))
    }
}

fn depths(envelope: &Envelope) -> Depths {
    let mut depth = [0.0; BANDS];
    envelope.0.map(|codes| {
        depth = std::array::from_fn(|band| depth[band] + Envelope::fall(codes[band]));
        depth.map(|depth| depth.min(2.0 * DEEPEST))
    })
}

/// The mean square difference of the worst band, in tolerances.
fn misfit(own: &Depths, weights: &Depths, other: &Depths) -> f32 {
    let mut squares = [0.0; BANDS];
    for ((own, weights), other) in own.iter().zip(weights).zip(other) {
        for band in 0..BANDS {
            let difference = own[band] - other[band];
            squares[band] += weights[band] * difference * difference;
        }
    }
    squares.into_iter().fold(0.0, f32::max)
}

/// Gives every draft an envelope, and returns the envelopes in the order of their first use.
pub(super) fn share(drafts: &mut [&mut Draft], nodes: usize) -> Vec<Envelope> {
    let mut book = vec![Envelope([[Envelope::ENDED; BANDS]; BLOCKS - 1])];
    let mut curves = vec![depths(&book[0])];
    let mut used_by = vec![Vec::<u32>::new(); nodes];
    let error = |draft: &Draft| draft.sample.as_ref().map_or(0.0, |sample| sample.level_error);
    let mut order: Vec<_> = (0..drafts.len()).collect();
    order.sort_by(|&a, &b| error(drafts[a]).total_cmp(&error(drafts[b])));
    for index in order {
        let Draft { nodes, pair, sample: Some(sample), .. } = drafts[index] else { continue };
        let own = depths(&sample.envelope);
        let weights = sample.weights(&own);
        let tried = nodes.iter().flat_map(|&n| used_by[n as usize].iter().rev().take(CANDIDATES));
        let fits = tried.map(|&entry| (misfit(&own, &weights, &curves[entry as usize]), entry));
        let best = fits.min_by(|a, b| a.0.total_cmp(&b.0));
        pair.envelope = match best {
            Some((misfit, entry)) if misfit <= 1.0 || sample.level_error > TOO_NOISY => entry,
            _ if book.len() == MAX_ENVELOPES => best.map_or(0, |(_, entry)| entry),
            _ => {
                let envelope = mended(sample, best.map(|(_, entry)| &book[entry as usize]));
                curves.push(depths(&envelope));
                book.push(envelope);
                book.len() as u32 - 1
            }
        };
        for node in *nodes {
            let used = &mut used_by[node as usize];
            used.retain(|&entry| entry != pair.envelope);
            used.push(pair.envelope);
        }
    }
    let (mut renamed, mut ordered) = (vec![None; book.len()], Vec::new());
    for Draft { pair, .. } in drafts.iter_mut().map(|draft| &mut **draft) {
        pair.envelope = *renamed[pair.envelope as usize].get_or_insert_with(|| {
            ordered.push(book[pair.envelope as usize].clone());
            ordered.len() as u32 - 1
        });
    }
    ordered
}

/// A curve that runs out of rays drops off a cliff, so its end follows the likest other's.
fn mended(sample: &Sample, likest: Option<&Envelope>) -> Envelope {
    let mut envelope = sample.envelope.clone();
    let trusted = sample.noise.iter().position(|&noise| noise > TOO_NOISY);
    if let (Some(from), Some(likest)) = (trusted, likest) {
        for band in (0..BANDS).filter(|&band| likest.0[from][band] != Envelope::ENDED) {
            let mut depth = 0.0;
            for (block, codes) in envelope.0.iter_mut().enumerate() {
                if block >= from {
                    codes[band] =
                        if depth < 1.3 * DEEPEST { likest.0[block][band] } else { Envelope::ENDED };
                }
                depth += Envelope::fall(codes[band]);
            }
        }
    }
    envelope
}
