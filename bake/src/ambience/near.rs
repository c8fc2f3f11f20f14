//! The direct sound of pulses close to a listener.
//!
//! A pulse stands well for its stratum only from afar: close by, chance would decide how loud it is.
//! So its direct sound is cut out of the recording, measured against the inverse square, and then
//! spread over all of the stratum's points with the gain that was found.

use super::hearing::Heard;
use super::pulses::{Pulse, SIGMA_STEPS, STEPS_A_SAMPLE, centroid, samples_a_metre};
use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::ambience::{HARMONICS, Lattice};
use sonobake_format::harmonics;
use sonobake_format::units::NEAREST_M;
use sonobake_trace::Bvh;
use std::ops::Range;

/// A pulse is near within this many radii of its stratum.
const NEAR_RADII: f32 = 3.5;

/// It is also near within this many cells, where its velocity is more than its pressure says.
const NEAR_CELLS: f32 = 12.0;

/// The samples on either side of the direct sound's peak that hold all of it.
const HALF_GATE: f32 = 3.5 * SIGMA_STEPS / STEPS_A_SAMPLE as f32;

/// A hard face doubles the pressure. Energy beyond that is the room's, and is not spread.
const MOST_GAIN: f32 = 4.0;

/// At its own cell, the 7-point scheme's response is that of this distance, in cells.
const OWN_CELL: f32 = 0.315;

/// The samples of one listener that hold one near pulse's direct sound.
#[derive(Serialize, Deserialize)]
pub(super) struct Gate {
    pub pulse: usize,
    pub samples: Range<usize>,
    /// What arrived in them, where 1 is a pulse at 1 m.
    pub energy: f32,
}

/// The gates of a listener at `position`.
pub(super) fn gates(position: Vec3, pulses: &[Pulse], bvh: &Bvh, cell: f32) -> Vec<Gate> {
    let gate = |(index, pulse): (usize, &Pulse)| {
        let distance = pulse.position.distance(position);
        let is_near = distance < (NEAR_RADII * pulse.radius).max(NEAR_CELLS * cell);
        (is_near && bvh.is_clear(position, pulse.position)).then(|| {
            let peak = pulse.peak_sample() + distance * samples_a_metre(cell);
            let samples = (peak - HALF_GATE).ceil() as usize..(peak + HALF_GATE).ceil() as usize;
            Gate { pulse: index, samples, energy: 0.0 }
        })
    };
    pulses.iter().enumerate().filter_map(gate).collect()
}

/// Puts the sound that the gates cut out back into what a listener at `position` heard.
pub(super) fn spread(heard: &mut Heard, position: Vec3, pulses: &[Pulse], lattice: &Lattice) {
    for gate in std::mem::take(&mut heard.gates) {
        let pulse = &pulses[gate.pulse];
        let expected = in_the_open(pulse.position, position, lattice);
        let gain = (gate.energy / expected).min(MOST_GAIN);
        heard.energy += gate.energy - gain * expected;
        heard.harmonics[0] += gate.energy - gain * expected;
        let radii = pulse.position.distance(position) / pulse.radius.max(f32::MIN_POSITIVE);
        let parts = if radii > 2.5 {
            8
        } else if radii > 1.5 {
            32
        } else {
            256
        };
        for part in pulse.stratum.chunks(pulse.stratum.len().div_ceil(parts)) {
            let toward = centroid(part) - position;
            let count = part.len() as f32 / pulse.stratum.len() as f32;
            let energy = gain / toward.length_squared().max(NEAREST_M * NEAREST_M);
            let direction = toward.normalize_or(Vec3::Y);
            heard.histogram.add(count, energy, direction);
            heard.energy += count * energy;
            let terms = harmonics::evaluate::<HARMONICS>(direction);
            heard.harmonics.iter_mut().zip(terms).for_each(|(sum, y)| *sum += count * energy * y);
        }
    }
}

/// The energy that the grid carries from a pulse, which is shared among eight cells, to a listener.
fn in_the_open(pulse: Vec3, listener: Vec3, lattice: &Lattice) -> f32 {
    let offset = (pulse - listener) / lattice.cell;
    let corners =
        (0..8).map(|bits| Vec3::from_array([1, 2, 4].map(|bit| f32::from(bits & bit > 0))));
    let amplitude = |corner: Vec3| {
        let cell = offset.floor() + corner;
        (1.0 - (cell - offset).abs()).element_product() / cell.length().max(OWN_CELL)
    };
    let amplitude = corners.map(amplitude).sum::<f32>() / lattice.cell;
    amplitude * amplitude
}
