//! One listener's arrivals, by loudness.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::ambience::{RANKS, rank_densities};
use sonobake_format::units::energy_to_db;

/// The bins reach 60 dB down from the loudest arrival.
const BINS: usize = 20;

/// An arrival with less than this share of an event's whole energy is not heard as one.
pub(super) const FAINTEST: f32 = 1e-3;

/// The arrivals' loudness may be raised by this factor to match the measured energy. What is missing
/// beyond that is in arrivals that overlapped, so the density makes it up.
const MOST_GAIN: f32 = 1.25;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Bin {
    count: f32,
    energy: f32,
    /// The sum of each arrival's energy times its direction.
    flow: Vec3,
}

/// Bins a factor of two in energy wide, which follow the loudest arrival.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Histogram {
    /// The binary exponent of the loudest bin. Exponent `e` is in `bins[e % BINS]`.
    top: usize,
    bins: [Bin; BINS],
}

/// What a histogram comes to.
pub(super) struct Texture {
    pub density: f32,
    pub ranks_db: [f32; RANKS],
    /// Half the difference between the mean directions of the loud and the quiet half of the energy.
    pub contrast: Vec3,
}

impl Histogram {
    /// Adds `count` arrivals, each of `energy`, from a direction.
    pub(super) fn add(&mut self, count: f32, energy: f32, direction: Vec3) {
        let exponent = (energy.to_bits() >> (f32::MANTISSA_DIGITS - 1)) as usize;
        for passed in (self.top + 1..=exponent).take(BINS) {
            self.bins[passed % BINS] = Bin::default();
        }
        self.top = self.top.max(exponent);
        if exponent + BINS > self.top {
            let bin = &mut self.bins[exponent % BINS];
            bin.count += count;
            bin.energy += count * energy;
            bin.flow += count * energy * direction;
        }
    }

    /// The texture of what `events` events sent, given the `energy` that each brought on average.
    pub(super) fn texture(&self, events: f32, energy: f32) -> Texture {
        let loudest_first = (0..BINS).map(|below| self.bins[(self.top + BINS - below) % BINS]);
        let is_heard = |bin: &Bin| bin.count > 0.0 && bin.energy >= FAINTEST * energy * bin.count;
        let mut bins: Vec<Bin> = loudest_first.filter(is_heard).collect();
        if bins.is_empty() {
            bins.push(Bin { count: events, energy: energy * events, flow: Vec3::ZERO });
        }
        let found: f32 = bins.iter().map(|bin| bin.energy).sum();
        let missing = energy * events / found;
        let gain = missing.min(MOST_GAIN);
        let density_of = |bin: &Bin| bin.count / events * (missing / gain);
        let density = bins.iter().map(density_of).sum();

        let mut ranks_db = [0.0; RANKS];
        let (mut start, mut last_db) = (0.0, 0.0);
        for (db, width) in ranks_db.iter_mut().zip(rank_densities(density)) {
            let (mut sum, mut weight) = (0.0, 0.0);
            for (bin, share) in overlaps(&bins, density_of, start, start + width) {
                sum += share * bin.energy / bin.count;
                weight += share;
            }
            if weight > 0.0 {
                last_db = energy_to_db(gain * (sum / weight) / energy);
            }
            *db = last_db;
            start += width;
        }
        let flow = |start: f32, end: f32| -> Vec3 {
            let half = overlaps(&bins, |bin| bin.energy / found, start, end);
            half.map(|(bin, share)| bin.flow / bin.energy * share).sum()
        };
        Texture { density, ranks_db, contrast: flow(0.0, 0.5) - flow(0.5, 1.0) }
    }
}

/// Lays the bins end to end, each `length` long, and gives how much of each lies in a range.
fn overlaps(
    bins: &[Bin],
    length: impl Fn(&Bin) -> f32,
    start: f32,
    end: f32,
) -> impl Iterator<Item = (&Bin, f32)> {
    bins.iter().scan(0.0, move |reached: &mut f32, bin| {
        let from = reached.max(start);
        *reached += length(bin);
        Some((bin, (reached.min(end) - from).max(0.0)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rare_loud_arrival_keeps_its_loudness_and_its_side() {
        let mut histogram = Histogram::default();
        histogram.add(127.0, 1e-3, Vec3::X);
        histogram.add(1.0, 0.127, Vec3::NEG_X);
        let energy = 0.254 / 128.0;
        let texture = histogram.texture(128.0, energy);
        assert!((texture.density - 1.0).abs() < 1e-5);
        assert!((texture.ranks_db[0] - energy_to_db(0.127 / energy)).abs() < 0.01);
        assert!((texture.ranks_db[12] - energy_to_db(1e-3 / energy)).abs() < 0.01);
        assert!(texture.contrast.distance(Vec3::NEG_X) < 1e-4);
    }

    #[test]
    fn energy_that_no_arrival_carries_raises_the_density() {
        let mut histogram = Histogram::default();
        histogram.add(100.0, 0.01, Vec3::X);
        let texture = histogram.texture(10.0, 0.5);
        let classes = rank_densities(texture.density).into_iter().zip(texture.ranks_db);
        let energy: f32 = classes.map(|(density, db)| density * 10f32.powf(db / 10.0)).sum();
        assert!((energy - 1.0).abs() < 1e-4 && (texture.density - 40.0).abs() < 1e-3);
    }
}
