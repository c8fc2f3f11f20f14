//! A way from waypoint to waypoint, by A*.

use super::route::Obstacles;
use super::shadow::SILENT_DETOUR_M;
use crate::lookup::space::End;
use arrayvec::ArrayVec;
use glam::Vec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most waypoints that one search leaves from, so that its time does not grow with the level.
const MAX_STEPS: usize = 1024;

/// The most waypoints by which an end joins the graph.
const MAX_ENTRIES: usize = 4;

/// Pulling a way tight seldom shortens it by more than this factor.
const SLACK: f32 = 1.3;

const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Search {
    /// For each waypoint: the length of the best way to it, and the waypoint before.
    reached: Vec<(f32, u32)>,
    touched: Vec<u32>,
    /// The bits of a positive estimate, which order as it does, and the waypoint.
    frontier: BinaryHeap<Reverse<(u32, u32)>>,
    corners: Vec<Vec3>,
}

impl Search {
    /// The corners of a clear way between the ends.
    pub(super) fn find(&mut self, obstacles: Obstacles, ends: [&End; 2]) -> Option<&[Vec3]> {
        let waypoints = &obstacles.space.waypoints;
        let point = |waypoint: u32| waypoints[waypoint as usize].point;
        let [start, goal] = ends.map(|end| end.place.lookout);
        self.reached.resize(waypoints.len(), (f32::INFINITY, NONE));
        self.touched.drain(..).for_each(|at| self.reached[at as usize] = (f32::INFINITY, NONE));
        self.frontier.clear();

        let exits = entries(obstacles, ends[1]);
        for entry in entries(obstacles, ends[0]).into_iter().filter(|_| !exits.is_empty()) {
            self.reach(entry, NONE, start.distance(point(entry)), point(entry).distance(goal));
        }
        let mut limit = (start.distance(goal) + SILENT_DETOUR_M) * SLACK;
        let (mut last, mut steps) = (NONE, 0);
        while let Some(Reverse((estimate, here))) = self.frontier.pop() {
            let (so_far, estimate) = (self.reached[here as usize].0, f32::from_bits(estimate));
            if estimate >= limit || steps == MAX_STEPS {
                break;
            } else if estimate > so_far + point(here).distance(goal) {
                continue;
            } else if exits.contains(&here) {
                (last, limit) = (here, estimate);
                continue;
            }
            steps += 1;
            for link in waypoints.links(here) {
                let (length, there) = (so_far + link.length, point(link.to));
                if length < self.reached[link.to as usize].0
                    && !obstacles.door_between(point(here), there)
                {
                    self.reach(link.to, here, length, there.distance(goal));
                }
            }
        }

        let known = |waypoint: u32| Some(waypoint).filter(|waypoint| *waypoint != NONE);
        let back =
            std::iter::successors(Some(known(last)?), |at| known(self.reached[*at as usize].1));
        self.corners.clear();
        self.corners.push(goal);
        self.corners.extend(back.take(MAX_STEPS + 1).map(point));
        self.corners.push(start);
        self.corners.reverse();
        Some(&self.corners)
    }

    fn reach(&mut self, waypoint: u32, from: u32, length: f32, remaining: f32) {
        self.reached[waypoint as usize] = (length, from);
        self.touched.push(waypoint);
        self.frontier.push(Reverse(((length + remaining).to_bits(), waypoint)));
    }
}

/// The nearest waypoints that a point sees.
fn entries(obstacles: Obstacles, end: &End) -> ArrayVec<u32, MAX_ENTRIES> {
    let (waypoints, point) = (&obstacles.space.waypoints, end.place.lookout);
    let at = |index: &u32| waypoints[*index as usize].point;
    let seen = end.sight.seen.iter().map(|seen| seen.waypoint);
    let seen = seen.filter(|index| !obstacles.door_between(point, at(index)));
    let mut entries: ArrayVec<u32, MAX_ENTRIES> = seen.take(MAX_ENTRIES).collect();
    if entries.is_empty() {
        let mut all = waypoints.nearest(point).map(|(_, index)| index);
        entries.extend(all.find(|index| obstacles.are_clear_of(point, at(index))));
    }
    entries
}
