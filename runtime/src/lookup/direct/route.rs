//! A string between two points that bends over edges, and how it is pulled tight.

use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::{Edge, Space};
use std::iter::once;

/// The most bends that a way may have.
pub(super) const MAX_BENDS: usize = 24;

/// A string passes this far from an edge and its ends, so that its legs clear the faces there.
pub(super) const STAND_OFF_M: f32 = 0.01;

/// Sliding stops once a step shortens the string by less than this.
const SETTLED_M: f32 = 0.0005;
const MAX_SLIDES: usize = 12;

/// What a way must not cross: the faces, and some of the doors.
#[derive(Clone, Copy)]
pub(super) struct Obstacles<'a> {
    pub space: &'a Space,
    pub shut: &'a [usize],
}

impl Obstacles<'_> {
    pub(super) fn door_between(self, a: Vec3, b: Vec3) -> bool {
        self.shut.iter().any(|&door| self.space.doors[door].crossing(a, b).is_some())
    }

    pub(super) fn are_clear_of(self, a: Vec3, b: Vec3) -> bool {
        !self.door_between(a, b) && self.space.shape.sees(a, b)
    }
}

/// A point of the string that may slide along a rail: the line just off an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bend {
    /// The edge's index, or `None` for a pin in the air.
    pub edge: Option<u32>,
    pub point: Vec3,
    /// A unit vector along the rail, and how far the point may go back and forth along it.
    along: Vec3,
    travel: [f32; 2],
    outward: Vec3,
}

impl Bend {
    pub(super) fn pin(point: Vec3) -> Self {
        Self { edge: None, point, along: Vec3::ZERO, travel: [0.0; 2], outward: Vec3::ZERO }
    }

    /// A bend just off the point `on_edge` of the edge of an index.
    #[inline]
    pub(super) fn over(index: usize, edge: &Edge, on_edge: Vec3) -> Self {
        let [start, end] = edge.ends();
        let (along, length) = (end - start).normalize_and_length();
        let inset = STAND_OFF_M.min(0.5 * length);
        let at = along.dot(on_edge - start).max(inset).min(length - inset);
        Self {
            edge: Some(index as u32),
            point: start + along * at + edge.outward() * STAND_OFF_M,
            along,
            travel: [inset - at, length - inset - at],
            outward: edge.outward(),
        }
    }

    /// Whether both slide on what is one edge, but was drawn twice.
    pub(super) fn is_twin_of(&self, other: &Self) -> bool {
        let step = other.point - self.point;
        let along = self.along.dot(step).max(self.travel[0]).min(self.travel[1]);
        self.along.dot(other.along).abs() > 0.99
            && step.distance_squared(along * self.along) < (0.8 * STAND_OFF_M).powi(2)
    }

    /// The point of the edge itself.
    pub(super) fn on_edge(&self) -> Vec3 {
        self.point - self.outward * STAND_OFF_M
    }

    /// How hard a string from `a` to `b` pulls it off its edge; zero or less if it presses on it.
    #[inline]
    fn slack(&self, a: Vec3, b: Vec3) -> f32 {
        let toward = |end: Vec3| (end - self.point).normalize_or_zero();
        self.outward.dot(toward(a) + toward(b))
    }

    fn slide(&mut self, distance: f32) {
        let distance = distance.max(self.travel[0]).min(self.travel[1]);
        self.point += self.along * distance;
        self.travel = self.travel.map(|limit| limit - distance);
    }
}

#[derive(Debug, Default)]
pub(super) struct Route {
    pub ends: [Vec3; 2],
    pub bends: ArrayVec<Bend, MAX_BENDS>,
    /// Measured over the edges themselves.
    pub length: f32,
}

impl Route {
    /// Makes it the route between two ends by some bends.
    pub(super) fn lay(&mut self, ends: [Vec3; 2], bends: &[Bend]) -> &mut Self {
        self.bends.clear();
        self.bends.extend(bends.iter().copied());
        (self.ends, self.length) = (ends, length_over(ends, bends));
        self
    }

    /// How much longer it is than the straight line.
    pub(super) fn detour(&self) -> f32 {
        (self.length - self.ends[0].distance(self.ends[1])).max(0.0)
    }

