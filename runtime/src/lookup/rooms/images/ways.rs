//! Whether an image's way meets a face in each of its planes and nothing else, for eight at a time.

use super::Candidate;
use crate::lookup::Hearing;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::rooms::Rooms;
use sonobake_format::simd::{Octet, Points, each_lane};
use sonobake_format::space::{Bounces, Vicinity};
use sonobake_format::widest;

/// How many images share one look at the faces around.
pub(super) const AT_ONCE: usize = 48;

/// A way turns this far off a plane, and there must be a face within the second distance of that.
const LIFT_M: f32 = 0.02;
const DEPTH_M: f32 = 0.03;

/// A way into the corner of two planes lies in both, to within this.
const IN_CORNER_M: f32 = 1e-3;

/// A second-order image that so few of the nearby pairs have is not worth checking.
const LEAST_WEIGHT: f32 = 0.05;

#[derive(Clone, Copy)]
struct Planes<V> {
    normal: Points<V>,
    offset: V,
}

impl<V: Octet> Planes<V> {
    #[inline(always)]
    fn load([x, y, z, offset]: &[[f32; 8]; 4]) -> Self {
        Self { normal: Points(V::load(x), V::load(y), V::load(z)), offset: V::load(offset) }
    }

    #[inline(always)]
    fn height(self, points: Points<V>) -> V {
        self.normal.dot(points) - self.offset
    }

    #[inline(always)]
    fn or_else(self, mask: V, other: Self) -> Self {
        let offset = mask.pick(self.offset, other.offset);
        Self { normal: self.normal.or_else(mask, other.normal), offset }
    }

    #[inline(always)]
    fn facing(self, points: Points<V>) -> Self {
        let sign = self.height(points).below(V::splat(0.0)).pick(V::splat(-1.0), V::splat(1.0));
        Self { normal: self.normal * sign, offset: self.offset * sign }
    }

    /// Where sound between two points is reflected, and the mask of those that are both in front.
    #[inline(always)]
    fn meet(self, from: Points<V>, to: Points<V>) -> (Points<V>, V) {
        let (a, b) = (self.height(from), self.height(to));
        let between = from + (to - from) * (a.above(1e-6) / (a.above(1e-6) + b.above(1e-6)));
        (between - self.normal * self.height(between), V::splat(-IN_CORNER_M).below(a.least(b)))
    }

    #[inline(always)]
    fn mirror(self, points: Points<V>) -> Points<V> {
        points - self.normal * (self.height(points) * 2.0)
    }

    #[inline(always)]
    fn lift(self, points: Points<V>) -> Points<V> {
        points + self.normal * (V::splat(LIFT_M) - self.height(points)).above(0.0)
    }
}

/// Eight ways between two ends. A first-order one has the same bounce twice.
struct Ways<V> {
    bounces: [Bounces<V>; 2],
    is_live: V,
}

