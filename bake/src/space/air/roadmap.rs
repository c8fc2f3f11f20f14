//! Builds a sparse graph of the air from many probes.
//!
//! A probe becomes a waypoint only if it sees none, or if it shows a way between two that is much
//! shorter than the graph's. So the graph grows with the level's rooms, and not with its volume.

use super::first_seen;
use glam::Vec3;
use rayon::prelude::*;
use sonobake_format::space::{MAX_LINKS, Space, Waypoint, Waypoints};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// A way through the graph may be longer than one that a probe shows by this factor and these metres.
const STRETCH: (f32, f32) = (1.2, 1.5);

/// A probe must see one of this many nearest waypoints. The runtime looks at more, since waypoints
/// that come later may crowd that one out.
const GUARDS: usize = 20;

/// How many of the nearest waypoints, or probes, one tries to join.
const NEIGHBOURS: usize = 10;

/// A search for a way through the graph gives up after this many waypoints.
const MAX_STEPS: usize = 400;

struct Roadmap<'a> {
    space: &'a Space,
    waypoints: Vec<Waypoint>,
    links: Vec<Vec<u32>>,
    /// The length of some way through the graph between two waypoints, the lower first.
    known: HashMap<[u32; 2], f32>,
}

/// The graph, whose first waypoints are the `sites`.
pub(super) fn build(
    space: &Space,
    sites: impl Iterator<Item = Vec3>,
    probes: &[Vec3],
) -> Waypoints {
    let mut map =
        Roadmap { space, waypoints: Vec::new(), links: Vec::new(), known: HashMap::new() };
    sites.for_each(|site| _ = map.add(site));
    map.guard(probes);
    map.link_neighbours();
    map.bridge(probes);
    map.link_neighbours();
    Waypoints::new(map.waypoints)
}

fn index(points: impl Iterator<Item = Vec3>) -> Waypoints {
    Waypoints::new(points.map(Waypoint::new).collect())
}

