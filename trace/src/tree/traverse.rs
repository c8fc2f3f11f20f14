//! Walks a ray through the tree, near boxes first, with no branch on how many it enters.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use super::{LEAF, MAX_DEPTH, Node, Tree};
use crate::Ray;
use crate::lanes::{Entered, LANES, Lanes};

/// Each level leaves at most seven children waiting, and a push writes eight slots.
const STACK: usize = MAX_DEPTH * LANES;

/// Stretches the distance at which a ray leaves a box, so that rounding never loses a box that
/// the ray touches (Ize, "Robust BVH ray traversal", 2013).
const LEAVE_FACTOR: f32 = 1.0 + 1.0 / (1 << 20) as f32;

/// Stands in for a zero component of a direction, whose reciprocal would breed NaN.
const LEAST_COMPONENT: f32 = 1e-18;

/// What is done at the leaves that a ray reaches.
pub(crate) trait Visitor<L> {
    /// Returns how far the ray now reaches, or `None` to stop.
    fn visit(&mut self, leaf: usize, reach: f32) -> Option<f32>;
}

/// A ray as the box test needs it, along one axis.
#[derive(Clone, Copy)]
struct Slab<L> {
    /// 1 if the ray runs toward lower coordinates, so that it meets the high face first.
    backward: usize,
    origin: L,
    enter_scale: L,
    leave_scale: L,
}

impl<L: Lanes> Slab<L> {
    #[inline(always)]
    fn new(origin: f32, direction: f32) -> Self {
        let scale = 1.0 / direction.abs().max(LEAST_COMPONENT).copysign(direction);
        Self {
            backward: usize::from(direction.is_sign_negative()),
            origin: L::splat(origin),
            enter_scale: L::splat(scale),
            leave_scale: L::splat(scale * LEAVE_FACTOR),
        }
    }

    #[inline(always)]
    fn cross(&self, node: &Node, axis: usize) -> (L, L) {
        let first = L::load(&node.faces[2 * axis + (self.backward & 1)]);
        let last = L::load(&node.faces[2 * axis + (!self.backward & 1)]);
        ((first - self.origin) * self.enter_scale, (last - self.origin) * self.leave_scale)
    }
}

impl Tree {
    /// Visits every leaf whose box the ray meets. A ray that is not finite meets nothing.
    #[inline(always)]
    pub(crate) fn traverse<L: Lanes>(&self, ray: &Ray, visitor: &mut impl Visitor<L>) {
        let Ray { origin, direction, mut reach } = *ray;
        // A finite ray never enters an unused lane, whose child is no child of its node.
        if !((origin + direction).is_finite() && reach >= 0.0) {
            return;
        }
        reach = reach.min(f32::MAX);
        let x = Slab::<L>::new(origin.x, direction.x);
        let y = Slab::<L>::new(origin.y, direction.y);
        let z = Slab::<L>::new(origin.z, direction.z);
        let shift = 3 * (x.backward | y.backward << 1 | z.backward << 2) as u32;

        let mut children = [MaybeUninit::<u32>::uninit(); STACK];
        let mut distances = [MaybeUninit::<f32>::uninit(); STACK];
        let mut waiting = 0_usize;
        let mut child = 0;
        loop {
            if child & LEAF == 0 {
                let node = &self.nodes[child as usize];
                let (x, y, z) = (x.cross(node, 0), y.cross(node, 1), z.cross(node, 2));
                let entered = Entered {
                    enter: x.0.max(y.0).max(z.0.max(L::splat(0.0))),
                    leave: x.1.min(y.1).min(z.1.min(L::splat(reach))),
                    children: &node.children,
                    order: &node.order,
                    shift,
                };
                let (Some(children), Some(distances)) =
                    (children[waiting..].first_chunk_mut(), distances[waiting..].first_chunk_mut())
                else {
                    unreachable!("the tree is deeper than its limit");
                };
                waiting = waiting.wrapping_add(L::push(entered, children, distances));
            } else {
                match visitor.visit((child ^ LEAF) as usize, reach) {
                    Some(shorter) => reach = shorter,
                    None => return,
                }
            }
            child = loop {
                let Some(top) = waiting.checked_sub(1) else { return };
                waiting = top;
                // SAFETY: `push` has written every slot below the count that it returned.
                let (child, distance) = unsafe {
                    (
                        children.get_unchecked(top).assume_init(),
                        distances.get_unchecked(top).assume_init(),
                    )
                };
                if distance <= reach {
                    break child;
                }
            };
        }
    }
}
