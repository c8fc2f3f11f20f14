//! Two uncorrelated signals from one, by a sparse filter.
//!
//! The first is the signal itself, and the second is the signal with its phase swept to and fro
//! along the frequencies. Their sum and their difference are what two ears hear: responses that are
//! modulated as a cosine, in opposite phase, and whose powers add up to a constant.

use crate::dsp::{BLOCK, Block};

/// The Bessel functions of orders −4 to 4 at 1.5, whose series is a phase modulation. Cutting it
/// off here leaves a ripple of 0.03 dB.
const TAPS: [f32; 9] = [
    0.011_768, -0.060_964, 0.232_088, -0.557_937, 0.511_828, 0.557_937, 0.232_088, 0.060_964,
    0.011_768,
];

/// The time between two taps. The last comes 600 samples late at 48 kHz.
const SPACING_S: f32 = 0.001_396;

pub(super) struct Pair {
    /// The past that the taps reach, and then the present block.
    past: Vec<f32>,
    spacing: usize,
}

impl Pair {
    pub(super) fn new(sample_rate: u32) -> Self {
        let spacing = (SPACING_S * sample_rate as f32) as usize;
        Self { past: vec![0.0; TAPS.len() * spacing + BLOCK], spacing }
    }

    pub(super) fn clear(&mut self) {
        self.past.fill(0.0);
    }

    /// Fills the second of `outputs` from the first.
    pub(super) fn process(&mut self, outputs: &mut [Block]) {
        let [mid, side, ..] = outputs else { return };
        let present = self.past.len() - BLOCK;
        self.past.copy_within(BLOCK.., 0);
        self.past[present..].copy_from_slice(mid);
        side.fill(0.0);
        for (tap, gain) in TAPS.into_iter().rev().enumerate() {
            let delayed = &self.past[tap * self.spacing..][..BLOCK];
            side.iter_mut().zip(delayed).for_each(|(sum, sample)| *sum += gain * sample);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::spectrum::Transform;

    #[test]
    fn the_ears_powers_add_up_to_one_and_are_uncorrelated() {
        let (mut pair, mut ears) = (Pair::new(48_000), [(); 2].map(|()| Transform::new(8 * BLOCK)));
        for block in 0..8 {
            let mut outputs = [[0.0; BLOCK]; 2];
            outputs[0][0] = f32::from(block == 0);
            pair.process(&mut outputs);
            for (frame, (mid, side)) in outputs[0].into_iter().zip(outputs[1]).enumerate() {
                ears[0].samples[block * BLOCK + frame] = 0.5 * (mid + side);
                ears[1].samples[block * BLOCK + frame] = 0.5 * (mid - side);
            }
        }
        let [left, right] = &mut ears;
        assert!(
            left.samples.iter().zip(&right.samples).map(|(l, r)| l * r).sum::<f32>().abs() < 1e-3
        );
        left.transform();
        right.transform();
        for (left, right) in left.bins.iter().zip(&right.bins) {
            assert!((10.0 * (left.norm_sqr() + right.norm_sqr()).log10()).abs() < 0.1);
        }
    }
}
