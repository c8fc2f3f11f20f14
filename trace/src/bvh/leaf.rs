//! Eight triangles side by side, and the watertight test of a ray against them.

use glam::Vec3;

use crate::lanes::{LANES, Lanes, Row};
use crate::triangle::{self, Corners};
use crate::{Hit, Ray};

/// Up to eight triangles, in rising order of id. An unused lane has no normal, so it is never hit.
#[derive(Clone, Debug, Default)]
#[repr(C, align(32))]
pub(super) struct Leaf {
    /// By axis, then by corner.
    corners: [[Row; 3]; 3],
    normal: [Row; 3],
    ids: [u32; LANES],
}

impl Leaf {
    pub(super) fn new(ids: &[u32], triangles: &[Corners]) -> Self {
        let mut leaf = Self { corners: [[[f32::NAN; LANES]; 3]; 3], ..Self::default() };
        for (lane, &id) in ids.iter().enumerate() {
            let corners = &triangles[id as usize];
            let normal = triangle::normal(corners);
            for axis in 0..3 {
                for (row, corner) in leaf.corners[axis].iter_mut().zip(corners) {
                    row[lane] = corner[axis];
                }
                leaf.normal[axis][lane] = normal[axis];
            }
            leaf.ids[lane] = id;
        }
        leaf
    }

    pub(super) fn triangles(&self) -> impl Iterator<Item = (u32, Corners)> {
        (0..LANES).filter(|&lane| !self.corners[0][0][lane].is_nan()).map(|lane| {
            let corner = |corner: usize| {
                Vec3::from_array([0, 1, 2].map(|axis| self.corners[axis][corner][lane]))
            };
            (self.ids[lane], [0, 1, 2].map(corner))
        })
    }

    #[inline(always)]
    pub(super) fn hit(&self, lane: usize, distance: f32, direction: Vec3) -> Hit {
        let [x, y, z] = &self.normal;
        let normal = Vec3::new(x[lane], y[lane], z[lane]);
        let along = normal.dot(direction);
        Hit {
            distance,
            triangle: self.ids[lane],
            normal: normal * 1.0_f32.copysign(-along),
            front: along.is_sign_negative(),
        }
    }
}

/// A ray as the triangle test needs it: axes renamed so that it runs mostly along the third,
/// and the shear that makes it run exactly so (Woop, Benthin and Wald, "Watertight ray/triangle
/// intersection", 2013).
pub(super) struct Sheared<L> {
    axes: [usize; 3],
    origin: [L; 3],
    shear: [L; 2],
    /// The reciprocal of the direction's third component.
    scale: L,
}

impl<L: Lanes> Sheared<L> {
    #[inline(always)]
    pub(super) fn new(ray: &Ray) -> Self {
        let size = ray.direction.abs();
        let along_z = (size.z > size.x) & (size.z > size.y);
        let longest = if along_z { 2 } else { usize::from(size.y > size.x) };
        let axes = [[1, 2, 0], [2, 0, 1], [0, 1, 2]][longest];
        let (origin, direction) = (ray.origin.to_array(), ray.direction.to_array());
        let [x, y, z] = axes;
        let scale = 1.0 / direction[z];
        Self {
            axes,
            origin: [L::splat(origin[x]), L::splat(origin[y]), L::splat(origin[z])],
            shear: [L::splat(direction[x] * scale), L::splat(direction[y] * scale)],
            scale: L::splat(scale),
        }
    }

    /// A corner across the ray and along it. A corner that triangles share rounds alike in each.
    #[inline(always)]
    fn project(&self, leaf: &Leaf, corner: usize) -> [L; 3] {
        let [x, y, z] = self.axes;
        let x = L::load(&leaf.corners[x][corner]) - self.origin[0];
        let y = L::load(&leaf.corners[y][corner]) - self.origin[1];
        let z = L::load(&leaf.corners[z][corner]) - self.origin[2];
        [x - self.shear[0] * z, y - self.shear[1] * z, z]
    }

    /// The distance to each triangle, and a mask of those that are hit within `reach`.
    #[inline(always)]
    pub(super) fn test(&self, leaf: &Leaf, reach: f32) -> (L, u32) {
        let (a, b, c) = (self.project(leaf, 0), self.project(leaf, 1), self.project(leaf, 2));
        // Rounding can turn an edge's sign to zero but never reverse it, and zero counts as
        // inside: so no ray passes between two triangles that share an edge.
        let u = c[0] * b[1] - c[1] * b[0];
        let v = a[0] * c[1] - a[1] * c[0];
        let w = b[0] * a[1] - b[1] * a[0];
        let zero = L::splat(0.0);
        let inside = zero.le(u.min(v).min(w)) | u.max(v).max(w).le(zero);

        // The distance comes from the plane, since the edges' values are too coarse on a sliver.
        let [x, y, z] = self.axes;
        let (x, y, z) =
            (L::load(&leaf.normal[x]), L::load(&leaf.normal[y]), L::load(&leaf.normal[z]));
        let slope = x * self.shear[0] + y * self.shear[1] + z;
        let distance = (a[2] + (x * a[0] + y * a[1]) / slope) * self.scale;
        (distance, inside & zero.lt(distance) & distance.le(L::splat(reach)))
    }
}
