//! The shortest way round what is in the way, found edge by edge.
//!
//! A route that a face blocks must pass one of the edges in that face's plane. Each such edge gives
//! a longer route, and the shortest of all routes so far is looked at next, so the first that
//! nothing blocks is the shortest.

use super::route::{Bend, Obstacles, Route};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::Shape;

/// The most routes that one search looks at.
const MAX_TRIES: usize = 16;

/// The most edges that are tried for one face.
const MAX_CHOICES: usize = 4;

/// No edge is tried that would add more than this to a leg, in metres.
const MAX_DETOUR_M: f32 = 40.0;

#[derive(Default)]
pub(super) struct Search {
    waiting: Vec<Route>,
    /// A hash of the edges of every route so far.
    known: Vec<u64>,
}

impl Search {
    /// The shortest clear route that grows from `start`, if one under `to_beat` is soon found.
    pub(super) fn repair(
        &mut self,
        obstacles: Obstacles,
        start: Route,
        to_beat: f32,
    ) -> Option<Route> {
        self.waiting.clear();
        self.known.clear();
        let mut route = start;
        for _ in 0..MAX_TRIES {
            if self.grow_if_blocked(obstacles, &route, to_beat) {
                return Some(route);
            }
            let lengths = self.waiting.iter().map(|route| route.length).enumerate();
            route = self.waiting.swap_remove(lengths.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
        }
        None
    }

    /// Whether the route is clear. If a face blocks it, the ways round that face are queued.
    fn grow_if_blocked(&mut self, obstacles: Obstacles, route: &Route, to_beat: f32) -> bool {
        let shape = &obstacles.space.shape;
        let hit = |(leg, [a, b]): (usize, [Vec3; 2])| Some((leg, shape.first_hit(a, b)?.face));
        let Some((leg, face)) = route.legs().enumerate().find_map(hit) else {
            return !route.legs().any(|[a, b]| obstacles.door_between(a, b));
        };
        for (_, bend) in bends_round(shape, face, route, leg) {
            let mut longer = route.clone();
            if longer.bends.try_insert(leg, bend).is_err() {
                break;
            }
            let longer = longer.tightened();
            let name = longer.bends.iter().fold(0u64, |hash, bend| {
                (hash ^ bend.edge.map_or(1, |edge| u64::from(edge) + 2))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            if longer.length < to_beat && !self.known.contains(&name) {
                self.known.push(name);
                self.waiting.push(longer);
            }
        }
        false
    }
}

/// The bends that take a leg round a face with the least detour, each with the leg's new length.
fn bends_round(
    shape: &Shape,
    face: usize,
    route: &Route,
    leg: usize,
) -> ArrayVec<(f32, Bend), MAX_CHOICES> {
    let [a, b] = [route.point(leg), route.point(leg + 1)];
    let mut best: ArrayVec<(f32, Bend), MAX_CHOICES> = ArrayVec::new();
    shape.each_edge_round(face, [a, b], a.distance(b) + MAX_DETOUR_M, |index, edge, limit| {
        let on_edge = edge.bend_between(a, b);
        let length = a.distance(on_edge) + on_edge.distance(b);
        if length >= *limit || route.bends.iter().any(|bend| bend.edge == Some(index as u32)) {
            return;
        }
        let bend = Bend::over(index, edge, on_edge);
        if bend.slack(a, b) <= 0.0 {
            best.truncate(MAX_CHOICES - 1);
            best.insert(best.partition_point(|other| other.0 <= length), (length, bend));
            *limit = best.get(MAX_CHOICES - 1).map_or(*limit, |longest| longest.0);
        }
    });
    best
}
