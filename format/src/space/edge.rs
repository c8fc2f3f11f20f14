//! An edge that sound can bend round.

use super::snap;
use crate::bounds::Bounds;
use crate::simd::{Octet, Points};
use glam::{IVec3, Vec3};

/// The largest component of a stored direction.
const DIRECTION_STEPS: f32 = 31.0;

/// A convex corner of the level, or the rim of a sheet: the only places where a shadow can start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge {
    ends: [Vec3; 2],
    outward: Vec3,
}

impl Edge {
    /// An edge whose ends and outward direction are rounded as they will be stored.
    pub fn new(ends: [Vec3; 2], outward: Vec3) -> Self {
        Self { ends: ends.map(snap), outward: to_steps(outward).as_vec3().normalize_or_zero() }
    }

    /// Its two ends.
    #[inline]
    pub fn ends(&self) -> [Vec3; 2] {
        self.ends
    }

    /// The unit vector that points from it into the middle of the air around it.
    #[inline]
    pub fn outward(&self) -> Vec3 {
        self.outward
    }

    pub(super) fn outward_steps(&self) -> IVec3 {
        to_steps(self.outward)
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around(self.ends)
    }

    /// Where it and the segment from `a` to `b` come closest: its point, then the segment's.
    #[inline]
    pub fn closest_to(&self, a: Vec3, b: Vec3) -> [Vec3; 2] {
        let [start, end] = self.ends;
        let (along, step, gap) = (end - start, b - a, start - a);
        let (own, other) = (along.length_squared().max(1e-12), step.length_squared().max(1e-12));
        let (shared, own_gap, other_gap) = (along.dot(step), along.dot(gap), step.dot(gap));
        let skew = (own * other - shared * shared).max(1e-12);
        let first = ((shared * other_gap - own_gap * other) / skew).clamp(0.0, 1.0);
        let on_segment = ((shared * first + other_gap) / other).clamp(0.0, 1.0);
        let on_edge = ((shared * on_segment - own_gap) / own).clamp(0.0, 1.0);
        [start + along * on_edge, a + step * on_segment]
    }

    /// The square of its distance from each of eight segments that start at `a`. Each is given by
    /// its step, the square of that, and the square's reciprocal.
    #[inline(always)]
    pub(super) fn gaps_squared<V: Octet>(&self, a: Vec3, steps: Points<V>, squares: [V; 2]) -> V {
        let (along, gap) = (self.ends[1] - self.ends[0], self.ends[0] - a);
        let (own, own_gap) = (along.length_squared().max(1e-12), along.dot(gap));
        let (along, gap) = (Points::splat(along), Points::splat(gap));
        let (shared, other_gap) = (along.dot(steps), gap.dot(steps));
        let skew = (squares[0] * own - shared * shared).above(1e-12);
        let first = ((shared * other_gap - squares[0] * own_gap) / skew).within(0.0, 1.0);
        let on_segment = ((shared * first + other_gap) * squares[1]).within(0.0, 1.0);
        let on_edge = ((shared * on_segment - own_gap) * own.recip()).within(0.0, 1.0);
        let between = gap + along * on_edge - steps * on_segment;
        between.dot(between)
    }

    /// Its point through which the way from `a` to `b` is shortest.
    #[inline]
    pub fn bend_between(&self, a: Vec3, b: Vec3) -> Vec3 {
        let [start, end] = self.ends;
        let along = end - start;
        let scale = along.length_squared().max(1e-12).recip();
        let [from, to] = [a, b].map(|point| (point - start).dot(along) * scale);
        let (near, far) = (a.distance(start + along * from), b.distance(start + along * to));
        // Unfolded about the edge, the shortest way is straight.
        start + along * (from + (to - from) * near / (near + far).max(1e-12)).clamp(0.0, 1.0)
    }
}

fn to_steps(direction: Vec3) -> IVec3 {
    (direction * (DIRECTION_STEPS / direction.abs().max_element())).round().as_ivec3()
}

pub(super) fn nearest_on_segment(a: Vec3, b: Vec3, point: Vec3) -> Vec3 {
    a + (b - a) * ((point - a).dot(b - a) / a.distance_squared(b).max(1e-12)).clamp(0.0, 1.0)
}
