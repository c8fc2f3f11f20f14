//! The test of one ray against the eight boxes of a node.

use glam::Vec3;

use super::Node;
use crate::Ray;
use crate::lanes::{Entered, Lanes, Vector};

/// Stretches the distance at which a ray leaves a box, so that rounding never loses a box that
/// the ray touches (Ize, "Robust BVH ray traversal", 2013).
const LEAVE_FACTOR: f32 = 1.0 + 1.0 / (1 << 20) as f32;

/// Stands in for a zero component of a direction, whose reciprocal would breed NaN.
const LEAST_COMPONENT: f32 = 1e-18;

/// A ray as the box test needs it.
pub(super) struct Slabs<L> {
    /// A bit for each axis on which it runs toward lower coordinates, and meets the high face first.
    pub(super) octant: usize,
    pub(super) origin: Vector<L>,
    /// The reciprocals of its direction.
    pub(super) scale: Vector<L>,
}

impl<L: Lanes> Slabs<L> {
    #[inline(always)]
    pub(super) fn of(ray: &Ray) -> Self {
        let scale = reciprocals(Vector::splat(ray.direction));
        Self { octant: octant(ray.direction).into(), origin: Vector::splat(ray.origin), scale }
    }

    #[inline(always)]
    pub(super) fn enter<'a>(&self, node: &'a Node, reach: f32) -> Entered<'a, L> {
        let x = self.cross(node, 0, self.origin.x, self.scale.x);
        let y = self.cross(node, 1, self.origin.y, self.scale.y);
        let z = self.cross(node, 2, self.origin.z, self.scale.z);
        Entered {
            enter: x.0.max(y.0).max(z.0.max(L::splat(0.0))),
            leave: x.1.min(y.1).min(z.1.min(L::splat(reach))),
            children: &node.children,
            order: &node.order,
            shift: 3 * (self.octant as u32 & 7),
        }
    }

    #[inline(always)]
    fn cross(&self, node: &Node, axis: usize, origin: L, scale: L) -> (L, L) {
        let backward = self.octant >> axis & 1;
        let first = L::load(&node.faces[2 * axis + backward]);
        let last = L::load(&node.faces[2 * axis + (backward ^ 1)]);
        ((first - origin) * scale, (last - origin) * (scale * L::splat(LEAVE_FACTOR)))
    }
}

#[inline(always)]
pub(super) fn octant(direction: Vec3) -> u8 {
    direction.is_negative_bitmask() as u8
}

#[inline(always)]
pub(super) fn reciprocals<L: Lanes>(Vector { x, y, z }: Vector<L>) -> Vector<L> {
    let (one, least) = (L::splat(1.0), L::splat(LEAST_COMPONENT));
    Vector {
        x: one / x.abs().max(least).copysign(x),
        y: one / y.abs().max(least).copysign(y),
        z: one / z.abs().max(least).copysign(z),
    }
}
