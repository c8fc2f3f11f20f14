//! The shortest way round what is in the way, found edge by edge.
//!
//! A route that a face blocks must pass one of the edges in that face's plane. Each such edge gives
//! a longer route, and the shortest of all routes so far is looked at next, so the first that
//! nothing blocks is the shortest.

use super::route::{Bend, Obstacles, Route};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::Shape;
use std::ops::Range;

/// The most routes that one search tests against the faces.
const MAX_TRIES: usize = 32;

/// The most edges that are tried for one face.
const MAX_CHOICES: usize = 4;

/// No edge is tried that would add more than this to a leg, in metres.
const MAX_DETOUR_M: f32 = 40.0;

/// Tightening a route seldom leaves less than this share of what a new bend added to it.
const LEAST_KEPT: f32 = 0.7;

/// A route that waits to be tested.
struct Waiting {
    /// Its length if it is tight, and else a little less than it is likely to be.
    length: f32,
    bends: Range<usize>,
    /// A bend that has yet to be put in, and its leg. Most routes are never tightened.
    added: Option<(usize, Bend)>,
}

#[derive(Default)]
pub(super) struct Search {
    waiting: Vec<Waiting>,
    /// The bends of all routes so far, end to end.
    bends: Vec<Bend>,
    /// A hash of the edges of each.
    known: Vec<u64>,
}

impl Search {
    /// The shortest clear route that grows from `route`, if one under `to_beat` is soon found.
    pub(super) fn repair(
        &mut self,
        obstacles: Obstacles,
        mut route: Route,
        to_beat: f32,
    ) -> Option<Route> {
        self.waiting.clear();
        self.bends.clear();
        self.known.clear();
        let shape = &obstacles.space.shape;
        let hit = |(leg, [a, b]): (usize, [Vec3; 2])| Some((leg, shape.first_hit(a, b)?.face));
        for _ in 0..MAX_TRIES {
            let blocked = route.legs().enumerate().find_map(hit);
            if let Some((leg, face)) = blocked {
                let bends = self.keep(&route);
                for (detour, bend) in bends_round(shape, face, &route, leg, to_beat) {
                    let length = route.length + LEAST_KEPT * detour;
                    self.waiting.push(Waiting {
                        length,
                        bends: bends.clone(),
                        added: Some((leg, bend)),
                    });
                }
            } else if !route.legs().any(|[a, b]| obstacles.door_between(a, b)) {
                return Some(route);
            }
            self.take_shortest(&mut route, to_beat)?;
        }
        None
    }

    fn keep(&mut self, route: &Route) -> Range<usize> {
        self.bends.extend_from_slice(&route.bends);
        self.bends.len() - route.bends.len()..self.bends.len()
    }

    /// Makes `route` the shortest of those that wait.
    fn take_shortest(&mut self, route: &mut Route, to_beat: f32) -> Option<()> {
        loop {
            let lengths = self.waiting.iter().map(|waiting| waiting.length).enumerate();
            let next = self.waiting.swap_remove(lengths.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
            route.bends.clear();
            route.bends.extend(self.bends[next.bends].iter().copied());
            route.length = next.length;
            let Some((leg, bend)) = next.added else { return Some(()) };
            if route.bends.try_insert(leg, bend).is_err() {
                continue;
            }
            route.tighten();
            let name = route.bends.iter().fold(0u64, |hash, bend| {
                (hash ^ bend.edge.map_or(1, |edge| u64::from(edge) + 2))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            if route.length < to_beat && !self.known.contains(&name) {
                self.known.push(name);
                let bends = self.keep(route);
                self.waiting.push(Waiting { length: route.length, bends, added: None });
            }
        }
    }
}

/// The bends that take a leg round a face with the least detour, each with that detour.
fn bends_round(
    shape: &Shape,
    face: usize,
    route: &Route,
    leg: usize,
    to_beat: f32,
) -> ArrayVec<(f32, Bend), MAX_CHOICES> {
    let [a, b] = [route.point(leg), route.point(leg + 1)];
    let kept = if route.bends.is_empty() { 1.0 } else { LEAST_KEPT };
    let (straight, most) = (a.distance(b), ((to_beat - route.length) / kept).min(MAX_DETOUR_M));
    let mut best: ArrayVec<(f32, Bend), MAX_CHOICES> = ArrayVec::new();
    shape.each_edge_round(face, [a, b], straight + most, |index, edge, limit| {
        let on_edge = edge.bend_between(a, b);
        let length = a.distance(on_edge) + on_edge.distance(b);
        if length >= *limit || route.bends.iter().any(|bend| bend.edge == Some(index as u32)) {
            return;
        }
        let (detour, bend) = (length - straight, Bend::over(index, edge, on_edge));
        if bend.slack(a, b) <= 0.0 {
            best.truncate(MAX_CHOICES - 1);
            best.insert(best.partition_point(|other| other.0 <= detour), (detour, bend));
            *limit = best.get(MAX_CHOICES - 1).map_or(*limit, |longest| straight + longest.0);
        }
    });
    best
}