impl<V: Octet> Ways<V> {
    /// It runs from the listener if it `is_swapped`.
    #[inline(always)]
    fn of(
        eight: &mut [Candidate],
        rooms: &Rooms,
        [source, listener]: [Vec3; 2],
        is_swapped: bool,
    ) -> Self {
        let (mut rows, mut worth, mut places) = ([[[0.0; 8]; 4]; 2], [0.0; 8], [[0.0; 8]; 3]);
        for (lane, it) in (0..8).zip(eight.iter_mut()) {
            let route = if is_swapped { it.route.reversed() } else { it.route };
            for (rows, index) in rows.iter_mut().zip([Some(route.first), route.second]) {
                let Some(plane) = index.map(|index| rooms.planes[index as usize]) else { break };
                let [x, y, z, offset] = rows;
                (x[lane], y[lane], z[lane]) = plane.normal.into();
                offset[lane] = plane.offset;
            }
            worth[lane] = if it.route.second.is_some() { it.weight } else { 1.0 };
            let image = &rooms.images[it.image.0 as usize];
            it.position = match it.image.1 {
                true => image.gradient.transpose() * (source - image.origin),
                false => image.position(source),
            };
            (places[0][lane], places[1][lane], places[2][lane]) = it.position.into();
        }
        let (source, listener) = (Points::<V>::splat(source), Points::<V>::splat(listener));
        let (a, b, image) =
            (Planes::<V>::load(&rows[0]), Planes::<V>::load(&rows[1]), Points::<V>::load(&places));
        let length = (image - listener).dot(image - listener).sqrt();
        let (direction, length) =
            ((image - listener) * (V::splat(1.0) / length.above(1e-12)), length.array());
        for (lane, it) in (0..8).zip(eight) {
            (it.direction, it.length) = (direction.lane(lane), length[lane]);
        }

        // A first-order way's second plane has no normal, and does nothing.
        let (start, end) = if is_swapped { (listener, source) } else { (source, listener) };
        let (is_second, image) =
            (V::splat(0.5).below(b.normal.dot(b.normal)), b.mirror(a.mirror(start)));
        // Planes at right angles are met in the order in which the line to the image crosses them.
        let is_square = is_second & a.normal.dot(b.normal).abs().below(V::splat(1e-3));
        let to_a = (a.height(end) * b.height(image)).abs();
        let is_turned = is_square & to_a.below((b.height(end) * a.height(image)).abs());
        let first = b.or_else(is_turned, a).facing(start);
        let second = a.or_else(is_turned, b).facing(end);

        let (last, meets_second) = second.meet(first.mirror(start), end);
        let last = last.or_else(is_second, end);
        let (early, meets_first) = first.meet(start, last);
        // In a corner a point lies in both planes, so it is lifted off both.
        let early = Bounces { point: first.lift(second.lift(early)), normal: first.normal };
        let last = Bounces {
            point: second.lift(first.lift(last)).or_else(is_second, early.point),
            normal: second.normal.or_else(is_second, early.normal),
        };
        let is_live = meets_first & meets_second & V::splat(LEAST_WEIGHT).up_to(V::load(&worth));
        Self { bounces: [early, last], is_live }
    }
}

widest! {
    /// Places some candidates, marks those that are seen, and takes what doors stop from them.
    pub(super) fn check<V>(
        candidates: &mut [Candidate],
        rooms: &Rooms,
        hearing: &Hearing<'_>,
        vicinity: &mut Vicinity,
    ) -> () {
        let (points, shape) = (hearing.points(), hearing.space.shape());
        // Both orders of the ends look along the same lines, so they see the same images.
        let is_swapped = points[0].to_array() > points[1].to_array();
        let ends = if is_swapped { [points[1], points[0]] } else { points };
        let (mut all, mut live) = (ArrayVec::<Ways<V>, { AT_ONCE / 8 }>::new(), 0);
        let [mut low, mut high] = [Points::<V>::splat(points[0]); 2];
        for eight in candidates.chunks_mut(8) {
            let ways = Ways::<V>::of(eight, rooms, points, is_swapped);
            for bounce in &ways.bounces {
                let Points(x, y, z) = bounce.point.or_else(ways.is_live, low);
                low = Points(x.least(low.0), y.least(low.1), z.least(low.2));
                high = Points(x.most(high.0), y.most(high.1), z.most(high.2));
            }
            live += ways.is_live.bits().count_ones() as usize;
            all.push(ways);
        }
        let mut bounds = Bounds::around(points);
        for lane in 0..8 {
            bounds = bounds.union(Bounds { min: low.lane(lane), max: high.lane(lane) });
        }
        vicinity.gather_faces(shape, bounds.grown(DEPTH_M), live);
        for (ways, eight) in all.iter().zip(candidates.chunks_mut(8)) {
            let seen = vicinity.are_reflected(shape, ends, &ways.bounces, DEPTH_M, ways.is_live);
            for lane in each_lane(seen.bits()) {
                eight[lane].is_seen = true;
                if !hearing.doors.are_all_open() {
                    let [first, second] = &ways.bounces;
                    let stops = [ends[0], first.point.lane(lane), second.point.lane(lane), ends[1]];
                    pass_doors(&mut eight[lane], hearing, stops);
                }
            }
        }
    }
}

fn pass_doors(candidate: &mut Candidate, hearing: &Hearing, stops: [Vec3; 4]) {
    for leg in stops.windows(2).filter(|leg| leg[0] != leg[1]) {
        let passed = hearing.doors.passed_between(hearing.space.doors(), [leg[0], leg[1]]);
        candidate.carried.iter_mut().zip(passed).for_each(|(energy, share)| *energy *= share);
    }
}
