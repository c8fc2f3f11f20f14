//! Whether an image's way meets a face in each of its planes and nothing else, for eight at a time.

use super::Candidate;
use crate::lookup::Hearing;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::rooms::Rooms;
use sonobake_format::simd::{Octet, Points, each_lane};
use sonobake_format::space::{Shape, Vicinity};
use sonobake_format::widest;

/// How many images share one look at the faces around.
pub(super) const AT_ONCE: usize = 48;

/// A face this near a plane is in it.
const IN_PLANE_M: f32 = 0.02;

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
    fn lift(self, points: Points<V>) -> Points<V> {
        points + self.normal * (V::splat(0.25 * IN_PLANE_M) - self.height(points)).above(0.0)
    }
}

/// Eight ways from a source to a listener. A first-order one has a second plane with no normal.
struct Ways<V> {
    planes: [Planes<V>; 2],
    /// Just off each plane, where the way meets it.
    stops: [Points<V>; 2],
    is_second: V,
    is_live: V,
}

impl<V: Octet> Ways<V> {
    #[inline(always)]
    fn of(eight: &mut [Candidate], rooms: &Rooms, [source, listener]: [Vec3; 2]) -> Self {
        let (mut rows, mut worth, mut places) = ([[[0.0; 8]; 4]; 2], [0.0; 8], [[0.0; 8]; 3]);
        for (lane, it) in (0..8).zip(eight.iter_mut()) {
            for (rows, index) in rows.iter_mut().zip([Some(it.route.first), it.route.second]) {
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

        // Planes at right angles are met in the order in which the line to the image crosses them.
        let is_second = V::splat(0.5).below(b.normal.dot(b.normal));
        let is_square = is_second & a.normal.dot(b.normal).abs().below(V::splat(1e-3));
        let to_a = (a.height(listener) * b.height(image)).abs();
        let is_turned = is_square & to_a.below((b.height(listener) * a.height(image)).abs());
        let first = b.or_else(is_turned, a).facing(source);
        let second = a.or_else(is_turned, b).facing(listener);

        let once = source - first.normal * (first.height(source) * 2.0);
        let (last, meets_second) = second.meet(once, listener);
        let last = last.or_else(is_second, listener);
        let (early, meets_first) = first.meet(source, last);
        // In a corner a point lies in both planes, so it is lifted off both.
        let early = second.lift(first.lift(early));
        let stops = [early, second.lift(first.lift(last)).or_else(is_second, early)];
        let is_live = meets_first & meets_second & V::splat(LEAST_WEIGHT).up_to(V::load(&worth));
        Self { planes: [first, second], stops, is_second, is_live }
    }

    /// Ends the ways that meet no face where they are reflected, or another on their way.
    #[inline(always)]
    fn trace(&mut self, shape: &Shape, vicinity: &mut Vicinity, [source, listener]: [Vec3; 2]) {
        let mut from = Points::splat(source);
        for (leg, (stop, plane)) in self.stops.into_iter().zip(self.planes).enumerate() {
            let tested = if leg == 0 { self.is_live } else { self.is_live & self.is_second };
            let behind = stop - plane.normal * V::splat(0.5 * IN_PLANE_M);
            let (start, end) = (plane.height(from), plane.height(behind));
            let in_plane = ((start - IN_PLANE_M) / (start - end)).above(0.0);
            let is_right = vicinity.are_blocked_after(shape, [from, behind], in_plane, tested);
            (self.is_live, from) = (tested.pick(is_right, self.is_live), stop);
        }
        self.is_live = vicinity.are_clear(shape, [from, Points::splat(listener)], self.is_live);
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
        let (mut all, mut live) = (ArrayVec::<Ways<V>, { AT_ONCE / 8 }>::new(), 0);
        let [mut low, mut high] = [Points::<V>::splat(points[0]); 2];
        for eight in candidates.chunks_mut(8) {
            let ways = Ways::<V>::of(eight, rooms, points);
            for stop in ways.stops {
                let Points(x, y, z) = stop.or_else(ways.is_live, low);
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
        vicinity.gather_faces(shape, bounds.grown(IN_PLANE_M), live / 2);
        for (ways, eight) in all.iter_mut().zip(candidates.chunks_mut(8)) {
            ways.trace(shape, vicinity, points);
            for lane in each_lane(ways.is_live.bits()) {
                eight[lane].is_seen = true;
                if !hearing.doors.are_all_open() {
                    let stops = [points[0], ways.stops[0].lane(lane), ways.stops[1].lane(lane), points[1]];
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
