//! A flat, convex, two-sided piece of the level.

use super::snap;
use crate::bounds::Bounds;
use crate::simd::{Octet, Points};
use glam::{Vec3, Vec4};

/// A face reaches this far past its sides. It shuts the gaps that rounding opens, and fine cracks.
const MARGIN: f32 = 0.002;

/// A triangle or a convex quadrilateral.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Face {
    corners: [Vec3; 4],
    wall: u16,
}

impl Face {
    /// A face of a kind of wall, its corners rounded to millimetres. A triangle repeats its last.
    pub fn new(corners: [Vec3; 4], wall: u16) -> Self {
        Self { corners: corners.map(snap), wall }
    }

    /// The three or four corners, in order.
    pub fn corners(&self) -> &[Vec3] {
        &self.corners[..if self.corners[2] == self.corners[3] { 3 } else { 4 }]
    }

    /// Each side's two ends.
    pub fn sides(&self) -> impl Iterator<Item = [Vec3; 2]> {
        let corners = self.corners();
        (0..corners.len()).map(|side| [corners[side], corners[(side + 1) % corners.len()]])
    }

    /// Its index in [`Space::walls`](super::Space::walls).
    pub fn wall(&self) -> u16 {
        self.wall
    }

    /// The unit normal, from which the corners run anticlockwise; zero for a face of no area.
    pub fn normal(&self) -> Vec3 {
        let [a, b, c, d] = self.corners.map(|corner| corner.as_dvec3());
        (c - a).cross(d - b).normalize_or_zero().as_vec3()
    }

    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.corners).grown(MARGIN)
    }
}

/// A face as five planes: its own, and one through each side.
#[derive(Debug, Clone)]
pub(super) struct Planes {
    pub normal: Vec3,
    pub offset: f32,
    /// The sides' outward normals by axis, then their offsets; one side a lane.
    sides: [Vec4; 4],
}

impl Planes {
    pub(super) fn new(face: &Face) -> Self {
        let normal = face.normal();
        let mut sides = [Vec4::ZERO; 4];
        for (lane, [a, b]) in face.sides().enumerate() {
            let outward = (b - a).cross(normal).normalize_or_zero();
            // Rounding can turn a very short side, so each is pushed out until it holds all corners.
            let reach = face.corners.iter().fold(f32::MIN, |most, c| most.max(outward.dot(*c)));
            for (row, value) in sides.iter_mut().zip(outward.extend(reach).to_array()) {
                row[lane] = value;
            }
        }
        let offset = face.corners.iter().map(|corner| normal.dot(*corner)).sum::<f32>() / 4.0;
        Self { normal, offset, sides }
    }

    #[inline]
    pub(super) fn height(&self, point: Vec3) -> f32 {
        self.normal.dot(point) - self.offset
    }

    #[inline]
    fn holds(&self, point: Vec3, margin: f32) -> bool {
        let [x, y, z, reach] = self.sides;
        (x * point.x + y * point.y + z * point.z - reach).cmple(Vec4::splat(margin)).all()
    }

    /// The fraction of the way from `a` to `b` at which it passes through the face.
    #[inline]
    pub(super) fn crossing(&self, a: Vec3, b: Vec3) -> Option<f32> {
        let (from, to) = (self.height(a), self.height(b));
        if (from > 0.0) == (to > 0.0) {
            return None;
        }
        let fraction = from / (from - to);
        // Working from the nearer end keeps the precision when the other is far away.
        let point =
            if fraction < 0.5 { a + (b - a) * fraction } else { b + (a - b) * (to / (to - from)) };
        self.holds(point, MARGIN).then_some(fraction)
    }

    /// How far eight points are in front of it.
    #[inline(always)]
    pub(super) fn heights<V: Octet>(&self, points: Points<V>) -> V {
        Points::splat(self.normal).dot(points) - self.offset
    }

    /// The mask of the ways from `a` to `b` that pass through the face. `b` may be far away.
    #[inline(always)]
    pub(super) fn block<V: Octet>(&self, a: Points<V>, b: Points<V>) -> V {
        let (zero, from, to) = (V::splat(0.0), self.heights(a), self.heights(b));
        (zero.below(from) ^ zero.below(to)) & self.hold(a + (b - a) * (from / (from - to)))
    }

    /// The mask of the points that lie in the face, or straight off it.
    #[inline(always)]
    pub(super) fn hold<V: Octet>(&self, points: Points<V>) -> V {
        let ([x, y, z, reach], mut beyond) = (&self.sides, V::splat(0.0));
        for side in 0..4 {
            let outward = Points::splat(Vec3::new(x[side], y[side], z[side]));
            beyond = beyond.most(outward.dot(points) - reach[side]);
        }
        beyond.up_to(V::splat(MARGIN))
    }

    /// The point of `face` that is nearest to `point`.
    pub(super) fn nearest(&self, face: &Face, point: Vec3) -> Vec3 {
        let foot = point - self.normal * self.height(point);
        if self.normal != Vec3::ZERO && self.holds(foot, 0.0) {
            return foot;
        }
        face.sides()
            .map(|[a, b]| super::edge::nearest_on_segment(a, b, point))
            .min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)))
            .unwrap_or(foot)
    }
}
