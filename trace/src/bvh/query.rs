//! The three questions that a ray can ask: the nearest hit, any hit, and all of them.

use sonobake_format::simd::each_lane;

use super::Bvh;
use super::leaf::{Leaf, Sheared};
use crate::lanes::{Kernel, LANES, Lanes};
use crate::tree::Visitor;
use crate::{Hit, Ray};

/// What a query does with the triangles of one leaf that the ray hits.
pub(super) trait Collector {
    /// Returns how far the ray now reaches, or `None` to stop. `mask` is not empty.
    fn collect<L: Lanes>(
        &mut self,
        index: usize,
        distances: L,
        mask: u32,
        reach: f32,
    ) -> Option<f32>;
}

pub(super) struct Query<'a, C> {
    pub(super) bvh: &'a Bvh,
    pub(super) ray: &'a Ray,
    pub(super) collector: C,
}

impl<C: Collector> Kernel for Query<'_, C> {
    type Output = C;

    #[inline(always)]
    fn run<L: Lanes>(self) -> C {
        let mut tester = Tester {
            leaves: &self.bvh.leaves,
            ray: Sheared::<L>::new(self.ray),
            collector: self.collector,
        };
        self.bvh.tree.traverse::<L>(self.ray, &mut tester);
        tester.collector
    }
}

struct Tester<'a, L, C> {
    leaves: &'a [Leaf],
    ray: Sheared<L>,
    collector: C,
}

impl<L: Lanes, C: Collector> Visitor<L> for Tester<'_, L, C> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, reach: f32) -> Option<f32> {
        match self.ray.test(&self.leaves[leaf], reach) {
            (_, 0) => Some(reach),
            (distances, mask) => self.collector.collect(leaf, distances, mask, reach),
        }
    }
}

/// A hit, by its place in the leaves.
#[derive(Clone, Copy)]
pub(super) struct Found {
    leaf: usize,
    lane: usize,
    distance: f32,
}

impl Found {
    #[inline(always)]
    pub(super) fn to_hit(self, bvh: &Bvh, ray: &Ray) -> Hit {
        bvh.leaves[self.leaf].hit(self.lane % LANES, self.distance, ray.direction)
    }
}

/// Keeps the nearest hit.
impl Collector for Option<Found> {
    #[inline(always)]
    fn collect<L: Lanes>(&mut self, leaf: usize, distances: L, mask: u32, _: f32) -> Option<f32> {
        let (distance, lanes) = distances.least(mask);
        *self = Some(Found { leaf, lane: lanes.trailing_zeros() as usize, distance });
        Some(distance)
    }
}

/// Notes that there is a hit, and stops.
impl Collector for bool {
    #[inline(always)]
    fn collect<L: Lanes>(&mut self, _: usize, _: L, _: u32, _: f32) -> Option<f32> {
        *self = true;
        None
    }
}

/// Hands every hit to a function.
pub(super) struct Each<F>(pub(super) F);

impl<F: FnMut(Found)> Collector for Each<F> {
    #[inline(always)]
    fn collect<L: Lanes>(
        &mut self,
        leaf: usize,
        distances: L,
        mask: u32,
        reach: f32,
    ) -> Option<f32> {
        let distances = distances.row();
        for lane in each_lane(mask) {
            (self.0)(Found { leaf, lane, distance: distances[lane] });
        }
        Some(reach)
    }
}
