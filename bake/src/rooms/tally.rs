//! The sum of what rays bring to one node, timed from the arrival of a straight ray.

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{BLOCKS, block_at, block_start_s};
use sonobake_format::rooms::{SPAN_ENDS_S, SPANS};
use std::ops::Range;
use std::sync::LazyLock;

/// The bands whose directions are compared, to give a tilt.
pub(super) const TILT_BANDS: [Range<usize>; 2] = [0..3, 5..8];

/// The numbers that are kept of a block: its energies and its two variances.
const BLOCK_VALUES: usize = BANDS + 2;

/// Energy-weighted directions at one end: for each span, for the low bands and for the high.
pub(super) type Flows = [Vec3; SPANS + 2];

/// The numbers in the flows of both ends.
const FLOW_VALUES: usize = 2 * 3 * (SPANS + 2);

/// Sums of arrivals.
#[derive(Clone)]
pub(super) struct Tally {
    pub energy: [Bands; BLOCKS],
    /// What each block adds to the variance of the energy still to come, summed over the bands.
    pub variance: [f32; BLOCKS],
    /// The same for that band alone.
    pub variance_at_1khz: [f32; BLOCKS],
    /// At the source, and at the receiver.
    pub flows: [Flows; 2],
    pub first_s: f32,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            energy: [[0.0; BANDS]; BLOCKS],
            variance: [0.0; BLOCKS],
            variance_at_1khz: [0.0; BLOCKS],
            flows: Default::default(),
            first_s: f32::INFINITY,
        }
    }
}

/// The span of directions that a block lies in.
fn span_of(block: usize) -> usize {
    SPAN_ENDS_S.iter().filter(|&&end| end < block_start_s(block + 1) - 1e-3).count()
}

/// The blocks that lie in a span.
pub(super) fn blocks_in(span: usize) -> Range<usize> {
    static STARTS: LazyLock<[usize; SPANS + 1]> = LazyLock::new(|| {
        std::array::from_fn(|span| (0..BLOCKS).filter(|&block| span_of(block) < span).count())
    });
    STARTS[span]..STARTS[span + 1]
}

/// The energies whose variances are kept: the sum of the bands, and 1 kHz.
#[inline]
pub(super) fn watched(energy: &Bands) -> Vec2 {
    Vec2::new(energy.iter().sum(), energy[BAND_1KHZ])
}

/// The sums of an energy and of a variance, from each block on.
fn sums_from(of_block: impl Fn(usize) -> (f32, f32)) -> [(f32, f32); BLOCKS] {
    let (mut sums, mut sum) = ([(0.0, 0.0); BLOCKS], (0.0, 0.0));
    for block in (0..BLOCKS).rev() {
        let (energy, variance) = of_block(block);
        sum = (sum.0 + energy, sum.1 + variance);
        sums[block] = (sum.0, sum.1.max(0.0));
    }
    sums
}

impl Tally {
    /// Adds an arrival, given the direction that each end faces to meet it. It returns the block.
    #[inline]
    pub(super) fn add(&mut self, time_s: f32, energy: Bands, ends: [Vec3; 2]) -> usize {
        let (block, total) = (block_at(time_s), energy.iter().sum::<f32>());
        self.first_s = self.first_s.min(time_s);
        self.energy[block].iter_mut().zip(energy).for_each(|(sum, energy)| *sum += energy);
        let [low, high] = TILT_BANDS.map(|bands| energy[bands].iter().sum::<f32>());
        for (flows, direction) in self.flows.iter_mut().zip(ends) {
            flows[span_of(block)] += total * direction;
            flows[SPANS] += low * direction;
            flows[SPANS + 1] += high * direction;
        }
        block
    }

    /// The energy, summed over the bands, and its variance, from the start of each block on.
    pub(super) fn still_to_come(&self) -> [(f32, f32); BLOCKS] {
        sums_from(|block| (self.energy[block].iter().sum(), self.variance[block]))
    }

    pub(super) fn still_to_come_at_1khz(&self) -> [(f32, f32); BLOCKS] {
        sums_from(|block| (self.energy[block][BAND_1KHZ], self.variance_at_1khz[block]))
    }

    /// Turns sums of squares over some rays into variances, by taking off the mean's square.
    pub(super) fn centre_variance(&mut self, rays: u32) {
        let mut later = Vec2::ZERO;
        for block in (0..BLOCKS).rev() {
            let energy = watched(&self.energy[block]);
            self.add_variances(block, -energy * (energy + 2.0 * later) / rays as f32);
            later += energy;
        }
    }

    /// Adds to the variances of the two [`watched`] energies.
    #[inline]
    pub(super) fn add_variances(&mut self, block: usize, variances: Vec2) {
        self.variance[block] += variances.x;
        self.variance_at_1khz[block] += variances.y;
    }

    pub(super) fn pack(&self) -> PackedTally {
        let used = self.energy.iter().rposition(|&e| e != [0.0; BANDS]).map_or(0, |last| last + 1);
        let mut bytes = Vec::with_capacity(2 * (FLOW_VALUES + used * BLOCK_VALUES));
        let mut put = |values: &[f32]| {
            for value in values {
                bytes.extend_from_slice(&(((value.to_bits() + 0x8000) >> 16) as u16).to_le_bytes());
            }
        };
        self.flows.as_flattened().iter().for_each(|flow| put(&flow.to_array()));
        for block in 0..used {
            put(&self.energy[block]);
            put(&[self.variance[block], self.variance_at_1khz[block]]);
        }
        PackedTally { first_s: self.first_s, bytes }
    }

    /// Adds another tally times `scale`, with its ends `swapped` or not.
    pub(super) fn absorb(&mut self, other: &PackedTally, scale: f32, swapped: bool) {
        let value =
            |half: [u8; 2]| scale * f32::from_bits(u32::from(u16::from_le_bytes(half)) << 16);
        let halves = other.bytes.as_chunks().0;
        let (flows, blocks) = halves.split_at(FLOW_VALUES.min(halves.len()));
        for (end, flows) in flows.chunks(FLOW_VALUES / 2).enumerate() {
            for (sum, flow) in
                self.flows[end ^ usize::from(swapped)].iter_mut().zip(flows.as_chunks().0)
            {
                *sum += Vec3::from(flow.map(value));
            }
        }
        for (block, halves) in blocks.as_chunks::<BLOCK_VALUES>().0.iter().take(BLOCKS).enumerate()
        {
            let [energy @ .., variance, at_1khz] = halves.map(value);
            self.energy[block].iter_mut().zip(energy).for_each(|(sum, energy)| *sum += energy);
            self.add_variances(block, scale * Vec2::new(variance, at_1khz));
        }
        self.first_s = self.first_s.min(other.first_s);
    }
}

/// A tally in the top 16 bits of each number, which is true to 0.4%.
#[derive(Serialize, Deserialize)]
pub(super) struct PackedTally {
    first_s: f32,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}
