//! The random choices of a path. They use plain arithmetic only, which rounds alike everywhere.

use std::f32::consts::FRAC_PI_2;

use glam::Vec3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use sonobake_format::bands::BANDS;

use crate::lanes::{Lanes, Real, Vector};

const GOLDEN_RATIO: u32 = 0x9e37_79b9;

/// The choices with which each ray of one seed starts. Each is uniform for any one ray, and is
/// spread evenly over a run of rays: directions by Sobol's sequence, the others by irrational steps.
pub(crate) struct Launcher {
    shifts: [u32; 4],
    stream: u64,
}

impl Launcher {
    pub(crate) fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        Self { shifts: [(); 4].map(|()| random.next_u32()), stream: random.next_u64() }
    }

    pub(crate) fn direction(&self, index: u32) -> Vec3 {
        // The second Sobol dimension: Pascal's triangle modulo two, applied to the index's bits.
        let mut second = index;
        for (shift, mask) in
            [(16, 0xffff), (8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)]
        {
            second ^= (second >> shift) & mask;
        }
        let up = 1.0 - 2.0 * unit(index.reverse_bits() ^ self.shifts[0]);
        let (sin, cos) = on_circle(unit(second.reverse_bits() ^ self.shifts[1]));
        let radius = (1.0 - up * up).sqrt();
        Vec3::new(radius * cos, up, radius * sin)
    }

    /// The ray ends when its chance to have survived falls to this.
    pub(super) fn fate(&self, index: u32) -> f32 {
        unit(index.wrapping_mul(GOLDEN_RATIO).wrapping_add(self.shifts[2]))
    }

    /// The band whose odds steer the ray.
    pub(super) fn band(&self, index: u32) -> usize {
        const ROOT_OF_TWO: u32 = 0x6a09_e667;
        (unit(index.wrapping_mul(ROOT_OF_TWO).wrapping_add(self.shifts[3])) * BANDS as f32) as usize
    }

    /// The source of the ray's later choices, and a second for what merely observes the ray.
    pub(super) fn dice(&self, index: u32) -> [Dice; 2] {
        // The finaliser of Steele, Lea and Flood's SplitMix64.
        let scrambled = |mut bits: u64| {
            bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            bits ^ bits >> 31
        };
        [0, 1].map(|which| {
            let count = 2 * u64::from(index) + which;
            let bits =
                scrambled(self.stream.wrapping_add(count.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
            Dice { count: bits as u32, key: (bits >> 32) as u32 }
        })
    }
}

/// Random numbers as hashes of a count and a key, so that a row of rays rolls at once.
#[derive(Clone, Copy, Default)]
pub(super) struct Dice {
    pub(super) count: u32,
    pub(super) key: u32,
}

impl Dice {
    /// Other dice, which go their own way from here.
    pub(super) fn forked(mut self) -> Self {
        let [count, key] = [self.bits(), self.bits()];
        // The dice that these came from will roll the same bits, so they are not used bare.
        Self { count: count.reverse_bits(), key: key ^ self.key }
    }

    /// From 0 up to, but not including, 1.
    #[inline(always)]
    pub(super) fn unit(&mut self) -> f32 {
        unit(self.bits())
    }

    #[inline(always)]
    fn bits(&mut self) -> u32 {
        self.count = self.count.wrapping_add(GOLDEN_RATIO);
        // MurmurHash3's finaliser, with the key between its rounds.
        let bits = (self.count ^ self.count >> 16).wrapping_mul(0x85eb_ca6b) ^ self.key;
        let bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
        bits ^ bits >> 16
    }
}

/// Directions by Lambert's law, each as likely as its cosine with `normal` is large, from two
/// uniform numbers. The tangents are those of Duff et al., "Building an orthonormal basis,
/// revisited", 2017.
#[inline(always)]
pub(super) fn lambert<L: Lanes>(normal: Vector<L>, [turn, square]: [L; 2]) -> Vector<L> {
    let (Vector { x, y, z }, zero, one) = (normal, L::splat(0.0), L::splat(1.0));
    let sign = one.copysign(z);
    let a = L::splat(-1.0) / (sign + z);
    let b = x * y * a;
    let u = Vector { x: one + sign * x * x * a, y: sign * b, z: zero - sign * x };
    let v = Vector { x: b, y: sign + y * y * a, z: zero - y };
    let ((sin, cos), radius) = (on_circle(turn), square.sqrt());
    u * (radius * cos) + v * (radius * sin) + normal * (one - square).sqrt()
}

#[inline(always)]
fn unit(bits: u32) -> f32 {
    (bits >> 8) as i32 as f32 / (1 << 24) as f32
}

/// The sine and cosine of an angle that goes once round as `turn` goes from 0 to 1: a series for
/// a quarter of the angle, doubled twice.
#[inline(always)]
fn on_circle<R: Real>(turn: R) -> (R, R) {
    let (x, one) = ((turn - R::splat(0.5)) * R::splat(FRAC_PI_2), R::splat(1.0));
    let xx = x * x;
    let rest = R::splat(1.0 / 120.0) - xx * R::splat(1.0 / 5040.0);
    let mut sin = x * (one - xx * (R::splat(1.0 / 6.0) - xx * rest));
    let mut cos = (one - sin * sin).sqrt();
    for _ in 0..2 {
        (sin, cos) = (R::splat(2.0) * sin * cos, cos * cos - sin * sin);
    }
    (sin, cos)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_puts_one_ray_in_each_equal_part_of_the_sphere() {
        let launcher = Launcher::new(7);
        for first in [0, 256, 1 << 20] {
            let mut parts: Vec<_> = (first..first + 256)
                .map(|index| launcher.direction(index))
                .inspect(|direction| assert!((direction.length() - 1.0).abs() < 1e-6))
                .map(|d| {
                    ((d.y * 8.0).floor() as i32, (d.z.atan2(d.x) * 4.0 / FRAC_PI_2).floor() as i32)
                })
                .collect();
            parts.sort_unstable();
            parts.dedup();
            assert_eq!(parts.len(), 256);
        }
    }

    #[test]
    fn rolls_depend_neither_on_the_rolls_before_nor_on_the_next_ray() {
        let (launcher, mut counts) = (Launcher::new(7), [0_u32; 4096]);
        for index in 0..1024 {
            let [mut own, mut next] = [2 * index, 2 * index + 1].map(|ray| launcher.dice(ray)[0]);
            for _ in 0..100 {
                let rolls = [own.unit(), own.unit(), own.unit(), next.unit()];
                counts[rolls.iter().fold(0, |cell, roll| 8 * cell + (8.0 * roll) as usize)] += 1;
                _ = (next.unit(), next.unit());
            }
        }
        // Pearson's statistic has a mean of 4,095 and a deviation of 90.
        let statistic: f32 = counts.iter().map(|&count| (count as f32 - 25.0).powi(2) / 25.0).sum();
        assert!((statistic - 4095.0).abs() < 300.0, "{statistic}");
    }
}
