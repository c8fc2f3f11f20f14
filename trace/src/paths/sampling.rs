//! The random choices of a path. They use plain arithmetic only, which rounds alike everywhere.

use std::f32::consts::FRAC_PI_2;
use std::hint::select_unpredictable;

use glam::Vec3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use sonobake_format::bands::BANDS;

use crate::lanes::{Lanes, Real, Vector};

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
        const GOLDEN_RATIO: u32 = 0x9e37_79b9;
        unit(index.wrapping_mul(GOLDEN_RATIO).wrapping_add(self.shifts[2]))
    }

    /// The band whose odds steer the ray.
    pub(super) fn band(&self, index: u32) -> usize {
        const ROOT_OF_TWO: u32 = 0x6a09_e667;
        (unit(index.wrapping_mul(ROOT_OF_TWO).wrapping_add(self.shifts[3])) * BANDS as f32) as usize
    }

    /// The source of the ray's later choices, and a second for what merely observes the ray.
    pub(super) fn dice(&self, index: u32) -> [Dice; 2] {
        let seed = self.stream.wrapping_add(2 * u64::from(index));
        [seed, seed.wrapping_add(1)].map(|seed| Dice(Pcg64Mcg::seed_from_u64(seed)))
    }
}

#[derive(Clone)]
pub(super) struct Dice(Pcg64Mcg);

impl Default for Dice {
    fn default() -> Self {
        Self(Pcg64Mcg::new(0))
    }
}

impl Dice {
    /// Other dice, which go their own way from here.
    pub(super) fn fork(&mut self) -> Self {
        Self(Pcg64Mcg::seed_from_u64(self.0.next_u64()))
    }

    /// From 0 up to, but not including, 1.
    #[inline(always)]
    pub(super) fn unit(&mut self) -> f32 {
        unit(self.0.next_u32())
    }

    /// Two such numbers. They count as drawn only if they are `wanted`, which takes no branch.
    #[inline(always)]
    pub(super) fn two_units(&mut self, wanted: bool) -> [f32; 2] {
        let mut later = self.0.clone();
        let bits = later.next_u64();
        self.0 = select_unpredictable(wanted, later, self.0.clone());
        [unit(bits as u32), unit((bits >> 32) as u32)]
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
    (bits >> 8) as f32 / (1 << 24) as f32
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
}
