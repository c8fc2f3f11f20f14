//! The shortest way round what is in the way, found edge by edge.
//!
//! A route that a face blocks must pass one of the edges in that face's plane. Each such edge gives
//! a longer route, and the shortest of all routes so far is looked at next, so the first that
//! nothing blocks is the shortest.

use super::block::{Block, bends_round, far_side, first_block};
use super::route::{Bend, Obstacles, Route};
use glam::Vec3;
use sonobake_format::space::Shape;
use std::ops::Range;

/// Tightening a route seldom leaves less than this share of what a new bend added to it.
const LEAST_KEPT: f32 = 0.3;

/// Legs between the same edges are one, if they are blocked this close together.
const ALIKE_M: f32 = 1.0;

/// How a search ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Found,
    NoneShorter,
    GaveUp,
}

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
    /// The edges at the ends of each leg that was blocked, and where it was.
    blocked: Vec<([Option<u32>; 2], Vec3)>,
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
        self.until(obstacles, route, (to_beat, tries), &mut |_| true)
    }

    /// The same, but it goes on past each clear route until one `will_do`.
    pub(super) fn until(
        &mut self,
        obstacles: Obstacles,
        route: &mut Route,
        (to_beat, tries): (f32, usize),
        will_do: &mut dyn FnMut(&Route) -> bool,
    ) -> Outcome {
        self.waiting.clear();
        self.bends.clear();
        self.known.clear();
        self.blocked.clear();
        let shape = &obstacles.space.shape;
        for tried in 1..=tries {
            if let Some(block) = first_block(shape, route) {
                if tried == tries {
                    break;
                }
                self.branch(shape, route, &block, to_beat);
            } else if !route.legs().any(|[a, b]| obstacles.door_between(a, b)) && will_do(route) {
                return Outcome::Found;
            }
            if self.take_shortest(route, to_beat).is_none() {
                return Outcome::NoneShorter;
            }
        }
        Outcome::GaveUp
    }

    /// Adds the routes that take one round what blocks it.
    fn branch(&mut self, shape: &Shape, route: &Route, block: &Block, to_beat: f32) {
        // Many routes come to the same leg, and would all grow alike. The first was the shortest.
        let edge = |n: Option<usize>| route.bends.get(n?)?.edge;
        let leg = ([edge(block.leg.checked_sub(1)), edge(Some(block.leg))], block.point);
        if self.blocked.iter().any(|it| it.0 == leg.0 && it.1.distance(leg.1) < ALIKE_M) {
            return;
        }
        self.blocked.push(leg);
        let bends = self.keep(route);
        for block in [Some(*block), far_side(shape, route, block)].iter().flatten() {
            for (_, bend) in bends_round(shape, block, route, to_beat) {
                let length = route.length + LEAST_KEPT * route.growth(block.leg, bend.point);
                let (bends, added) = (bends.clone(), Some((block.leg, bend)));
                self.waiting.push(Waiting { length, bends, added });
            }
        }
    }

    fn keep(&mut self, route: &Route) -> Range<usize> {
        self.bends.extend_from_slice(&route.bends);
        self.bends.len() - route.bends.len()..self.bends.len()
    }

    /// Makes `route` the shortest of those that wait, if any does.
    fn take_shortest(&mut self, route: &mut Route, to_beat: f32) -> Option<()> {
        loop {
            let lengths = self.waiting.iter().map(|it| it.length).enumerate();
            let next = self.waiting.swap_remove(lengths.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
            route.bends.clear();
            route.bends.extend(self.bends[next.bends.clone()].iter().copied());
            route.length = next.length;
            let Some((leg, bend)) = next.added else { return Some(()) };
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
                self.waiting.push(Waiting { length: route.length, bends, added: None });
            }
        }
    }
}
