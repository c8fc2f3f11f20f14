//! Eight triangles side by side, and the watertight test of a ray against them.

use glam::Vec3;

use crate::lanes::{LANES, Lanes, Row};
use crate::stream::{Column, Stream};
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

    /// A triangle's id, and the normal of its front.
    #[inline(always)]
    pub(super) fn face(&self, lane: usize) -> (u32, Vec3) {
        let [x, y, z] = &self.normal;
        (self.ids[lane], Vec3::new(x[lane], y[lane], z[lane]))
    }

    #[inline(always)]
    pub(super) fn hit(&self, lane: usize, distance: f32, direction: Vec3) -> Hit {
        let (triangle, normal) = self.face(lane);
        let along = normal.dot(direction);
        Hit {
            distance,
            triangle,
            normal: normal * 1.0_f32.copysign(-along),
            front: along.is_sign_negative(),
        }
    }
}

/// An index that needs no check.
#[derive(Clone, Copy)]
enum Axis {
    X,
    Y,
    Z,
}

/// For each axis that a ray may run mostly along, the order that puts it last. The fourth is spare.
static RENAMED: [[Axis; 3]; 4] = {
    use Axis::{X, Y, Z};
    [[Y, Z, X], [Z, X, Y], [X, Y, Z], [X, Y, Z]]
};

/// A ray as the triangle test needs it: axes renamed so that it runs mostly along the third,
/// and the shear that makes it run exactly so (Woop, Benthin and Wald, "Watertight ray/triangle
/// intersection", 2013).
pub(super) struct Sheared<L> {
    axes: [Axis; 3],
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
        let axes = RENAMED[longest];
        let (origin, direction) = (ray.origin.to_array(), ray.direction.to_array());
        let [x, y, z] = axes.map(|axis| axis as usize);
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
        let [x, y, z] = self.axes.map(|axis| axis as usize);
        let x = L::load(&leaf.corners[x][corner]) - self.origin[0];
        let y = L::load(&leaf.corners[y][corner]) - self.origin[1];
        let z = L::load(&leaf.corners[z][corner]) - self.origin[2];
        [x - self.shear[0] * z, y - self.shear[1] * z, z]
    }

    /// The distance to each triangle, and a mask of those that are hit within `reach`.
    #[inline(always)]
    pub(super) fn test(&self, leaf: &Leaf, reach: f32) -> (L, u32) {
        let (a, b, c) = (self.project(leaf, 0), self.project(leaf, 1), self.project(leaf, 2));
        let (least, most) = edges([[a[0], a[1]], [b[0], b[1]], [c[0], c[1]]]);
        let zero = L::splat(0.0);
        let inside = zero.le(least) | most.le(zero);

        // The distance comes from the plane, since the edges' values are too coarse on a sliver.
        let [x, y, z] = self.axes.map(|axis| axis as usize);
        let (x, y, z) =
            (L::load(&leaf.normal[x]), L::load(&leaf.normal[y]), L::load(&leaf.normal[z]));
        let slope = x * self.shear[0] + y * self.shear[1] + z;
        let distance = (a[2] + (x * a[0] + y * a[1]) / slope) * self.scale;
        (distance, inside & zero.lt(distance) & distance.le(L::splat(reach)))
    }
}

/// The least and the most by which a ray is to one side of a triangle's edges, given the corners
/// across it. It is inside if these are not of opposite signs. Rounding can turn a sign to zero but
/// never reverse it, so no ray passes between two triangles that share an edge.
#[inline(always)]
pub(super) fn edges<L: Lanes>([a, b, c]: [[L; 2]; 3]) -> (L, L) {
    let u = c[0] * b[1] - c[1] * b[0];
    let v = a[0] * c[1] - a[1] * c[0];
    let w = b[0] * a[1] - b[1] * a[0];
    (u.min(v).min(w), u.max(v).max(w))
}

/// The rays of a stream, each [`Sheared`].
#[derive(Default)]
pub(super) struct ShearedStream {
    /// The axis that each runs mostly along, in the bits of a float.
    longest: Column,
    origin: [Column; 3],
    shear: [Column; 2],
    scale: Column,
}

impl ShearedStream {
    #[inline(always)]
    pub(super) fn set<L: Lanes>(&mut self, rays: &Stream) {
        for row in rays.rows() {
            let (origin, direction) = (rays.origin.load::<L>(row), rays.direction.load::<L>(row));
            let size = [direction.x.abs(), direction.y.abs(), direction.z.abs()];
            let [x, y, z] = renamed(size, [direction.x, direction.y, direction.z]);
            let scale = L::splat(1.0) / z;
            self.scale.store(row, scale);
            self.shear[0].store(row, x * scale);
            self.shear[1].store(row, y * scale);
            let origin = renamed(size, [origin.x, origin.y, origin.z]);
            for (column, origin) in self.origin.iter_mut().zip(origin) {
                column.store(row, origin);
            }
            let [x, y, z] = [0, 1, 2].map(f32::from_bits);
            self.longest.store(row, renamed(size, [L::splat(x), L::splat(y), L::splat(z)])[2]);
        }
    }

    #[inline(always)]
    pub(super) fn get<L: Lanes>(&self, ray: usize) -> Sheared<L> {
        let ([x, y, z], [u, v]) = (&self.origin, &self.shear);
        Sheared {
            axes: RENAMED[self.longest[ray].to_bits() as usize % RENAMED.len()],
            origin: [L::splat(x[ray]), L::splat(y[ray]), L::splat(z[ray])],
            shear: [L::splat(u[ray]), L::splat(v[ray])],
            scale: L::splat(self.scale[ray]),
        }
    }
}

/// In each lane, a vector's components in the order that puts the greatest of `size` last.
#[inline(always)]
fn renamed<L: Lanes>(size: [L; 3], [x, y, z]: [L; 3]) -> [L; 3] {
    let others = size[0].max(size[1]);
    [
        others.if_less(size[2], x, size[0].if_less(size[1], z, y)),
        others.if_less(size[2], y, size[0].if_less(size[1], x, z)),
        others.if_less(size[2], z, size[0].if_less(size[1], y, x)),
    ]
}
