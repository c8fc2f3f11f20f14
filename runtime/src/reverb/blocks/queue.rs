//! Which of a hop's blocks are played, and how much of each: culling, masking and the budget.

use super::history::Frame;
use super::noise::Piece;
use crate::Bands;
use glam::Vec3;
use sonobake_format::bands::BANDS;

/// The most blocks that are queued in a hop.
pub(super) const MOST_BLOCKS: usize = 1 << 15;

/// A block with less energy than this is culled. It is −150 dB, so that the response to a single
/// sample is whole even far from its source.
const CULLED: f32 = 1e-15;

/// The first stage drops the quietest blocks whose sum is this share of the mix: −60 dB.
const MASKED_BROADLY: f32 = 1e-6;

/// The second does so in each band, at −30 dB. The paper has −27 dB.
const MASKED_IN_BAND: f32 = 1e-3;

/// A band with less than this share of the mix is judged as if it had it.
const QUIETEST_BAND: f32 = 1e-7;

/// An image is panned into sixteen channels, and costs as much as this many decay blocks.
const IMAGE_COST: f32 = 4.0;

/// What is played of a band is raised by at most this energy, for what the budget leaves out.
const MOST_MADE_UP: f32 = 16.0;

/// What a block does to its frame.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// Delays it by a share of a hop.
    Image(f32),
    /// Convolves it with noise.
    Decay(Piece),
}

/// One frame of one voice, heard by one way.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub voice: usize,
    pub frame: Frame,
    pub part: Part,
    /// The share of the frame's energy that arrives.
    pub gain: Bands,
    /// The mean of where it comes from.
    pub direction: Vec3,
    /// How many bands are played, from the lowest up.
    pub bands: usize,
    /// Its greatest share of any band's mix.
    importance: f32,
}

impl Block {
    #[inline]
    pub(super) fn new(
        voice: usize,
        frame: &Frame,
        part: Part,
        gain: Bands,
        direction: Vec3,
    ) -> Self {
        Self { voice, frame: *frame, part, gain, direction, bands: BANDS, importance: 0.0 }
    }

    #[inline]
    fn energy(&self) -> Bands {
        std::array::from_fn(|band| self.gain[band] * self.frame.energy[band])
    }

    fn add_energy_to(&self, sum: &mut Bands) {
        sum.iter_mut().zip(self.energy()).take(self.bands).for_each(|(sum, energy)| *sum += energy);
    }

    fn cost(&self) -> f32 {
        if matches!(self.part, Part::Image(_)) { IMAGE_COST } else { 1.0 }
    }
}

/// Energies sorted by counting, in classes of about 1.5 dB.
struct Sieve([f32; 512]);

impl Sieve {
    const SHIFT: u32 = 22;

    #[inline]
    fn add(&mut self, energy: f32) {
        self.0[(energy.to_bits() >> Self::SHIFT) as usize % 512] += energy;
    }

    fn total(&self) -> f32 {
        self.0.iter().sum()
    }

    /// An energy under which all that was added sums to at most `allowed`. It empties the sieve.
    fn threshold(&mut self, mut allowed: f32) -> f32 {
        let fits = |sum: &&f32| {
            allowed -= **sum;
            allowed >= 0.0
        };
        let classes = self.0.iter().take_while(fits).count().min(510);
        self.0.fill(0.0);
        f32::from_bits((classes as u32) << Self::SHIFT)
    }
}

pub(super) struct Queue {
    pub blocks: Vec<Block>,
    broad: Sieve,
    narrow: [Sieve; BANDS],
    /// The coefficients that it takes to play each number of bands.
    costs: [f32; BANDS + 1],
    budget: f32,
}

impl Queue {
    pub(super) fn new(costs: [usize; BANDS + 1], budget: usize) -> Self {
        Self {
            blocks: Vec::with_capacity(MOST_BLOCKS),
            broad: Sieve([0.0; 512]),
            narrow: [const { Sieve([0.0; 512]) }; BANDS],
            costs: costs.map(|cost| cost as f32),
            budget: budget as f32,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, block: Block) {
        let energy: f32 = block.energy().iter().sum();
        if (CULLED..1e30).contains(&energy) && self.blocks.len() < MOST_BLOCKS {
            self.broad.add(energy);
            self.blocks.push(block);
        }
    }

    /// Leaves the blocks that are to be played, each with its bands and its final gain.
    pub(super) fn choose(&mut self) {
        let total = self.broad.total();
        let least = self.broad.threshold(MASKED_BROADLY * total);
        self.blocks.retain(|block| block.energy().iter().sum::<f32>() >= least);
        let mix = self.mask_by_band(total);
        let wanted = self.blocks.iter().map(|block| block.cost() * self.costs[block.bands]);
        if wanted.sum::<f32>() > self.budget {
            self.share_out_budget(&mix);
        }
    }

    /// Cuts each block off above its highest band that is not masked, and returns the mix.
    fn mask_by_band(&mut self, total: f32) -> Bands {
        for block in &self.blocks {
            self.narrow
                .iter_mut()
                .zip(block.energy())
                .for_each(|(sieve, energy)| sieve.add(energy));
        }
        let mix = self.narrow.each_ref().map(|sieve| sieve.total().max(QUIETEST_BAND * total));
        let least: Bands =
            std::array::from_fn(|band| self.narrow[band].threshold(MASKED_IN_BAND * mix[band]));
        self.blocks.retain_mut(|block| {
            let energy = block.energy();
            block.bands =
                (0..BANDS).rfind(|&band| energy[band] >= least[band]).map_or(0, |b| b + 1);
            block.bands > 0
        });
        mix
    }

    /// Gives each block coefficients by the square of its importance, from the lowest up. With a
    /// gentler law, a crowd of equals would all lose their highs.
    fn share_out_budget(&mut self, mix: &Bands) {
        for block in &mut self.blocks {
            let shares = block.energy().into_iter().zip(mix).map(|(energy, mix)| energy / mix);
            block.importance = shares.fold(0.0, f32::max);
        }
        let bars = self.costs.map(f32::sqrt);
        let bands_at = |block: &Block, rate: f32| {
            let allowed = rate * block.importance;
            bars[1..].iter().filter(|&&bar| bar <= allowed).count().min(block.bands)
        };
        // The rate is found to 1%, between one that buys nothing and one that buys all.
        let (mut rate, mut step) = (1.0, 65_536f32);
        for _ in 0..12 {
            let cost = |block| self.costs[bands_at(block, rate * step)] * Block::cost(block);
            if self.blocks.iter().map(cost).sum::<f32>() <= self.budget {
                rate *= step;
            }
            step = step.sqrt();
        }
        let (mut wanted, mut played) = ([0.0; BANDS], [0.0; BANDS]);
        for block in &mut self.blocks {
            block.add_energy_to(&mut wanted);
            block.bands = bands_at(block, rate);
            block.add_energy_to(&mut played);
        }
        self.blocks.retain_mut(|block| {
            for ((gain, wanted), played) in block.gain.iter_mut().zip(wanted).zip(played) {
                *gain *= (wanted / played).min(MOST_MADE_UP);
            }
            block.bands > 0
        });
    }
}