impl Roadmap<'_> {
    fn point(&self, waypoint: u32) -> Vec3 {
        self.waypoints[waypoint as usize].point
    }

    fn index(&self) -> Waypoints {
        index(self.waypoints.iter().map(|waypoint| waypoint.point))
    }

    fn add(&mut self, point: Vec3) -> u32 {
        self.waypoints.push(Waypoint::new(point));
        self.links.push(Vec::new());
        self.waypoints.len() as u32 - 1
    }

    fn link(&mut self, a: u32, b: u32) {
        if [a, b].iter().all(|end| self.links[*end as usize].len() < MAX_LINKS) {
            self.waypoints[a.max(b) as usize].earlier.push(a.min(b));
            self.links[a as usize].push(b);
            self.links[b as usize].push(a);
        }
    }

    /// Adds waypoints until every probe sees one on its own side of every door.
    fn guard(&mut self, probes: &[Vec3]) {
        let Space { shape, doors, .. } = self.space;
        let sees = |a: Vec3, b: Vec3| shape.sees(a, b) && !doors.lie_between(a, b);
        // The index is rebuilt between batches, and what a batch adds is searched one by one.
        for batch in probes.chunks(probes.len().div_ceil(24).max(256)) {
            let index = self.index();
            let is_blind = |probe: &&Vec3| {
                !index
                    .nearest(**probe)
                    .take(GUARDS)
                    .any(|(_, other)| sees(**probe, self.point(other)))
            };
            for probe in batch.par_iter().filter(is_blind).copied().collect::<Vec<_>>() {
                let horizon =
                    index.nearest(probe).nth(GUARDS - 1).map_or(f32::INFINITY, |far| far.0);
                let mut added = self.waypoints[index.len()..].iter().map(|added| added.point);
                if !added.any(|added| added.distance_squared(probe) < horizon && sees(probe, added))
                {
                    self.add(probe);
                }
            }
        }
    }

    /// Links waypoints that see each other, the closest first.
    fn link_neighbours(&mut self) {
        let index = self.index();
        let seen_from = |a: u32| {
            let near = index.nearest(self.point(a)).take(GUARDS).filter(|(_, b)| *b != a);
            let seen = near.filter(|(_, b)| self.space.shape.sees(self.point(a), self.point(*b)));
            seen.map(|(squared, b)| (squared.to_bits(), a.min(b), a.max(b))).collect::<Vec<_>>()
        };
        let mut pairs: Vec<_> =
            (0..index.len() as u32).into_par_iter().flat_map_iter(seen_from).collect();
        pairs.sort_unstable();
        pairs.dedup();
        for (squared, a, b) in pairs {
            // Links cost little, so these are held to a closer stretch than ways through probes.
            if !self.has_way(a, b, f32::from_bits(squared).sqrt() * STRETCH.0) {
                self.link(a, b);
            }
        }
    }

    /// Adds the ways that lead through one probe, and then those that lead through two.
    fn bridge(&mut self, probes: &[Vec3]) {
        let (guards, shape) = (self.index(), &self.space.shape);
        let seen_from = |probe: &Vec3| {
            let near = guards.nearest(*probe).take(NEIGHBOURS).map(|(_, guard)| guard);
            let seen: Vec<u32> =
                near.filter(|guard| shape.sees(*probe, self.point(*guard))).collect();
            if seen.is_empty() {
                first_seen(self.space, &guards, *probe).into_iter().collect()
            } else {
                seen
            }
        };
        let seen: Vec<Vec<u32>> = probes.par_iter().map(seen_from).collect();
        for (probe, seen) in probes.iter().zip(&seen) {
            seen.iter().skip(1).for_each(|other| self.offer(seen[0], &[*probe], *other));
        }

        let all = index(probes.iter().copied());
        let across = |a: usize| {
            let near = all.nearest(probes[a]).take(NEIGHBOURS).map(|(_, b)| b as usize);
            let apart =
                near.filter(|b| seen[*b].first().is_some_and(|guard| !seen[a].contains(guard)));
            apart.filter(|b| shape.sees(probes[a], probes[*b])).map(|b| [a, b]).collect::<Vec<_>>()
        };
        let guarded = (0..probes.len()).into_par_iter().filter(|probe| !seen[*probe].is_empty());
        for [a, b] in guarded.flat_map_iter(across).collect::<Vec<_>>() {
            self.offer(seen[a][0], &[probes[a], probes[b]], seen[b][0]);
        }
    }

    /// Adds the clear way from one waypoint to another by some points, if the graph has none like it.
    fn offer(&mut self, from: u32, by: &[Vec3], to: u32) {
        let ahead = by.iter().copied().chain([self.point(to)]);
        let (_, length) =
            ahead.fold((self.point(from), 0.0), |(a, sum), b| (b, sum + a.distance(b)));
        if self.has_way(from, to, length * STRETCH.0 + STRETCH.1) {
            return;
        }
        let mut last = from;
        for (n, &point) in by.iter().enumerate() {
            let next = by.get(n + 1).copied().unwrap_or(self.point(to));
            if !self.space.shape.sees(self.point(last), next) {
                let added = self.add(point);
                self.link(std::mem::replace(&mut last, added), added);
            }
        }
        self.link(last, to);
        self.known.insert([from.min(to), from.max(to)], length);
    }

    /// Whether the graph leads from `a` to `b` within a length.
    fn has_way(&mut self, a: u32, b: u32, within: f32) -> bool {
        let pair = [a.min(b), a.max(b)];
        if self.known.get(&pair).is_some_and(|length| *length <= within) {
            return true;
        }
        let mut frontier = BinaryHeap::from([Reverse((0, 0.0f32.to_bits(), a))]);
        let mut left: Vec<u32> = Vec::new();
        while let Some(Reverse((_, so_far, here))) =
            frontier.pop().filter(|_| left.len() < MAX_STEPS)
        {
            let so_far = f32::from_bits(so_far);
            if here == b {
                self.known.insert(pair, so_far);
                return true;
            } else if left.contains(&here) {
                continue;
            }
            left.push(here);
            for &next in &self.links[here as usize] {
                let length = so_far + self.point(here).distance(self.point(next));
                let estimate = length + self.point(next).distance(self.point(b));
                if estimate <= within {
                    frontier.push(Reverse((estimate.to_bits(), length.to_bits(), next)));
                }
            }
        }
        false
    }
}
