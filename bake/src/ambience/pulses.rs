//! The events that are simulated: one pulse in each stratum of the source, each in its own time slot.

use super::source::split;
use crate::wave::{self, Source};
use glam::Vec3;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sonobake_format::units::SPEED_OF_SOUND;

/// The pulse's width, about 4.2 cells. A narrower one disperses into false arrivals within 20 m.
pub(super) const SIGMA_STEPS: f32 = 7.2;

/// The pulse has nothing above an eighth of the step rate, so listeners need only every fourth step.
pub(super) const STEPS_A_SAMPLE: usize = 4;

/// The steps before a listener's first sample, on average.
const FIRST_SAMPLE_STEPS: f32 = 1.5;

/// The steps from one pulse to the next, on average: room for some twenty arrivals.
pub(super) const SLOT_STEPS: usize = 360;

/// The pulses come in this many batches, each spread over the whole source.
pub(super) const BATCHES: usize = 4;

/// The steps from a pulse's start to its peak.
const HALF_STEPS: usize = 36;

/// The pressure at 1 m, some steps from the peak: a Ricker wavelet.
///
/// Unlike a Gaussian's first derivative, it leaves no static pressure behind in a closed room, which
/// would count as sound. As the second difference of a Gaussian over two steps, that holds on the grid
/// too, where a cell takes only every other step.
pub(super) fn waveform(steps: i32) -> f32 {
    let gaussian = |steps: i32| match steps.unsigned_abs() as usize {
        far if far + 2 > HALF_STEPS => 0.0,
        _ => libm::exp(-0.5 * f64::from(steps * steps) / f64::from(SIGMA_STEPS * SIGMA_STEPS)),
    };
    let curvature = |steps| gaussian(steps - 2) - 2.0 * gaussian(steps) + gaussian(steps + 2);
    (curvature(steps) / curvature(0)) as f32
}

/// The sum of the squares of one pulse's samples, at 1 m.
pub(super) fn energy() -> f32 {
    let half = HALF_STEPS as i32;
    (-half..=half).step_by(STEPS_A_SAMPLE).map(|steps| waveform(steps) * waveform(steps)).sum()
}

/// Where the pulse's spectrum peaks, on a grid of this cell.
pub(super) fn peak_hz(cell: f32) -> f32 {
    std::f32::consts::SQRT_2 / (std::f32::consts::TAU * SIGMA_STEPS * wave::step_seconds(cell))
}

/// The samples in which sound travels one metre.
pub(super) fn samples_a_metre(cell: f32) -> f32 {
    1.0 / (SPEED_OF_SOUND * wave::step_seconds(cell) * STEPS_A_SAMPLE as f32)
}

/// One simulated event, and the part of the source that it stands for.
pub(super) struct Pulse {
    pub position: Vec3,
    /// The stratum's points, in an order in which every run of them is compact.
    pub stratum: Vec<Vec3>,
    /// How far they lie from the pulse, as an RMS.
    pub radius: f32,
    start: usize,
    polarity: f32,
}

impl Pulse {
    /// The sample at which it peaks.
    pub(super) fn peak_sample(&self) -> f32 {
        ((self.start + HALF_STEPS) as f32 - FIRST_SAMPLE_STEPS) / STEPS_A_SAMPLE as f32
    }

    pub(super) fn source(&self) -> Source {
        let half = HALF_STEPS as i32;
        let signal = (-half..=half).map(|steps| self.polarity * waveform(steps)).collect();
        Source { position: self.position, start: self.start, signal }
    }
}

/// `count` pulses over the points, in the order of time. `count` is a multiple of [`BATCHES`].
pub(super) fn scatter(points: &[Vec3], count: usize, seed: u64) -> Vec<Pulse> {
    let mut random = Pcg32::seed_from_u64(seed);
    let mut strata = strata(points, count);
    strata.chunks_mut(BATCHES).for_each(|neighbours| neighbours.shuffle(&mut random));
    let mut order: Vec<usize> = (0..count).collect();
    order.shuffle(&mut random);
    order.sort_by_key(|stratum| stratum % BATCHES);
    let pulse = |(slot, index): (usize, usize)| {
        let mut stratum = std::mem::take(&mut strata[index]);
        // A pulse near the middle stands for its stratum better than one anywhere in it.
        let central = nearest_first(&stratum);
        let position = central[random.random_range(0..central.len().div_ceil(4) as u32) as usize];
        let spread: f32 = stratum.iter().map(|point| point.distance_squared(position)).sum();
        let radius = (spread / stratum.len() as f32).sqrt();
        order_compactly(&mut stratum);
        let start = slot * SLOT_STEPS + random.random_range(0..SLOT_STEPS as u32 / 3) as usize;
        let polarity = if random.random() { 1.0 } else { -1.0 };
        Pulse { position, stratum, radius, start, polarity }
    };
    order.into_iter().enumerate().map(pulse).collect()
}

/// The middle point of each of `count` strata. No seed moves them.
pub(super) fn representatives(points: &[Vec3], count: usize) -> Vec<Vec3> {
    strata(points, count).iter().map(|stratum| nearest_first(stratum)[0]).collect()
}

/// Cuts the points into `count` compact sets of equal size, neighbours next to each other.
fn strata(points: &[Vec3], count: usize) -> Vec<Vec<Vec3>> {
    fn cut(points: &mut [Vec3], count: usize) -> Vec<Vec<Vec3>> {
        if count == 1 {
            return vec![points.to_vec()];
        }
        let (low, high) = split(points, points.len() * (count / 2) / count);
        [cut(low, count / 2), cut(high, count - count / 2)].concat()
    }
    cut(&mut points.repeat(count.div_ceil(points.len())), count)
}

fn order_compactly(points: &mut [Vec3]) {
    if points.len() > 2 {
        let (low, high) = split(points, points.len() / 2);
        order_compactly(low);
        order_compactly(high);
    }
}

pub(super) fn centroid(points: &[Vec3]) -> Vec3 {
    points[0] + points.iter().map(|&point| point - points[0]).sum::<Vec3>() / points.len() as f32
}

fn nearest_first(points: &[Vec3]) -> Vec<Vec3> {
    let middle = centroid(points);
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)));
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_batch_of_pulses_covers_the_whole_source() {
        let line: Vec<Vec3> = (0..1600).map(|index| Vec3::X * (index as f32 / 100.0)).collect();
        for batch in scatter(&line, 16, 7).chunks(16 / BATCHES) {
            let mut quarters: Vec<_> = batch.iter().map(|p| (p.position.x / 4.0) as u32).collect();
            quarters.sort_unstable();
            assert_eq!(quarters, [0, 1, 2, 3]);
        }
    }

    #[test]
    fn a_pulse_leaves_no_air_behind() {
        let signal = scatter(&[Vec3::ZERO], BATCHES, 0)[0].source().signal;
        for first in 0..2 {
            let (mut flow, mut volume) = (0.0, 0.0);
            for &value in signal[first..].iter().step_by(2) {
                flow += f64::from(value);
                volume += flow;
            }
            assert!(flow.abs() < 1e-6 && volume.abs() < 1e-4, "{flow} and {volume}");
        }
    }
}
