//! Rays against triangles, with no acoustics: hits, lines of sight and nearest points.

mod few;
mod leaf;
mod query;
mod stream;
#[cfg(test)]
mod tests;

use glam::Vec3;
use sonobake_format::bounds::Bounds;

use crate::lanes::Supported;
use crate::tree::Tree;
use crate::triangle::{self, Corners};
use crate::{Hit, Ray};
use few::Few;
use leaf::Leaf;
use query::{Collector, Each, Found, Query};
pub(crate) use stream::Scratch;

/// A bounding volume hierarchy over two-sided triangles.
///
/// No ray passes between triangles that share an edge or a corner. A ray that starts exactly on
/// a triangle, or that lies in its plane, does not hit it. Answers are the same on every processor.
#[derive(Clone, Debug)]
pub struct Bvh {
    tree: Tree,
    leaves: Vec<Leaf>,
    few: Option<Few>,
    bounds: Bounds,
    width: Supported,
}

/// The point of the geometry that is nearest to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// The point, on a triangle.
    pub point: Vec3,
    /// How far away it is, in metres.
    pub distance: f32,
    /// The triangle's index.
    pub triangle: u32,
}

impl Bvh {
    /// Builds the hierarchy over up to 2³¹ triangles. Those with no area, or with a corner that
    /// is not finite, keep their index but are never found.
    pub fn new(triangles: &[Corners]) -> Self {
        let mut bounds = Bounds::EMPTY;
        let boxes = (0..)
            .zip(triangles)
            .filter(|(_, corners)| triangle::normal(corners) != Vec3::ZERO)
            .map(|(id, corners)| (id, Bounds::around(*corners)))
            .inspect(|(_, each)| bounds = bounds.union(*each));
        let mut leaves = Vec::new();
        let tree = Tree::build(boxes, |ids| leaves.push(Leaf::new(ids, triangles)));
        leaves.shrink_to_fit();
        Self { tree, few: Few::of(&leaves), leaves, bounds, width: Supported::chosen() }
    }

    /// The box round all triangles; [`Bounds::EMPTY`] if there are none.
    pub(crate) fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The first triangle that the ray meets.
    #[inline]
    pub fn closest_hit(&self, ray: Ray) -> Option<Hit> {
        self.closest(&ray).map(|found| found.to_hit(self, &ray))
    }

    /// Whether the ray meets a triangle.
    pub fn any_hit(&self, ray: Ray) -> bool {
        self.ask(&ray, false)
    }

    /// Whether nothing lies between two points.
    pub fn is_clear(&self, from: Vec3, to: Vec3) -> bool {
        !self.any_hit(Ray::between(from, to))
    }

    /// The geometry's nearest point to `point`, if one lies within `radius`.
    pub fn nearest(&self, point: Vec3, radius: f32) -> Option<Nearest> {
        let mut best: Option<Nearest> = None;
        let mut limit = radius;
        let within = |bounds: Bounds| {
            Some(bounds.nearest(point).distance_squared(point))
                .filter(|&d| d <= radius * radius.abs())
        };
        self.tree.search(within, |leaf| {
            for (triangle, corners) in self.leaves[leaf].triangles() {
                if Bounds::around(corners).nearest(point).distance_squared(point) > limit * limit {
                    continue;
                }
                let nearest = triangle::nearest_point(&corners, point);
                let distance = nearest.distance(point);
                if distance <= limit {
                    best = Some(Nearest { point: nearest, distance, triangle });
                    limit = distance;
                }
            }
            limit * limit
        });
        best
    }

    /// Calls `visit` with the index of each triangle whose own box overlaps `region`.
    pub(crate) fn overlapping(&self, region: Bounds, mut visit: impl FnMut(u32)) {
        self.tree.search(
            |bounds| bounds.intersection(region).map(|_| 0.0),
            |leaf| {
                for (id, corners) in self.leaves[leaf].triangles() {
                    if Bounds::around(corners).intersection(region).is_some() {
                        visit(id);
                    }
                }
                0.0
            },
        );
    }

    /// Calls `visit` with every triangle that the ray meets, in no useful order.
    pub(crate) fn each_hit(&self, ray: Ray, mut visit: impl FnMut(Hit)) {
        self.ask(&ray, Each(|found: Found| visit(found.to_hit(self, &ray))));
    }

    /// Keeps the kernels in this crate, where `closest_hit` is inlined into another.
    #[inline(never)]
    fn closest(&self, ray: &Ray) -> Option<Found> {
        self.ask(ray, None)
    }

    #[inline(always)]
    fn ask<C: Collector>(&self, ray: &Ray, collector: C) -> C {
        self.width.run(Query { bvh: self, ray, collector })
    }
}
