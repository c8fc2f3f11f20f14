//! Real spherical harmonics, in ACN order with SN3D weights.
//!
//! Directions are in world space, and the ambisonic axes are those of a listener at rest:
//! front is −Z, left is −X and up is +Y.

use glam::{Quat, Vec3};

/// How many harmonics there are up to and including `order`.
pub const fn count(order: usize) -> usize {
    (order + 1) * (order + 1)
}

/// The order of the harmonic at an ACN index.
pub const fn order_of(index: usize) -> usize {
    index.isqrt()
}

/// The first `N` harmonics, at most 25, at a unit vector.
#[inline(always)]
pub fn evaluate<const N: usize>(direction: Vec3) -> [f32; N] {
    const { assert!(N <= count(4)) };
    const R3: f32 = 1.732_050_8;
    const R5: f32 = 2.236_068;
    const R15: f32 = 3.872_983_3;
    const R35: f32 = 5.916_08;
    const R3_8: f32 = 0.612_372_46;
    const R5_8: f32 = 0.790_569_4;
    const R35_8: f32 = 2.091_65;
    let (x, y, z) = (-direction.z, -direction.x, direction.y);
    let zz = z * z;
    // The cosine and sine of each multiple of the azimuth, scaled by the elevation's cosine.
    let (c2, s2) = (x * x - y * y, 2.0 * x * y);
    let (c3, s3) = (c2 * x - s2 * y, s2 * x + c2 * y);
    let (c4, s4) = (c3 * x - s3 * y, s3 * x + c3 * y);
    let p31 = R3_8 * (5.0 * zz - 1.0);
    let p41 = R5_8 * z * (7.0 * zz - 3.0);
    let p42 = 0.25 * R5 * (7.0 * zz - 1.0);
    #[rustfmt::skip]
    let all = [
        1.0,
        y, z, x,
        0.5 * R3 * s2, R3 * y * z, 1.5 * zz - 0.5, R3 * x * z, 0.5 * R3 * c2,
        R5_8 * s3, 0.5 * R15 * z * s2, p31 * y, z * (2.5 * zz - 1.5), p31 * x, 0.5 * R15 * z * c2, R5_8 * c3,
        0.125 * R35 * s4, R35_8 * z * s3, p42 * s2, p41 * y, (4.375 * zz - 3.75) * zz + 0.375,
        p41 * x, p42 * c2, R35_8 * z * c3, 0.125 * R35 * c4,
    ];
    // A plain loop leaves no call behind, so a caller's loop over directions can be vectorised.
    let (mut first, mut index) = ([0.0; N], 0);
    while index < N {
        first[index] = all[index];
        index += 1;
    }
    first
}

/// The world-space vector that the first-order terms of `harmonics` stand for.
///
/// For a distribution of energy whose first term is 1, it points to where the sound mostly comes
/// from, and its length runs from 0 (from all round) to 1 (from one point).
#[inline]
pub fn mean_direction<const N: usize>(harmonics: &[f32; N]) -> Vec3 {
    const { assert!(N >= count(1)) };
    Vec3::new(-harmonics[1], harmonics[2], -harmonics[3])
}

/// The `index`th of `total` unit vectors that cover the sphere evenly, on a Fibonacci spiral.
pub fn spiral_direction(index: usize, total: usize) -> Vec3 {
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    let up = 1.0 - (2 * index + 1) as f64 / total as f64;
    let radius = (1.0 - up * up).sqrt();
    let (sin, cos) = libm::sincos(GOLDEN_ANGLE * index as f64);
    Vec3::new((radius * cos) as f32, up as f32, (radius * sin) as f32)
}

/// The matrix, by rows, that turns a field of the first `N` harmonics by a unit quaternion.
///
/// It does not allocate. The integral over the sphere is exact: five Gauss–Legendre rings of nine
/// points hold every product of two fourth-order harmonics.
pub fn rotation<const N: usize>(turn: Quat) -> [[f32; N]; N] {
    const RINGS: [(f32, f32); 5] = [
        (-0.906_179_85, 0.236_926_88),
        (-0.538_469_3, 0.478_628_67),
        (0.0, 0.568_888_9),
        (0.538_469_3, 0.478_628_67),
        (0.906_179_85, 0.236_926_88),
    ];
    const POINTS: usize = 9;
    let mut matrix = [[0.0; N]; N];
    for point in 0..POINTS {
        let (sin, cos) = libm::sincosf(std::f32::consts::TAU * point as f32 / POINTS as f32);
        for (up, weight) in RINGS {
            let radius = (1.0 - up * up).sqrt();
            let direction = Vec3::new(radius * cos, up, radius * sin);
            let (before, after) = (evaluate::<N>(direction), evaluate::<N>(turn * direction));
            for (index, row) in matrix.iter_mut().enumerate() {
                let order = order_of(index);
                let scale = after[index] * weight * (2 * order + 1) as f32 / (2 * POINTS) as f32;
                for column in order * order..count(order).min(N) {
                    row[column] += scale * before[column];
                }
            }
        }
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turning_the_harmonics_is_turning_the_direction() {
        let turn = Quat::from_axis_angle(Vec3::new(0.6, 0.0, 0.8), 2.1);
        let direction = Vec3::new(0.48, -0.6, 0.64);
        let (before, after) = (evaluate::<25>(direction), evaluate::<25>(turn * direction));
        for (row, expected) in rotation::<25>(turn).iter().zip(after) {
            let turned: f32 = row.iter().zip(before).map(|(m, y)| m * y).sum();
            assert!((turned - expected).abs() < 1e-4, "{turned} against {expected}");
        }
    }

    #[test]
    fn the_harmonics_are_orthogonal_with_sn3d_weights() {
        let samples: Vec<[f32; 25]> =
            (0..4000).map(|i| evaluate(spiral_direction(i, 4000))).collect();
        for a in 0..25 {
            for b in 0..25 {
                let mean = samples.iter().map(|y| y[a] * y[b]).sum::<f32>() / 4000.0;
                let expected = if a == b { 1.0 / (2 * order_of(a) + 1) as f32 } else { 0.0 };
                assert!((mean - expected).abs() < 1e-3, "{a} with {b}: {mean}");
            }
        }
    }

    #[test]
    fn the_channels_are_left_up_and_front() {
        assert_eq!(evaluate::<4>(Vec3::NEG_X), [1.0, 1.0, 0.0, 0.0]);
        assert_eq!(evaluate::<4>(Vec3::Y), [1.0, 0.0, 1.0, 0.0]);
        assert_eq!(evaluate::<4>(Vec3::NEG_Z), [1.0, 0.0, 0.0, 1.0]);
        let slant = Vec3::new(0.48, -0.6, 0.64);
        assert_eq!(mean_direction(&evaluate::<4>(slant)), slant);
    }
}
