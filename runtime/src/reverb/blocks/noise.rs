//! The noise that gives decay blocks their fine structure: a loop of spectra, each of unit energy.

use super::domain::Domain;
use crate::dsp::{Dice, Lanes};
use crate::reverb::spectral::noise::{LOOP_HOPS, band_noise};

/// The uncorrelated channels that are made of it.
pub(super) const CHANNELS: usize = 4;

/// A tail can start at this many places within a hop, so that it never precedes its predelay.
pub(super) const STARTS: usize = 16;

/// Which noise a decay block has. Blocks that share one are summed before they meet it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece(pub u16);

impl Piece {
    /// For a tail's block of a number. Its first lacks `late` of its [`STARTS`] parts.
    pub(super) fn new(block: usize, late: usize) -> Self {
        Self(if block == 0 { late } else { STARTS + block % LOOP_HOPS } as u16)
    }
}

pub(super) struct Noise {
    size: usize,
    /// The loop, then for each channel its first pieces.
    spectra: Vec<Lanes>,
}

/// Each channel starts at its own place in the loop.
fn first_of(channel: usize) -> usize {
    channel * (LOOP_HOPS / CHANNELS - 3)
}

impl Noise {
    pub(super) fn new(sample_rate: u32, domain: &mut Domain) -> Self {
        let (size, hop) = (domain.shape.size(), domain.shape.hop);
        let mut spectra = vec![Lanes::ZERO; (LOOP_HOPS + CHANNELS * STARTS) * size];
        if domain.shape.is_mdct() {
            let mut dice = Dice(1);
            spectra.iter_mut().for_each(|chunk| chunk.0.fill_with(|| dice.sign()));
            return Self { size, spectra };
        }
        let bands = band_noise(sample_rate, LOOP_HOPS * hop);
        let whole = (0..LOOP_HOPS).map(|piece| (piece, 0));
        let first =
            (0..CHANNELS * STARTS).map(|n| (first_of(n / STARTS), n % STARTS * hop / STARTS));
        for ((piece, start), spectrum) in whole.chain(first).zip(spectra.chunks_mut(size)) {
            let scale = ((hop - start) as f32).sqrt().recip();
            let sample = |n: usize| scale * bands.iter().map(|band| band[n]).sum::<f32>();
            let taps: Vec<f32> = (piece * hop + start..(piece + 1) * hop).map(sample).collect();
            domain.analyse_filter(start, &taps, spectrum);
        }
        Self { size, spectra }
    }

    pub(super) fn spectrum(&self, piece: Piece, channel: usize) -> &[Lanes] {
        let index = match usize::from(piece.0).checked_sub(STARTS) {
            Some(block) => (first_of(channel) + block) % LOOP_HOPS,
            None => LOOP_HOPS + channel * STARTS + usize::from(piece.0),
        };
        &self.spectra[index * self.size..][..self.size]
    }
}
