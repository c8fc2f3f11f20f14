//! The faces and edges in a box, which eight segments at a time are tested against.

use super::Shape;
use crate::bounds::Bounds;
use crate::simd::{Octet, Points, each_lane};
use glam::Vec3;

/// With more faces or edges than this in a box, each segment is quicker through the tree.
const CROWD: usize = 192;

/// Working memory for segments that lie close together.
#[derive(Debug, Clone)]
pub struct Vicinity {
    items: [u32; CROWD],
    /// `None` in a crowd.
    count: Option<usize>,
    crossed: [u32; CROWD],
}

impl Default for Vicinity {
    fn default() -> Self {
        Self { items: [0; _], count: None, crossed: [0; _] }
    }
}

impl Vicinity {
    /// Gets ready to test the faces against about `segments` segments in a box.
    pub fn gather_faces(&mut self, shape: &Shape, bounds: Bounds, segments: usize) {
        self.gather(&shape.face_tree, bounds, segments);
    }

    /// Gets ready for [`gaps`](Self::gaps) of about `segments` segments, with all that is to be
    /// looked for in a box.
    pub fn gather_edges(&mut self, shape: &Shape, bounds: Bounds, segments: usize) {
        self.gather(&shape.edge_tree, bounds, segments);
    }

    fn gather(&mut self, tree: &super::tree::Tree, bounds: Bounds, segments: usize) {
        let (room, mut count) = (&mut self.items[..CROWD.min(12 * segments)], 0);
        let is_full = |item: usize| {
            count += 1;
            room.get_mut(count - 1).map(|place| *place = item as u32).is_none()
        };
        self.count = (!tree.any(|boxes| boxes.touching(bounds), is_full)).then_some(count);
    }

    /// The mask of the `live` ways from `a` to `b` that meet no face.
    #[inline(always)]
    pub fn are_clear<V: Octet>(&mut self, shape: &Shape, [a, b]: [Points<V>; 2], live: V) -> V {
        if let Some(count) = self.count.filter(|_| live.bits() != 0) {
            return live & V::splat(1.0).below(self.first_hits(shape, count, [a, b], live));
        }
        let mut clear = [0.0; 8];
        for lane in each_lane(live.bits()) {
            clear[lane] = f32::from(shape.sees(a.lane(lane), b.lane(lane)));
        }
        V::splat(0.0).below(V::load(&clear))
    }

    /// The mask of the `live` ways from `a` to `b` that meet a face, but none before a `fraction`.
    #[inline(always)]
    pub fn are_blocked_after<V: Octet>(
        &mut self,
        shape: &Shape,
        [a, b]: [Points<V>; 2],
        fraction: V,
        live: V,
    ) -> V {
        if let Some(count) = self.count.filter(|_| live.bits() != 0) {
            let first = self.first_hits(shape, count, [a, b], live);
            return live & fraction.up_to(first) & first.up_to(V::splat(1.0));
        }
        let (late, mut blocked) = (a + (b - a) * fraction, [0.0; 8]);
        for lane in each_lane(live.bits()) {
            let (a, late, b) = (a.lane(lane), late.lane(lane), b.lane(lane));
            blocked[lane] = f32::from(!shape.sees(late, b) && shape.sees(a, late));
        }
        V::splat(0.0).below(V::load(&blocked))
    }

    /// The fraction of each `live` way at which it first meets one of `count` faces, or infinity.
    #[inline(always)]
    fn first_hits<V: Octet>(
        &mut self,
        shape: &Shape,
        count: usize,
        [a, b]: [Points<V>; 2],
        live: V,
    ) -> V {
        let (zero, mut first) = (V::splat(0.0), V::splat(f32::INFINITY));
        let mut crossed = 0;
        for &face in &self.items[..count] {
            let planes = &shape.planes[face as usize];
            let crosses = zero.below(planes.heights(a)) ^ zero.below(planes.heights(b));
            self.crossed[crossed] = face;
            crossed = crossed.wrapping_add(usize::from((crosses & live).bits() != 0));
        }
        for &face in &self.crossed[..crossed] {
            let planes = &shape.planes[face as usize];
            let (from, to) = (planes.heights(a), planes.heights(b));
            let fraction = from / (from - to);
            let meets = (zero.below(from) ^ zero.below(to)) & planes.hold(a + (b - a) * fraction);
            first = meets.pick(fraction.least(first), first);
        }
        first
    }

    /// How near an edge comes to each way from `a` to `b`, up to `radius`, in the lanes whose bits
    /// are `live`.
    #[inline(always)]
    pub fn gaps<V: Octet>(
        &self,
        shape: &Shape,
        a: Vec3,
        b: Points<V>,
        radius: f32,
        live: u32,
    ) -> V {
        let Some(count) = self.count else {
            let mut gaps = [0.0; 8];
            for lane in each_lane(live) {
                gaps[lane] = shape.gap(a, b.lane(lane), radius);
            }
            return V::load(&gaps);
        };
        let (steps, mut least) = (b - Points::splat(a), V::splat(radius * radius));
        let square = steps.dot(steps).above(1e-12);
        let squares = [square, V::splat(1.0) / square];
        for &edge in &self.items[..count] {
            least = shape.edges()[edge as usize].gaps_squared(a, steps, squares).least(least);
        }
        least.sqrt()
    }
}