    /// The `n`th point of the string, where the first end is the 0th.
    #[inline]
    pub(super) fn point(&self, n: usize) -> Vec3 {
        let bend = |n: usize| self.bends.get(n).map_or(self.ends[1], |bend| bend.point);
        n.checked_sub(1).map_or(self.ends[0], bend)
    }

    pub(super) fn legs(&self) -> impl Iterator<Item = [Vec3; 2]> {
        (0..=self.bends.len()).map(|leg| [self.point(leg), self.point(leg + 1)])
    }

    /// The unit vector along it from each end.
    pub(super) fn headings(&self) -> [Vec3; 2] {
        [self.point(1) - self.ends[0], self.point(self.bends.len()) - self.ends[1]]
            .map(Vec3::normalize_or_zero)
    }

    /// How much longer it gets if a leg goes by a point, and lets go of the bends that it then lifts off.
    pub(super) fn growth(&self, leg: usize, by: Vec3) -> f32 {
        let (mut a, mut b) = (self.point(leg), self.point(leg + 1));
        let mut before = a.distance(b);
        if leg > 0 && self.bends[leg - 1].slack(self.point(leg - 1), by) > 0.0 {
            before += std::mem::replace(&mut a, self.point(leg - 1)).distance(a);
        }
        if self.bends.get(leg).is_some_and(|bend| bend.slack(by, self.point(leg + 2)) > 0.0) {
            before += std::mem::replace(&mut b, self.point(leg + 2)).distance(b);
        }
        (a.distance(by) + by.distance(b) - before).max(0.0)
    }

    /// Pulls the string tight, whatever it then passes through. It lets go of the edges that it lifts
    /// off, except for `held`.
    pub(super) fn tighten(&mut self, held: Option<u32>) {
        loop {
            for _ in 0..MAX_SLIDES {
                if self.slide() < SETTLED_M {
                    break;
                }
            }
            let slack = |n: usize| (n, self.bends[n].slack(self.point(n), self.point(n + 2)));
            let loose =
                (0..self.bends.len()).filter(|n| held.is_none() || self.bends[*n].edge != held);
            match loose.map(slack).max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((n, slack)) if slack > 1e-5 => _ = self.bends.remove(n),
                _ => break,
            }
        }
        self.length = length_over(self.ends, &self.bends);
    }

    /// Slides all bends at once, and returns about how much shorter that made the string.
    ///
    /// Each leg is taken as a spring as stiff as it is short, which gives a tridiagonal system.
    /// Bends moved one at a time would creep wherever two edges are close, as on a thick wall.
    fn slide(&mut self) -> f32 {
        // For each bend after elimination: its move, how much it follows the next one's, and the
        // force on it.
        let mut rows: ArrayVec<(f32, Vec3, f32), MAX_BENDS> = ArrayVec::new();
        let spring = |a: Vec3, b: Vec3| (1.0 / a.distance(b).max(1e-3), b - a);
        let (mut before, mut last_along) = (spring(self.point(0), self.point(1)), Vec3::ZERO);
        for (n, bend) in self.bends.iter().enumerate() {
            let after = spring(bend.point, self.point(n + 2));
            let force = bend.along.dot(after.1 * after.0 - before.1 * before.0);
            let is_free = bend.travel[usize::from(force > 0.0)].abs() > 1e-5;
            let along = if is_free { bend.along } else { Vec3::ZERO };
            let (last_move, last_follow, _) = rows.last().copied().unwrap_or_default();
            let coupling = before.0 * along.dot(last_along);
            let stiffness = before.0 + after.0 - coupling * last_follow.dot(along);
            let own = if is_free { (force + coupling * last_move) / stiffness } else { 0.0 };
            rows.push((own, along * (after.0 / stiffness), force));
            (before, last_along) = (after, along);
        }
        let (mut next, mut gain) = (Vec3::ZERO, 0.0);
        for (bend, &(own, follow, force)) in self.bends.iter_mut().zip(&rows).rev() {
            let from = bend.point;
            bend.slide(own + follow.dot(next));
            next = bend.point - from;
            gain += force * next.dot(bend.along);
        }
        gain.abs()
    }
}

fn length_over([a, b]: [Vec3; 2], bends: &[Bend]) -> f32 {
    let corners = bends.iter().map(Bend::on_edge).chain(once(b));
    corners.fold((a, 0.0), |(from, sum), to| (to, sum + from.distance(to))).1
}
