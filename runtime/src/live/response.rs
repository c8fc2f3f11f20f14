//! The impulse response cache: energy against time of arrival, averaged over the latest rays.
//!
//! The paper forgets exponentially, by 4 dB in each time constant, so a door that takes 30 dB would
//! need seven of them to be heard shut. Here the past is kept in slices. The oldest fades out, and
//! all before a change go as soon as the change stands out from the noise.

use super::rays::MOST_BATCHES;
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{BLOCKS, DecayProfile, block_at};
use std::collections::VecDeque;

/// The slices that make a whole memory.
pub(super) const SLICES: usize = 16;

/// A change is believed when it is this many standard errors, and this share of what it changes.
const SURE_ERRORS: f64 = 4.0;
const LEAST_CHANGE: f64 = 0.1;

/// Fewer batches than this tell too little of their own spread.
const LEAST_BATCHES: f64 = 6.0;

/// After a change only this many slices are kept, for this many more. What is left of the old
/// state, such as the last rays through a closing door, is too sparse to stand out by itself.
const WARY_LENGTH: usize = 3;
const WARY_SLICES: u32 = 8;

/// What is watched for change: the energy, and the energy times the cube of its lateness. The
/// second grows with the cube of the decay time.
type Signs = [f64; 2];

/// The sums, over batches of rays, of their signs and of the signs' squares.
#[derive(Clone, Copy, Default)]
struct Spread {
    batches: f64,
    sums: Signs,
    squares: Signs,
}

impl Spread {
    fn join(self, other: &Self) -> Self {
        Self {
            batches: self.batches + other.batches,
            sums: [0, 1].map(|sign| self.sums[sign] + other.sums[sign]),
            squares: [0, 1].map(|sign| self.squares[sign] + other.squares[sign]),
        }
    }

    /// The mean and the variance of one batch's sign.
    fn moments(&self, sign: usize) -> (f64, f64) {
        let mean = self.sums[sign] / self.batches;
        (mean, (self.squares[sign] / self.batches - mean * mean).max(0.0))
    }

    /// By how many standard errors it differs from `older`; zero for a change too small to matter.
    fn surprise(&self, older: &Self) -> f64 {
        if self.batches.min(older.batches) < LEAST_BATCHES {
            return 0.0;
        }
        let of = |sign| {
            let ((new, new_variance), (old, old_variance)) =
                (self.moments(sign), older.moments(sign));
            // A few batches that have met no rare, loud ray look steadier than they are.
            let variance =
                new_variance.max(old_variance) / self.batches + old_variance / older.batches;
            let change = (new - old).abs();
            if change > LEAST_CHANGE * old { change / variance.sqrt() } else { 0.0 }
        };
        of(0).max(of(1))
    }
}

struct Slice {
    energy: [Bands; BLOCKS],
    /// The directions of each block, each times its energy in all bands.
    flow: [Vec3; BLOCKS],
    first_s: f32,
    rays: f32,
    spread: Spread,
}

impl Slice {
    const EMPTY: Self = Self {
        energy: [[0.0; BANDS]; BLOCKS],
        flow: [Vec3::ZERO; BLOCKS],
        first_s: f32::INFINITY,
        rays: 0.0,
        spread: Spread { batches: 0.0, sums: [0.0; 2], squares: [0.0; 2] },
    };
}

/// Times are counted from when sound on the straight line would arrive.
pub(super) struct Response {
    /// The newest first. There is always one.
    slices: VecDeque<Slice>,
    /// How much of its time the newest slice has had, from 0 to 1.
    phase: f32,
    /// Those that are being traced.
    batches: [Signs; MOST_BATCHES],
    wary_slices: u32,
}

