//! The delays and signs of a network, drawn for the size of a room.

use super::super::Tuning;
use super::seeds::SEEDS;
use crate::dsp::{BLOCK, Dice, LANES};
use sonobake_format::units::SPEED_OF_SOUND;

/// The mean length of the lines at each size. The shortest line of all is a block at 16 kHz.
pub(super) const SIZES_S: [f32; 11] =
    [0.014, 0.018, 0.024, 0.031, 0.041, 0.053, 0.069, 0.09, 0.118, 0.154, 0.23];

/// The shortest and the longest line, as multiples of the mean.
const SPAN: [f32; 2] = [0.6, 1.5];

/// How many passes sound makes while it decays by 60 dB. With more, the modes no longer overlap,
/// and some ring alone. With fewer, the decay has steps.
const PASSES: [f32; 2] = [15.0, 26.5];

/// The free paths that one pass stands for: it multiplies the echoes as that many reflections do.
const PATHS_A_PASS: f32 = 3.0;

/// The longest delay of each stage of smears, as a share of the time from one tap to the next.
const SMEAR_SPANS: [f32; SMEARS] = [1.0, 0.37, 0.13];
pub(super) const SMEARS: usize = 3;

/// Delays are in samples.
pub(super) struct Pattern {
    /// When each sixteenth of the input comes in, the earliest first.
    pub taps: [usize; LANES],
    pub smears: [[usize; LANES]; SMEARS],
    pub smear_signs: [[f32; LANES]; SMEARS],
    /// The shortest first. None is shorter than a block.
    pub lengths: [usize; LANES],
    pub signs: [f32; LANES],
}

impl Pattern {
    pub(super) fn new(tuning: &Tuning, variant: usize, sample_rate: u32) -> Self {
        let size = size_for(tuning);
        Self::drawn(SEEDS[size][variant].into(), SIZES_S[size], sample_rate)
    }

    /// A pattern whose smears and lines are as long as any other's.
    pub(super) fn longest(sample_rate: u32) -> Self {
        let mean = SIZES_S[SIZES_S.len() - 1] * sample_rate as f32;
        Self {
            smears: SMEAR_SPANS.map(|span| [(span * mean) as usize / LANES + 1; LANES]),
            lengths: std::array::from_fn(|lane| (mean * length(lane as f32 + 1.0)) as usize),
            ..Self::drawn(0, SIZES_S[0], sample_rate)
        }
    }

    /// Times are drawn in seconds, so that the low bands are the same at every rate.
    pub(super) fn drawn(seed: u64, mean_s: f32, sample_rate: u32) -> Self {
        let mut dice = Dice(seed);
        let samples = |share: f32| (share * mean_s * sample_rate as f32).round() as usize;
        let lengths = strata(&mut dice).map(length);
        // The first smears fill the time to the next tap, and the others make that a little late.
        let late = 0.5 * (SMEAR_SPANS.iter().sum::<f32>() - 1.0);
        let tap = |lane: usize| first_pass_quantile(&lengths, (lane as f32 - late).max(0.0));
        let smears = SMEAR_SPANS.map(|span| {
            let mut places = strata(&mut dice);
            (1..LANES).for_each(|last| places.swap(last, dice.below(last + 1)));
            places.map(|place| samples(span * place / (LANES * LANES) as f32))
        });
        Self {
            taps: std::array::from_fn(|lane| samples(tap(lane))),
            smears,
            smear_signs: [(); SMEARS].map(|()| bent_signs(&mut dice)),
            lengths: lengths.map(|length| samples(length).max(BLOCK)),
            signs: bent_signs(&mut dice),
        }
    }
}

/// The length of a line at a place from 0 to 16, as a multiple of the mean.
fn length(place: f32) -> f32 {
    SPAN[0] * libm::powf(SPAN[1] / SPAN[0], place / LANES as f32)
}

/// The size nearest to the mean free path that suits the decay.
fn size_for(tuning: &Tuning) -> usize {
    let t60_s = tuning.t60_s[2..=5].iter().copied().fold(0.0, f32::max);
    let free_s = PATHS_A_PASS * tuning.mean_free_path_m / SPEED_OF_SOUND;
    let at_least = |time_s: f32| SIZES_S.partition_point(|&size_s| size_s < time_s);
    let largest = at_least(t60_s / PASSES[0]).saturating_sub(1);
    at_least(free_s).min(largest).max(at_least(t60_s / PASSES[1])).min(SIZES_S.len() - 1)
}

/// A number in each unit from 0 to 16.
fn strata(dice: &mut Dice) -> [f32; LANES] {
    std::array::from_fn(|part| part as f32 + 0.1 + 0.8 * dice.share())
}

/// Signs whose Hadamard transform is flat. Between two transforms, they pass each channel to every
/// other at the same level.
fn bent_signs(dice: &mut Dice) -> [f32; LANES] {
    let mut columns = [0, 1, 2, 3];
    (1..4).for_each(|last| columns.swap(last, dice.below(last + 1)));
    let rows = [(); 4].map(|()| dice.sign());
    std::array::from_fn(|lane| {
        let is_odd = (columns[lane / 4] & lane & 3usize).count_ones() % 2 == 1;
        if is_odd { -rows[lane / 4] } else { rows[lane / 4] }
    })
}

/// The time by which so many sixteenths of the input have to be in.
///
/// For a level envelope, the input must at each moment stand in for the lines that have not yet
/// given anything back. So its density at a time is the number of lines that are longer.
fn first_pass_quantile(lengths: &[f32; LANES], sixteenths: f32) -> f32 {
    let wanted = lengths.iter().sum::<f32>() * sixteenths / LANES as f32;
    let mut time = 0.0;
    // Newton's method on a concave function of few pieces: it lands exactly, from below.
    for _ in 0..8 {
        let reached: f32 = lengths.iter().map(|length| length.min(time)).sum();
        let longer = lengths.iter().filter(|&&length| length > time).count();
        time += (wanted - reached) / longer.max(1) as f32;
    }
    time
}
