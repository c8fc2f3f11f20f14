//! Overlaps each hop's sound with those before it, and gives it out block by block.

use super::domain::Domain;
use crate::dsp::{BLOCK, Block, Lanes};

pub(super) struct Overlap<const CHANNELS: usize> {
    samples: [Vec<f32>; CHANNELS],
    /// For how many hops more it has anything to give.
    hops_left: usize,
}

/// A spectrum's sound is this many hops long.
const HOPS: usize = 4;

impl<const CHANNELS: usize> Overlap<CHANNELS> {
    pub(super) fn new(hop: usize) -> Self {
        Self { samples: std::array::from_fn(|_| vec![0.0; HOPS * hop]), hops_left: 0 }
    }

    /// Goes on by a hop, and takes the sound out of the spectra if they have any.
    pub(super) fn step(
        &mut self,
        spectra: Option<&mut [Vec<Lanes>; CHANNELS]>,
        domain: &mut Domain,
    ) {
        let hop = domain.shape.hop;
        if self.hops_left > 0 {
            self.hops_left -= 1;
            for samples in &mut self.samples {
                samples.copy_within(hop.., 0);
                samples[(HOPS - 1) * hop..].fill(0.0);
            }
        }
        for (spectrum, samples) in spectra.into_iter().flatten().zip(&mut self.samples) {
            domain.add_samples(spectrum, samples);
            spectrum.fill(Lanes::ZERO);
            // Two hops more, in which a widener that follows runs dry.
            self.hops_left = HOPS + 2;
        }
    }

    /// Overwrites the first channels with the block at `start` in the hop, unless all is silent.
    pub(super) fn read(&self, start: usize, channels: &mut [Block]) -> bool {
        for (block, samples) in
            channels.iter_mut().zip(&self.samples).filter(|_| self.hops_left > 0)
        {
            block.copy_from_slice(&samples[start..][..BLOCK]);
        }
        self.hops_left > 0
    }
}
