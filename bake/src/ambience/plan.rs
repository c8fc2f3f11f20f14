//! How much is simulated: the domain, the cell, the pulses and the steps.

use super::pulses::{BATCHES, SLOT_STEPS};
use super::run::CHUNK_STEPS;
use crate::level::{Quality, Settings};
use crate::wave;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::ambience::Lattice;
use sonobake_format::bounds::Bounds;
use sonobake_format::units::SPEED_OF_SOUND;

/// A source gets a pulse for each cube of this edge that it touches.
const PULSE_PITCH_M: f32 = 2.0;

/// In open air no two pulses' sounds overlap, so a few are enough.
const FEWEST_PULSES_IN_THE_OPEN: usize = 8;

/// How long rooms may ring on once the last pulse has crossed the domain.
const RINGING_S: f32 = 0.6;

/// What a quality buys.
struct Effort {
    cell: f32,
    /// On a domain of more cells than this the cell grows, up to `coarsest`.
    cells: f32,
    coarsest: f32,
    pulses: [usize; 2],
}

impl Effort {
    fn of(quality: Quality) -> Self {
        match quality {
            Quality::Draft => Self { cell: 0.5, cells: 2e6, coarsest: 0.75, pulses: [12, 48] },
            Quality::Standard => Self { cell: 0.25, cells: 8e6, coarsest: 0.5, pulses: [40, 128] },
            Quality::High => Self { cell: 0.18, cells: 32e6, coarsest: 0.36, pulses: [80, 256] },
        }
    }
}

/// The size of one ambience's simulation.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Plan {
    pub domain: Bounds,
    pub cell: f32,
    pub pulses: usize,
    pub steps: usize,
    pub seed: u64,
}

impl Plan {
    /// The cell that `settings` ask for on a domain.
    pub(super) fn cell(domain: Bounds, settings: &Settings) -> f32 {
        let effort = Effort::of(settings.quality);
        let fitting = libm::cbrtf(domain.size().element_product() / effort.cells);
        let fitting = (100.0 * fitting).ceil() / 100.0;
        settings.cell.unwrap_or(fitting.clamp(effort.cell, effort.coarsest))
    }

    /// The plan for a source that `points` cover evenly.
    pub(super) fn new(
        domain: Bounds,
        points: &[Vec3],
        has_walls: bool,
        settings: &Settings,
    ) -> Self {
        let corner = Bounds::around(points.iter().copied()).min;
        let cube = |point: &Vec3| ((*point - corner) / PULSE_PITCH_M).as_uvec3().to_array();
        let mut cubes: Vec<_> = points.iter().map(cube).collect();
        cubes.sort_unstable();
        cubes.dedup();
        let [fewest, most] = Effort::of(settings.quality).pulses;
        let fewest = if has_walls { fewest } else { FEWEST_PULSES_IN_THE_OPEN };
        let pulses = cubes.len().clamp(fewest, most).next_multiple_of(BATCHES);

        let cell = Self::cell(domain, settings);
        let tail_s = domain.size().length() / SPEED_OF_SOUND + f32::from(has_walls) * RINGING_S;
        // The cast saturates, and a plan that large is refused for its memory.
        let tail = (tail_s / wave::step_seconds(cell)) as u32 as usize;
        let steps = (pulses * SLOT_STEPS + tail).next_multiple_of(CHUNK_STEPS);
        Self { domain, cell, pulses, steps, seed: settings.seed }
    }

    /// The cells whose centres lie in the domain, or the one that holds it.
    pub(super) fn cells(&self) -> glam::UVec3 {
        (self.domain.size() / self.cell).round().max(Vec3::ONE).as_uvec3()
    }

    pub(super) fn lattice(&self) -> Lattice {
        Lattice::new(self.domain.min, self.cell, self.cells())
    }
}
