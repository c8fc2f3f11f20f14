//! The delays and signs of a network, drawn for the size of a room.

use super::super::Tuning;
use crate::dsp::{BLOCK, Dice, LANES};
use sonobake_format::units::{SPEED_OF_SOUND, db_to_amplitude};

/// The mean length of the lines at each size. The shortest line of all is a block at 16 kHz.
const SIZES_S: [f32; 7] = [0.014, 0.018, 0.024, 0.031, 0.040, 0.052, 0.068];

/// The shortest and the longest line, as multiples of the mean.
const SPAN: [f32; 2] = [0.6, 1.5];

/// No delay is longer.
pub(super) const LONGEST_S: f32 = SIZES_S[SIZES_S.len() - 1] * SPAN[1];

/// Sound makes at most this many passes while it decays by 60 dB. The modes then overlap, so that
/// none rings alone.
const MOST_PASSES: f32 = 60.0;

/// It makes at least this many, so that the decay has no steps.
const FEWEST_PASSES: f32 = 20.0;

/// The longest smear, as a share of the mean line.
const SMEAR: f32 = 0.1;

/// One echo of the input.
#[derive(Clone, Copy, Default)]
pub(super) struct Tap {
    pub delay: usize,
    pub gain: f32,
}

/// Delays are in samples.
#[derive(Default)]
pub(super) struct Pattern {
    pub taps: [[Tap; 2]; LANES],
    pub smears: [usize; LANES],
    /// None is shorter than a block.
    pub lengths: [usize; LANES],
    pub signs: [f32; LANES],
}

impl Pattern {
    pub(super) fn new(tuning: &Tuning, variant: usize, sample_rate: u32) -> Self {
        let size = size_for(tuning);
        let seed = (variant * SIZES_S.len() + size) as u64;
        Self::drawn(seed, SIZES_S[size], middle_t60_s(tuning), sample_rate)
    }

    /// Times are drawn in seconds, so that the low bands are the same at every rate.
    fn drawn(seed: u64, mean_s: f32, t60_s: f32, sample_rate: u32) -> Self {
        let mut dice = Dice(seed);
        let samples = |time_s: f32| (time_s * sample_rate as f32).round() as usize;
        let lengths_s: [f32; LANES] =
            strata(&mut dice).map(|share| mean_s * SPAN[0] * libm::powf(SPAN[1] / SPAN[0], share));
        let mut taps = [[Tap::default(); 2]; LANES];
        for (tap, share) in taps.as_flattened_mut().iter_mut().zip(strata::<32>(&mut dice)) {
            let time_s = first_pass_quantile(&lengths_s, share);
            let gain = dice.sign() * db_to_amplitude(-60.0 * time_s / t60_s);
            *tap = Tap { delay: samples(time_s), gain };
        }
        Self {
            taps,
            smears: strata(&mut dice).map(|share| samples(share * SMEAR * mean_s)),
            lengths: lengths_s.map(|length_s| samples(length_s).max(BLOCK)),
            signs: std::array::from_fn(|_| dice.sign()),
        }
    }

    /// The energy that an impulse puts into the network.
    pub(super) fn energy(&self) -> f32 {
        self.taps.as_flattened().iter().map(|tap| tap.gain * tap.gain).sum()
    }
}

fn middle_t60_s(tuning: &Tuning) -> f32 {
    (tuning.t60_s[3] * tuning.t60_s[4]).sqrt()
}

/// The size nearest to the mean free path that suits the decay.
fn size_for(tuning: &Tuning) -> usize {
    let t60_s = middle_t60_s(tuning);
    let free_s = tuning.mean_free_path_m / SPEED_OF_SOUND;
    let wanted_s = free_s.min(t60_s / FEWEST_PASSES).max(t60_s / MOST_PASSES);
    SIZES_S.windows(2).filter(|pair| pair[0] * pair[1] < wanted_s * wanted_s).count()
}

/// A number in each of `N` equal parts of 0 to 1, shuffled.
fn strata<const N: usize>(dice: &mut Dice) -> [f32; N] {
    let mut shares =
        std::array::from_fn(|part| (part as f32 + 0.1 + 0.8 * dice.share()) / N as f32);
    for last in 1..N {
        shares.swap(last, dice.below(last + 1));
    }
    shares
}

/// The time by which a share of the input has to be in.
///
/// For a level envelope, the input must at each moment stand in for the lines that have not yet
/// given anything back. So its density at a time is the number of lines that are longer.
fn first_pass_quantile(lengths_s: &[f32; LANES], share: f32) -> f32 {
    let total: f32 = lengths_s.iter().sum();
    let mut time_s = 0.0;
    // Newton's method on a concave function of few pieces: it lands exactly, from below.
    for _ in 0..8 {
        let reached: f32 = lengths_s.iter().map(|length| length.min(time_s)).sum();
        let longer = lengths_s.iter().filter(|&&length| length > time_s).count();
        time_s += (share * total - reached) / longer.max(1) as f32;
    }
    time_s
}
