//! Finds the rays that are worth splitting, from what earlier rays have shown.
//!
//! A ray that is mirrored along a corridor meets few faces, and one that skims over a carpet meets
//! only hard ones. Each soon carries many times what others of its age do. A handful of them then
//! make the whole tail, and their luck decides its decay time. Halving such a ray adds no bias.

use sonobake_format::decay::{BLOCKS, block_at, block_start_s};
use sonobake_format::quick::{exp, ln};
use sonobake_format::units::SPEED_OF_SOUND;

use super::flight::Flight;
use crate::scene::Strikes;
use crate::stream::{RaySet, each_ray};

/// A ray is split if it carries `HEAVY` times what the mean ray of its age does, to this power.
const POWER: f32 = 0.85;
const HEAVY: f32 = 4.0;

/// On a segment of this many mean free paths it is likely to stay ahead, and once is enough.
const LONG: f32 = 3.0;

/// Nothing is resolved below this energy, -50 dB.
const DEEPEST: f32 = 1e-5;

/// What rays from one place carry, by their age.
#[derive(Debug, Clone)]
pub struct Census {
    rays: f32,
    /// In each block of time: the sum of the segments' energies, and of those times their lengths.
    blocks: [[f32; 2]; BLOCKS],
}

impl Default for Census {
    fn default() -> Self {
        Self { rays: 0.0, blocks: [[0.0; 2]; BLOCKS] }
    }
}

impl Census {
    /// Lets the rays so far count for only a share, beside those to come.
    pub fn fade(&mut self, share: f32) {
        self.rays *= share;
        self.blocks.as_flattened_mut().iter_mut().for_each(|sum| *sum *= share);
    }

    pub(super) fn enrol(&mut self, rays: usize) {
        self.rays += rays as f32;
    }

    /// Counts the segments that rays are about to travel, and returns the rays to split after them.
    pub(super) fn count(&mut self, flight: &Flight, strikes: &Strikes<'_>) -> RaySet {
        let mut heavy = 0;
        for ray in each_ray(flight.rays.all() & !strikes.missed) {
            let (metres, energy) =
                (strikes.distance[ray], flight.energy_of(ray).into_iter().fold(0.0, f32::max));
            let block = block_at((flight.length[ray] + 0.5 * metres) / SPEED_OF_SOUND);
            let [energies, moments] = &mut self.blocks[block];
            (*energies, *moments) = (*energies + energy, *moments + energy * metres);
            let width_m = (block_start_s(block + 1) - block_start_s(block)) * SPEED_OF_SOUND;
            let mean = (*moments / (self.rays * width_m)).max(DEEPEST);
            let times = if metres * *energies > LONG * *moments { 1.0 } else { HEAVY };
            if energy > times * mean {
                heavy |= RaySet::from(energy > times * exp(POWER * ln(mean))) << ray;
            }
        }
        heavy
    }
}
