//! The shape of a decay profile, without its level and its directions.

use crate::bands::{BANDS, Bands};
use crate::decay::{BLOCKS, DecayProfile, SILENT_PROFILE};
use std::sync::LazyLock;

/// A code is this many steps for each doubling of the fall.
const STEPS_PER_OCTAVE: f32 = 16.0;

/// The code of a fall by one neper.
const ONE_NEPER: f32 = 176.0;

/// A band ends once this share of its energy is left.
const END: f32 = 1e-9;

/// For each code: the fall in nepers, the share of energy that arrives, and the share that is left.
static FALLS: LazyLock<[[f32; 3]; 256]> = LazyLock::new(|| {
    std::array::from_fn(|code| {
        let fall = libm::exp2f((code as f32 - ONE_NEPER) / STEPS_PER_OCTAVE);
        match code {
            0 => [0.0, 0.0, 1.0],
            255 => [fall, 1.0, 0.0],
            _ => [fall, -libm::expm1f(-fall), libm::expf(-fall)],
        }
    })
});

/// How far the energy still to come falls during each block but the last, in each band.
///
/// Any bytes are a valid envelope, and each band's energy sums to 1.
#[derive(Debug, Clone, PartialEq, Eq)]
#[expect(clippy::exhaustive_structs, reason = "an envelope is its codes")]
pub struct Envelope(pub [[u8; BANDS]; BLOCKS - 1]);

impl Envelope {
    /// The code of a block that takes all that is left.
    pub const ENDED: u8 = u8::MAX;

    /// The envelope of a profile.
    pub fn of(profile: &DecayProfile) -> Self {
        let mut codes = [[Self::ENDED; BANDS]; BLOCKS - 1];
        for band in 0..BANDS {
            let mut left = [0.0; BLOCKS + 1];
            for block in (0..BLOCKS).rev() {
                left[block] = left[block + 1] + profile[block].energy[band];
            }
            // What one block's code rounds off, the next makes up for.
            let mut owed = 0.0;
            for (block, codes) in codes.iter_mut().enumerate() {
                if left[block + 1] <= END * left[0] {
                    break;
                }
                owed += libm::log1pf(profile[block].energy[band] / left[block + 1]);
                let code = ONE_NEPER + STEPS_PER_OCTAVE * libm::log2f(owed);
                codes[band] = (code.round() as u8).min(Self::ENDED - 1);
                owed -= Self::fall(codes[band]);
            }
        }
        Self(codes)
    }

    /// The fall that a code stands for, in nepers.
    #[inline]
    pub fn fall(code: u8) -> f32 {
        FALLS[usize::from(code)][0]
    }

    /// Writes each block's share of the energy, and returns after how many blocks it has ended.
    pub fn spread(&self, shares: &mut [Bands; BLOCKS]) -> usize {
        let (falls, mut left) = (&*FALLS, [1.0; BANDS]);
        for (index, (block, codes)) in shares.iter_mut().zip(&self.0).enumerate() {
            for band in 0..BANDS {
                let [_, arrives, stays] = falls[usize::from(codes[band])];
                (block[band], left[band]) = (left[band] * arrives, left[band] * stays);
            }
            if *codes == [Self::ENDED; BANDS] {
                return index + 1;
            }
        }
        shares[BLOCKS - 1] = left;
        BLOCKS
    }

    /// The profile of this shape that has an energy of 1 in each band.
    pub fn profile(&self) -> DecayProfile {
        let (mut profile, mut shares) = (SILENT_PROFILE, [[0.0; BANDS]; BLOCKS]);
        self.spread(&mut shares);
        profile.iter_mut().zip(shares).for_each(|(block, shares)| block.energy = shares);
        profile
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decay::{Slope, t30_s, total_energy};

    #[test]
    fn an_envelope_keeps_the_decay_time_within_one_percent() {
        let t60_s = [0.1, 0.3, 0.7, 1.0, 2.2, 5.0, 11.0, 20.0];
        let mut profile = SILENT_PROFILE;
        for (index, block) in profile.iter_mut().enumerate() {
            block.energy = Slope::new(t60_s, [-30.0; BANDS]).energy_in(index);
        }
        let kept = Envelope::of(&profile).profile();
        for (band, t60_s) in t60_s.into_iter().enumerate() {
            assert!((t30_s(&kept)[band] / t60_s - 1.0).abs() < 0.01, "{:?}", t30_s(&kept));
            assert!((total_energy(&kept)[band] - 1.0).abs() < 1e-5);
        }
    }
}
