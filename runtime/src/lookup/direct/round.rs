//! The shortest way round what is in the way, found edge by edge.
//!
//! A route that a face blocks must pass one of the edges in that face's plane. Each such edge gives
//! a longer route, and the shortest of all routes so far is looked at next, so the first that
//! nothing blocks is the shortest.

use super::route::{Bend, Obstacles, Route, STAND_OFF_M};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::{Edge, Hit, Shape};
use std::ops::Range;

/// The most edges that are tried for one face.
const MAX_CHOICES: usize = 4;

/// No edge is tried that would add more than this to a leg, in metres.
const MAX_DETOUR_M: f32 = 40.0;

/// Tightening a route seldom leaves less than this share of what a new bend added to it.
const LEAST_KEPT: f32 = 0.7;

/// A face whose plane passes this close to a bend is one of those that meet at its edge.
const OWN_FACE_M: f32 = 1.5 * STAND_OFF_M;

/// A new bend may free an old one, which wins back about the thickness of a wall.
const FREED_M: f32 = 0.4;

/// Among many small things the routes are too many to try. After this many, those that have passed
/// more faces count as shorter: by this many metres for each face, and for each further try.
const PATIENCE: usize = 24;
const HASTE_M: f32 = 0.002;

/// How a search ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Found,
    NoneShorter,
    GaveUp,
}

/// Where a face stops a route.
struct Block {
    leg: usize,
    hit: Hit,
    point: Vec3,
}

/// A route that waits to be tested.
struct Waiting {
    /// Its length if it is tight, and else a little less than it is likely to be.
    length: f32,
    /// How many faces it has been taken round.
    depth: f32,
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
    /// Makes `route` the shortest clear one that grows from it, if one under `to_beat` is among the
    /// first `tries`.
    pub(super) fn repair(
        &mut self,
        obstacles: Obstacles,
        route: &mut Route,
        to_beat: f32,
        tries: usize,
    ) -> Outcome {
        self.waiting.clear();
        self.bends.clear();
        self.known.clear();
        let shape = &obstacles.space.shape;
        let mut depth = 0.0;
        for tried in 1..=tries {
            if let Some(block) = first_block(shape, route) {
                if tried == tries {
                    break;
                }
                let bends = self.keep(route);
                for (_, bend) in bends_round(shape, &block, route, to_beat) {
                    let length = route.length + LEAST_KEPT * route.growth(block.leg, bend.point);
                    self.waiting.push(Waiting {
                        length,
                        depth: depth + 1.0,
                        bends: bends.clone(),
                        added: Some((block.leg, bend)),
                    });
                }
            } else if !route.legs().any(|[a, b]| obstacles.door_between(a, b)) {
                return Outcome::Found;
            }
            let haste = HASTE_M * tried.saturating_sub(PATIENCE) as f32;
            let Some(next) = self.take_shortest(route, to_beat, haste) else {
                return Outcome::NoneShorter;
            };
            depth = next;
        }
        Outcome::GaveUp
    }

    fn keep(&mut self, route: &Route) -> Range<usize> {
        self.bends.extend_from_slice(&route.bends);
        self.bends.len() - route.bends.len()..self.bends.len()
    }

    /// Makes `route` the shortest of those that wait, and returns its depth.
    fn take_shortest(&mut self, route: &mut Route, to_beat: f32, haste: f32) -> Option<f32> {
        loop {
            let lengths = self.waiting.iter().map(|it| it.length - haste * it.depth).enumerate();
            let next = self.waiting.swap_remove(lengths.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
            route.bends.clear();
            route.bends.extend(self.bends[next.bends.clone()].iter().copied());
            route.length = next.length;
            let Some((leg, bend)) = next.added else { return Some(next.depth) };
            if route.bends.try_insert(leg, bend).is_err() {
                continue;
            }
            // Where the string lifts off the new edge, that edge still leads on to the next face.
            route.tighten(bend.edge);
            let name = route.bends.iter().fold(0u64, |hash, bend| {
                (hash ^ bend.edge.map_or(1, |edge| u64::from(edge) + 2))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            if route.length < to_beat && !self.known.contains(&name) {
                self.known.push(name);
                let bends = self.keep(route);
                self.waiting.push(Waiting { length: route.length, bends, added: None, ..next });
            }
        }
    }
}

/// The face to go round next, in the first leg that any stops.
///
/// A leg that cuts into what it has just rounded meets that bend's own faces, which may have no edge
/// left to offer. It meets the far side too, and that has.
fn first_block(shape: &Shape, route: &Route) -> Option<Block> {
    route.legs().enumerate().find_map(|(leg, [a, b])| {
        let block = |hit: Hit| Block { leg, hit, point: a.lerp(b, hit.fraction) };
        let bends = &route.bends[leg.saturating_sub(1)..route.bends.len().min(leg + 1)];
        let clearance = |block: &Block| {
            let off_plane = |bend: &Bend| block.hit.normal.dot(bend.point - block.point).abs();
            let is_own = bends.iter().any(|bend| off_plane(bend) < OWN_FACE_M);
            let nearest = bends.iter().map(|bend| bend.point.distance(block.point));
            if is_own { nearest.fold(f32::MAX, f32::min) } else { f32::INFINITY }
        };
        let mut best = block(shape.first_hit(a, b)?);
        if clearance(&best).is_finite() {
            shape.each_hit(a, b, |hit| {
                let rank = |block: &Block| (clearance(block), -block.hit.fraction);
                if rank(&block(hit)) > rank(&best) {
                    best = block(hit);
                }
            });
        }
        Some(best)
    })
}

/// Whether the air beside an edge in a blocking face's plane lies away from the block, as it does at
/// the near jamb of a doorway and not at the far one.
fn opens_away(edge: &Edge, block: &Block) -> bool {
    let [start, end] = edge.ends();
    let across = (end - start).cross(block.hit.normal);
    let (to_air, to_block) = (across.dot(edge.outward()), across.dot(block.point - start));
    to_air * to_block <= 0.005 * across.length_squared()
}

/// The bends that take a leg round a face with the least detour, each with that detour.
fn bends_round(
    shape: &Shape,
    block: &Block,
    route: &Route,
    to_beat: f32,
) -> ArrayVec<(f32, Bend), MAX_CHOICES> {
    let [a, b] = [route.point(block.leg), route.point(block.leg + 1)];
    let spare = to_beat - route.length;
    let most = if route.bends.is_empty() { spare } else { spare / LEAST_KEPT + FREED_M };
    let (straight, most) = (a.distance(b), most.min(MAX_DETOUR_M));
    let mut best: ArrayVec<(f32, Bend), MAX_CHOICES> = ArrayVec::new();
    shape.each_edge_round(block.hit.face, [a, b], straight + most, |index, edge, limit| {
        if !opens_away(edge, block) {
            return;
        }
        let on_edge = edge.bend_between(a, b);
        let length = a.distance(on_edge) + on_edge.distance(b);
        if length >= *limit || route.bends.iter().any(|bend| bend.edge == Some(index as u32)) {
            return;
        }
        let (detour, bend) = (length - straight, Bend::over(index, edge, on_edge));
        best.truncate(MAX_CHOICES - 1);
        best.insert(best.partition_point(|other| other.0 <= detour), (detour, bend));
        *limit = best.get(MAX_CHOICES - 1).map_or(*limit, |longest| straight + longest.0);
    });
    best
}