impl Response {
    pub(super) fn new() -> Self {
        let mut slices = VecDeque::with_capacity(SLICES + 1);
        slices.push_front(Slice::EMPTY);
        Self { slices, phase: 0.0, batches: [[0.0; 2]; MOST_BATCHES], wary_slices: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, batch: usize, time_s: f32, energy: Bands, direction: Vec3) {
        let (slice, block) = (&mut self.slices[0], block_at(time_s));
        slice.energy[block].iter_mut().zip(energy).for_each(|(sum, energy)| *sum += energy);
        slice.flow[block] += direction * energy.iter().sum::<f32>();
        slice.first_s = slice.first_s.min(time_s);
        self.batches[batch][0] += f64::from(energy[BAND_1KHZ]);
        self.batches[batch][1] += f64::from(energy[BAND_1KHZ] * time_s * time_s * time_s);
    }

    /// Counts the batches that have brought all since the last call, of so many rays each.
    pub(super) fn end_batches(&mut self, count: usize, rays: u32) {
        let slice = &mut self.slices[0];
        for sums in self.batches[..count].iter_mut().map(std::mem::take) {
            slice.rays += rays as f32;
            slice.spread =
                slice.spread.join(&Spread { batches: 1.0, sums, squares: sums.map(|s| s * s) });
        }
    }

    /// Moves on by a share of the whole memory. All of it forgets everything.
    pub(super) fn age(&mut self, share: f32) {
        if share >= 1.0 {
            self.slices.truncate(1);
            (self.slices[0], self.phase) = (Slice::EMPTY, 0.0);
            return;
        }
        self.phase += share * SLICES as f32;
        while self.phase >= 1.0 {
            self.phase -= 1.0;
            self.slices.truncate(if self.wary_slices > 0 { WARY_LENGTH } else { SLICES });
            self.slices.push_front(Slice::EMPTY);
            self.wary_slices = self.wary_slices.saturating_sub(1);
        }
    }

    /// The share of the whole memory that has passed since the response changed, if it has.
    pub(super) fn time_since_change(&self) -> Option<f32> {
        let mut older = [Spread::default(); SLICES + 2];
        for (index, slice) in self.slices.iter().enumerate().rev() {
            older[index] = older[index + 1].join(&slice.spread);
        }
        let (mut newer, mut best) = (Spread::default(), (SURE_ERRORS, None));
        for (index, slice) in self.slices.iter().enumerate() {
            newer = newer.join(&slice.spread);
            let surprise = newer.surprise(&older[index + 1]);
            if surprise > best.0 {
                best = (surprise, Some((index as f32 + self.phase) / SLICES as f32));
            }
        }
        best.1
    }

    /// Forgets the slices that are wholly older than a share of the memory.
    pub(super) fn forget_before(&mut self, share: f32) {
        let whole_slices = (share * SLICES as f32 - self.phase - 1e-3).ceil() as usize;
        self.slices.truncate(whole_slices.saturating_add(1));
        self.wary_slices = WARY_SLICES;
    }

    /// Adds the mean response to `profile`, and returns the time of its first arrival.
    pub(super) fn add_to(&self, profile: &mut DecayProfile) -> f32 {
        let mut all = Slice::EMPTY;
        for (index, slice) in self.slices.iter().enumerate() {
            let weight = if index == SLICES { 1.0 - self.phase } else { 1.0 };
            let energies =
                all.energy.as_flattened_mut().iter_mut().zip(slice.energy.as_flattened());
            energies.for_each(|(sum, energy)| *sum += weight * energy);
            all.flow.iter_mut().zip(&slice.flow).for_each(|(sum, &flow)| *sum += weight * flow);
            all.rays += weight * slice.rays;
            all.first_s = all.first_s.min(slice.first_s);
        }
        for ((block, energy), flow) in profile.iter_mut().zip(all.energy).zip(all.flow) {
            let total: f32 = energy.iter().sum();
            if total > f32::MIN_POSITIVE {
                block.add(energy.map(|energy| energy / all.rays), flow / total);
            }
        }
        all.first_s
    }

    /// The relative standard errors of the level and of the decay time of two responses together.
    pub(super) fn errors(both: [&Self; 2]) -> [f32; 2] {
        let spreads = both.map(|response| {
            response.slices.iter().fold(Spread::default(), |all, slice| all.join(&slice.spread))
        });
        let [level, lateness] = [0, 1].map(|sign| {
            let (mut sum, mut variance) = (0.0, 0.0);
            for spread in spreads.iter().filter(|spread| spread.batches > 0.0) {
                let (mean, of_one) = spread.moments(sign);
                (sum, variance) = (sum + mean, variance + of_one / spread.batches);
            }
            if sum > 0.0 { (variance.sqrt() / sum) as f32 } else { 0.0 }
        });
        [level, lateness / 3.0]
    }
}
