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
    chosen: [u32; CROWD],
}

/// Where eight ways turn, each just off a mirror.
#[derive(Clone, Copy)]
#[expect(clippy::exhaustive_structs, reason = "a bounce is a point and a direction")]
pub struct Bounces<V> {
    /// The points.
    pub point: Points<V>,
    /// The mirrors' unit normals, toward them.
    pub normal: Points<V>,
}

impl Default for Vicinity {
    fn default() -> Self {
        Self { items: [0; _], count: None, chosen: [0; _] }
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
    pub fn are_clear<V: Octet>(&mut self, shape: &Shape, [a, b]: [Points<V>; 2], mut live: V) -> V {
        let Some(count) = self.count.filter(|_| live.bits() != 0) else {
            let mut clear = [0.0; 8];
            for lane in each_lane(live.bits()) {
                clear[lane] = f32::from(shape.sees(a.lane(lane), b.lane(lane)));
            }
            return V::splat(0.0).below(V::load(&clear));
        };
        // Most faces' planes part no ends. Sorting those out first takes no branch.
        let (zero, mut chosen) = (V::splat(0.0), 0);
        for &face in &self.items[..count] {
            let planes = &shape.planes[face as usize];
            let crosses = zero.below(planes.heights(a)) ^ zero.below(planes.heights(b));
            self.chosen[chosen] = face;
            chosen = chosen.wrapping_add(usize::from((crosses & live).bits() != 0));
        }
        for &face in &self.chosen[..chosen] {
            live = live ^ (live & shape.planes[face as usize].block(a, b));
        }
        live
    }

    /// The mask of the `live` ways from one end by both bounces to the other that meet no face, and
    /// have one behind each bounce, within `depth` of it.
    #[inline(always)]
    pub fn are_reflected<V: Octet>(
        &mut self,
        shape: &Shape,
        ends: [Vec3; 2],
        [first, second]: &[Bounces<V>; 2],
        depth: f32,
        mut live: V,
    ) -> V {
        let Some(count) = self.count.filter(|_| live.bits() != 0) else {
            let mut reflected = [0.0; 8];
            for lane in each_lane(live.bits()) {
                let stops = [first.point.lane(lane), second.point.lane(lane)];
                let normals = [first.normal.lane(lane), second.normal.lane(lane)];
                reflected[lane] = f32::from(is_reflected(shape, ends, stops, normals, depth));
            }
            return V::splat(0.0).below(V::load(&reflected));
        };
        let (zero, depth) = (V::splat(0.0), V::splat(depth));
        let (start, end) = (Points::splat(ends[0]), Points::splat(ends[1]));
        let apart = first.normal - second.normal;
        let turns = if (zero.below(apart.dot(apart)) & live).bits() == 0 { 1 } else { 2 };
        let mut is_backed = [zero; 2];
        for &face in &self.items[..count] {
            let planes = &shape.planes[face as usize];
            let heights = [planes.heights(first.point), planes.heights(second.point)];
            if (heights[0].abs().least(heights[1].abs()).up_to(depth) & live).bits() != 0 {
                for (index, bounces) in [first, second].into_iter().enumerate().take(turns) {
                    let sunk = bounces.normal.dot(Points::splat(planes.normal)) * depth;
                    let is_behind = zero.below(heights[index]) ^ sunk.below(heights[index]);
                    is_backed[index] = is_backed[index] | (is_behind & planes.hold(bounces.point));
                }
            }
            let (from, to) = (V::splat(planes.height(ends[0])), V::splat(planes.height(ends[1])));
            let low = heights[0].least(heights[1]).least(from.least(to));
            let high = heights[0].most(heights[1]).most(from.most(to));
            if (low.up_to(zero) & zero.below(high) & live).bits() != 0 {
                let between =
                    if turns == 2 { planes.block(first.point, second.point) } else { zero };
                let outer = planes.block(first.point, start) | planes.block(second.point, end);
                live = live ^ (live & (between | outer));
                if live.bits() == 0 {
                    break;
                }
            }
        }
        live & is_backed[0] & is_backed[turns - 1]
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

/// [`Vicinity::are_reflected`] for one way.
fn is_reflected(
    shape: &Shape,
    ends: [Vec3; 2],
    stops: [Vec3; 2],
    normals: [Vec3; 2],
    depth: f32,
) -> bool {
    let is_backed = |n: usize| !shape.sees(stops[n], stops[n] - depth * normals[n]);
    let is_single = stops[0] == stops[1] && normals[0] == normals[1];
    is_backed(0)
        && (is_single || is_backed(1) && shape.sees(stops[0], stops[1]))
        && (0..2).all(|n| shape.sees(stops[n], ends[n]))
}
