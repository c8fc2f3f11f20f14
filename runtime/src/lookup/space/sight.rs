//! The nearest waypoints that a point sees, and how clearly.

use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::quick::Float;
use sonobake_format::simd::{Octet, Points, each_lane};
use sonobake_format::space::{NEAR_WAYPOINTS, Space, Vicinity};
use sonobake_format::widest;

/// How many waypoints are looked at, at a time.
const NEAREST: usize = 16;

/// A waypoint starts to fade when an edge comes this close to the line of sight.
const FADE_M: f32 = 0.6;

/// A waypoint in sight.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seen {
    pub waypoint: u32,
    pub distance_squared: f32,
    /// 0 as an edge is about to hide it, and 1 if none is near the line of sight.
    pub clearance: f32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sight {
    /// Nearest first.
    pub seen: ArrayVec<Seen, NEAREST>,
    /// The square of the distance of the first waypoint that was not looked at.
    pub horizon_squared: f32,
}

pub(super) fn look(space: &Space, vicinity: &mut Vicinity, point: Vec3) -> Sight {
    let near = space.waypoints.nearest_few::<{ NEAREST + 1 }>(point);
    let horizon_squared = near.get(NEAREST).map_or(f32::INFINITY, |far| far.0);
    let seen = look_at(space, vicinity, point, &near[..near.len().min(NEAREST)]);
    Sight { seen, horizon_squared }
}

/// Visits those that are seen beyond what [`look`] looks at, and returns the square of the horizon.
pub(super) fn look_further(
    space: &Space,
    vicinity: &mut Vicinity,
    point: Vec3,
    visit: &mut dyn FnMut(Seen),
) -> f32 {
    let near = space.waypoints.nearest_few::<NEAR_WAYPOINTS>(point);
    for some in near.chunks(NEAREST).skip(1) {
        look_at(space, vicinity, point, some).into_iter().for_each(&mut *visit);
    }
    near.get(NEAR_WAYPOINTS - 1).map_or(f32::INFINITY, |far| far.0)
}

widest! {
    fn look_at<V>(
        space: &Space,
        vicinity: &mut Vicinity,
        point: Vec3,
        near: &[(f32, u32)],
    ) -> ArrayVec<Seen, NEAREST> {
        let mut all = ArrayVec::<Seen, NEAREST>::new();
        let (rows, bounds) = in_rows(space, point, &mut near.iter().map(|near| near.1));
        vicinity.gather_faces(&space.shape, bounds, near.len());
        for (near, rows) in near.chunks(8).zip(&rows) {
            let live = first_lanes::<V>(near.len());
            // From the waypoint, which keeps the precision where the point is far outside.
            let ways = [Points::load(rows), Points::splat(point)];
            for lane in each_lane(vicinity.are_clear(&space.shape, ways, live).bits()) {
                let (distance_squared, waypoint) = near[lane];
                all.push(Seen { waypoint, distance_squared, clearance: 1.0 });
            }
        }

        let (rows, bounds) = in_rows(space, point, &mut all.iter().map(|it| it.waypoint));
        vicinity.gather_edges(&space.shape, bounds.grown(FADE_M), 2 * all.len());
        for (seen, rows) in all.chunks_mut(8).zip(&rows) {
            let (ends, live) = (Points::<V>::load(rows), (1 << seen.len()) - 1);
            let gaps = vicinity.gaps(&space.shape, point, ends, FADE_M, live).array();
            for (seen, gap) in seen.iter_mut().zip(gaps) {
                seen.clearance = gap * (1.0 / FADE_M);
            }
        }
        all
    }
}

#[inline(always)]
fn first_lanes<V: Octet>(count: usize) -> V {
    V::load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).below(Float::splat(count as f32))
}

/// Some waypoints' coordinates, eight to a row, and the box around them and a point.
fn in_rows(
    space: &Space,
    point: Vec3,
    waypoints: &mut dyn Iterator<Item = u32>,
) -> ([[[f32; 8]; 3]; NEAREST / 8], Bounds) {
    let (mut rows, mut bounds) = ([[[0.0; 8]; 3]; NEAREST / 8], Bounds { min: point, max: point });
    for (place, waypoint) in (0..NEAREST).zip(waypoints) {
        let at = space.waypoints[waypoint as usize].point;
        bounds = bounds.union(Bounds { min: at, max: at });
        for (row, coordinate) in rows[place / 8].iter_mut().zip(at.to_array()) {
            row[place % 8] = coordinate;
        }
    }
    (rows, bounds)
}
