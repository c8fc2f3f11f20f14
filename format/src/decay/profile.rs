//! Energy against time, in blocks that grow longer as the sound dies away.

use crate::bands::{BANDS, Bands};
use glam::Vec3;

/// How many blocks a decay profile has.
pub const BLOCKS: usize = 40;

const FIRST_BLOCK_S: f64 = 0.008;
const GROWTH: f64 = 1.15;

pub(super) const EDGES_S: [f32; BLOCKS + 1] = {
    let mut edges = [0.0; BLOCKS + 1];
    let (mut block, mut start, mut length) = (0, 0.0, FIRST_BLOCK_S);
    while block <= BLOCKS {
        edges[block] = start as f32;
        (block, start, length) = (block + 1, start + length, length * GROWTH);
    }
    edges
};

/// When a block starts, in seconds after the predelay; `BLOCKS` gives the end of the last.
///
/// The first is 8 ms long and each is 15% longer than the one before, to 14 s in all.
#[inline]
pub const fn block_start_s(block: usize) -> f32 {
    EDGES_S[if block < BLOCKS { block } else { BLOCKS }]
}

/// The block that holds a time. The first takes all before it, and the last all after it.
#[inline]
pub fn block_at(time_s: f32) -> usize {
    EDGES_S[1..BLOCKS].iter().map(|&edge| u32::from(edge <= time_s)).sum::<u32>() as usize
}

/// What arrives during one block of a profile.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct DecayBlock {
    /// The energy that arrives, where 1 is the source at 1 m in the open.
    pub energy: Bands,
    /// The energy-weighted mean of where it comes from: length 0 is diffuse, 1 is one direction.
    pub direction: [f32; 3],
}

impl DecayBlock {
    /// Adds energy whose own mean direction is `direction`.
    #[inline]
    pub fn add(&mut self, energy: Bands, direction: Vec3) {
        let (held, added) = (self.energy.iter().sum::<f32>(), energy.iter().sum::<f32>());
        if added > 0.0 {
            self.direction =
                Vec3::from(self.direction).lerp(direction, added / (held + added)).into();
            self.energy = std::array::from_fn(|band| self.energy[band] + energy[band]);
        }
    }
}

/// Reverberant energy against time, from the predelay on.
pub type DecayProfile = [DecayBlock; BLOCKS];

/// The profile in which nothing arrives.
pub const SILENT_PROFILE: DecayProfile =
    [DecayBlock { energy: [0.0; BANDS], direction: [0.0; 3] }; BLOCKS];

/// All the energy of a profile.
pub fn total_energy(profile: &DecayProfile) -> Bands {
    profile
        .iter()
        .fold([0.0; BANDS], |sum, block| std::array::from_fn(|band| sum[band] + block.energy[band]))
}

/// Adds `part` to `profile`, `delay_s` later, or earlier if that is negative. No energy is lost:
/// a block that would straddle the start is squeezed in after it.
pub fn add_delayed(profile: &mut DecayProfile, part: &DecayProfile, delay_s: f32) {
    let last = BLOCKS - 1;
    for (index, block) in part.iter().enumerate().filter(|(_, b)| b.energy != [0.0; BANDS]) {
        let [start, end] = [index, index + 1].map(|edge| (EDGES_S[edge] + delay_s).max(0.0));
        // Within a block the energy falls as it does around it. Were it spread evenly, every
        // delay would push energy late and lengthen the decay.
        let [before, after] = [index.max(1) - 1, last.min(index + 1)].map(|i| power(part, i));
        let fall = match before > after && after > 0.0 && index > 0 {
            true => (0.5 * libm::logf(before / after)).clamp(1e-3, 8.0),
            false => 1e-3,
        };
        let mut given = 0.0;
        for target in block_at(start)..BLOCKS {
            let is_last = target == last || EDGES_S[target + 1] >= end;
            let so_far = if is_last {
                1.0
            } else {
                let through = (EDGES_S[target + 1] - start) / (end - start);
                libm::expm1f(-fall * through) / libm::expm1f(-fall)
            };
            let share = so_far - std::mem::replace(&mut given, so_far);
            profile[target].add(block.energy.map(|e| e * share), block.direction.into());
            if is_last {
                break;
            }
        }
    }
}

fn power(profile: &DecayProfile, block: usize) -> f32 {
    profile[block].energy.iter().sum::<f32>() / (EDGES_S[block + 1] - EDGES_S[block])
}

/// The profile of a sum of decays, each given as its time and its energy.
#[cfg(test)]
pub(super) fn exponentials(decays: &[(f32, f32)]) -> DecayProfile {
    let left = |edge: usize| -> f32 {
        let time = if edge == BLOCKS { f32::INFINITY } else { EDGES_S[edge] };
        decays.iter().map(|(t60, energy)| energy * 10f32.powf(-6.0 * time / t60)).sum()
    };
    std::array::from_fn(|block| DecayBlock {
        energy: [left(block) - left(block + 1); BANDS],
        direction: [0.0; 3],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decay::t30_s;

    #[test]
    fn every_time_has_a_block() {
        assert_eq!([-1.0, 0.0079, 0.0081, 99.0, f32::NAN].map(block_at), [0, 0, 1, BLOCKS - 1, 0]);
    }

    #[test]
    fn a_delay_keeps_the_energy_and_the_decay_time() {
        for delay_s in [-0.02, 0.003, 0.05] {
            let mut delayed = SILENT_PROFILE;
            add_delayed(&mut delayed, &exponentials(&[(0.8, 2.0)]), delay_s);
            assert!((total_energy(&delayed)[0] - 2.0).abs() < 1e-4);
            assert!((t30_s(&delayed)[0] - 0.8).abs() < 0.004, "{:?}", t30_s(&delayed));
        }
    }
}
