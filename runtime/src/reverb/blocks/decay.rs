//! A voice's decay profile, read at the even steps of the pipeline.

use crate::{Bands, Reverb};
use glam::Vec3;
use sonobake_format::bands::BANDS;
use sonobake_format::decay::{BLOCKS, block_start_s};
use sonobake_format::units::RATE_TIMES_T60;

/// A tail ends where this share of its energy is left in every band: −66 dB.
const END: f32 = 2.5e-7;

pub(super) struct Decay {
    /// When it starts, counted from when the sound leaves the source.
    pub predelay_s: f32,
    /// When it ends, counted from its start.
    pub length_s: f32,
    /// The energy that is left at the start of each of the profile's blocks.
    left: [Bands; BLOCKS + 1],
    directions: [Vec3; BLOCKS],
    /// How fast the energy falls within a block.
    rates: Bands,
}

impl Decay {
    pub(super) const SILENT: Self = Self {
        predelay_s: 0.0,
        length_s: 0.0,
        left: [[0.0; BANDS]; BLOCKS + 1],
        directions: [Vec3::ZERO; BLOCKS],
        rates: [0.0; BANDS],
    };

    pub(super) fn set(&mut self, reverb: &Reverb) {
        let (profile, start_s) = reverb.energy_response();
        for (index, block) in profile.iter().enumerate().rev() {
            let later = self.left[index + 1];
            self.left[index] = std::array::from_fn(|b| later[b] + block.energy[b]);
            let direction = Vec3::from(block.direction).clamp_length_max(1.0);
            self.directions[index] = if direction.is_finite() { direction } else { Vec3::ZERO };
        }
        let total = self.left[0];
        let is_over = |left: &Bands| left.iter().zip(total).all(|(left, all)| *left <= END * all);
        self.length_s = block_start_s(self.left.iter().position(is_over).unwrap_or(BLOCKS));
        self.rates = reverb.t30_s.map(|t30_s| RATE_TIMES_T60 / t30_s.max(0.02));
        self.predelay_s = start_s;
    }

    /// The energy that is left at a time after its start, and where it then comes from.
    ///
    /// `block` is the profile's block at an earlier time, and is moved on.
    #[inline]
    pub(super) fn left_at(&self, time_s: f32, block: &mut usize) -> (Bands, Vec3) {
        while *block < BLOCKS - 1 && block_start_s(*block + 1) <= time_s {
            *block += 1;
        }
        let (start_s, end_s) = (block_start_s(*block), block_start_s(*block + 1));
        let through = ((time_s - start_s) / (end_s - start_s)).clamp(0.0, 1.0);
        let (before, after) = (&self.left[*block], &self.left[*block + 1]);
        let left = std::array::from_fn(|band| {
            // A ratio in place of the exponential, which falls by as much across the block.
            let half = 0.5 * self.rates[band] * (end_s - start_s);
            let bend = half * (1.0 + half * (0.5 + half / 6.0));
            after[band] + (before[band] - after[band]) * (1.0 - through) / (1.0 + bend * through)
        });
        (left, self.directions[*block])
    }
}
