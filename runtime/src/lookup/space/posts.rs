//! The keys of a point that is close to an edge.
//!
//! What a point sees past an edge goes with its angle round it, which close by can change by any
//! amount in one step. So there it takes its keys more and more from posts: fixed points along the
//! edge. The weights then change no faster anywhere than they do at arm's length.

use super::keys::{NearKeys, Weights};
use super::sight;
use crate::lookup::openings::Openings;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::space::{Edge, Space, THRESHOLD_M, Vicinity};

/// An edge's posts count within this distance of it.
const REACH_M: f32 = 1.1;

/// A shorter edge hides too little to matter.
const SHORTEST_M: f32 = 0.5;

/// The most that posts stand apart, and how far they stand off their edge.
const APART_M: f32 = 1.5;
const OFF_EDGE_M: f32 = 0.1;

/// An edge's weight stops rising within about this distance.
const BLUR_M: f32 = 0.3;

/// The most edges that count. Each fades out over a distance as nearer ones crowd it out.
const MAX_EDGES: usize = 8;
const CROWDING_M: f32 = 0.2;

/// An edge fades out as a nearer one comes within this distance of hiding it.
const FADE_M: f32 = 0.25;

/// An edge with less than this share of the nearest one's weight does not count.
const LEAST_SHARE: f32 = 0.1;

/// How many posts are remembered.
const KEPT: usize = 512;

#[derive(Clone)]
struct Post {
    /// Its edge, its place along that, and how often a door had moved.
    name: (u32, u32, u64),
    point: Vec3,
    keys: NearKeys,
}

/// The posts that were last asked for.
#[derive(Default)]
pub(super) struct Posts(Vec<Option<Post>>);

/// An edge near a point.
#[derive(Clone, Copy)]
struct Near {
    edge: u32,
    distance: f32,
    /// How far along it the nearest point is, from 0 to 1.
    fraction: f32,
}

impl Posts {
    /// Mixes the keys of the posts near a point into those that it sees.
    pub(super) fn mix_into(
        &mut self,
        weights: &mut Weights,
        space: &Space,
        openings: &Openings,
        vicinity: &mut Vicinity,
        point: Vec3,
    ) {
        let edges = nearest_edges(space, point);
        let horizon = edges.get(MAX_EDGES).map_or(REACH_M, |far| far.distance);
        let (mut taken, mut least, mut total) = (0.0f32, 0.0f32, 0.0);
        let mut mixed = ArrayVec::<(NearKeys, f32), { 2 * MAX_EDGES }>::new();
        for (rank, near) in edges.iter().enumerate().take(MAX_EDGES) {
            let edge = &space.shape.edges()[near.edge as usize];
            let pull = 1.0 / (near.distance + BLUR_M) - 1.0 / (horizon + BLUR_M);
            let beside = beside(edge, near.fraction, point);
            let unhidden = edges[..rank].iter().fold(1.0, |least: f32, nearer| {
                let [a, b] = space.shape.edges()[nearer.edge as usize].closest_to(point, beside);
                let in_front = ((near.distance - nearer.distance) / (0.5 * FADE_M)).min(1.0);
                least.min(1.0 - in_front * (1.0 - a.distance(b) / FADE_M))
            });
            let pull = pull * unhidden;
            if pull <= least || !space.shape.sees(point, beside) {
                continue;
            }
            let [start, end] = edge.ends();
            let count = (start.distance(end) / APART_M).ceil();
            let place = (near.fraction * count - 0.5).max(0.0).min(count - 1.0);
            let (first, mut reached) = (place as u32, 0.0);
            for (index, share) in [(first, 1.0 - place.fract()), (first + 1, place.fract())] {
                if share <= 0.0 {
                    continue;
                }
                let name = (near.edge, index, openings.moves());
                let post = self.get(space, openings, vicinity, name, (index as f32 + 0.5) / count);
                // An edge may run on through a wall.
                if !post.keys.is_empty() && space.shape.sees(beside, post.point) {
                    let share = share * past_doors(space, openings, [point, beside, post.point]);
                    mixed.push((post.keys.clone(), share * (pull - least)));
                    reached += share;
                }
            }
            total += reached * (pull - least);
            least = least.max(LEAST_SHARE * reached * pull);
            let uncrowded = ((horizon - near.distance) / CROWDING_M).min(1.0);
            taken = taken.max(reached * uncrowded * (1.0 - near.distance / REACH_M));
        }
        if taken > 0.0 && total > 0.0 {
            weights.scale(1.0 - taken);
            for (keys, weight) in &mixed {
                keys.iter().for_each(|key| weights.add(key.0, key.1 * taken * weight / total));
            }
        }
    }

    /// The post of a name, which stands at a fraction of its edge.
    fn get(
        &mut self,
        space: &Space,
        openings: &Openings,
        vicinity: &mut Vicinity,
        name: (u32, u32, u64),
        fraction: f32,
    ) -> &Post {
        self.0.resize(KEPT, None);
        let slot = &mut self.0[(name.0.wrapping_mul(3).wrapping_add(name.1)) as usize % KEPT];
        slot.take_if(|post| post.name != name);
        slot.get_or_insert_with(|| {
            let edge = &space.shape.edges()[name.0 as usize];
            let [start, end] = edge.ends();
            let foot = start.lerp(end, fraction) + 0.01 * edge.outward();
            let hit = space.shape.first_hit(foot, foot + 2.0 * OFF_EDGE_M * edge.outward());
            let point = foot + OFF_EDGE_M * hit.map_or(1.0, |hit| hit.fraction) * edge.outward();
            let (mut sight, mut weights) =
                (sight::look(space, vicinity, point), Weights::default());
            // Its own edge is near every line of sight, and hides none.
            let clearest = sight.seen.iter().fold(0.3, |most, seen| seen.clearance.max(most));
            sight.seen.iter_mut().for_each(|seen| seen.clearance /= clearest);
            weights.add_seen(space, openings, vicinity, (point, &sight));
            Post { name, point, keys: weights.heaviest() }
        })
    }
}

/// The nearest edges within reach, and one more.
fn nearest_edges(space: &Space, point: Vec3) -> ArrayVec<Near, { MAX_EDGES + 1 }> {
    let mut edges = ArrayVec::<Near, _>::new();
    space.shape.each_edge_in(Bounds { min: point, max: point }.grown(REACH_M), |index, edge| {
        let [start, end] = edge.ends();
        let length_squared = start.distance_squared(end);
        if length_squared >= SHORTEST_M * SHORTEST_M {
            // Its very ends may lie in a wall.
            let inset = 0.03 / length_squared.sqrt();
            let along = (point - start).dot(end - start) / length_squared;
            let fraction = along.max(inset).min(1.0 - inset);
            let distance = start.lerp(end, fraction).distance(point);
            let place = edges.partition_point(|other| other.distance <= distance);
            if distance < REACH_M && place <= MAX_EDGES {
                edges.truncate(MAX_EDGES);
                edges.insert(place, Near { edge: index as u32, distance, fraction });
            }
        }
    });
    edges
}

/// How much a post counts for a point that reaches it by a corner. A post in the gap of a door hears
/// both sides, so it counts only as far as the door is open to the point.
fn past_doors(space: &Space, openings: &Openings, [point, corner, post]: [Vec3; 3]) -> f32 {
    let mut counts = 1.0f32;
    if !openings.are_all_open() {
        space.doors.each_in(Bounds::around([point, post]).grown(THRESHOLD_M), |index| {
            let door = &space.doors[index];
            let is_between = door.crossing(point, corner).or(door.crossing(corner, post)).is_some();
            let nearness = if is_between {
                1.0
            } else {
                (1.3 - 1.3 * door.distance(post) / THRESHOLD_M).min(1.0)
            };
            counts = counts.min(1.0 - nearness * (1.0 - door.opening_from(point, openings[index])));
        });
    }
    counts
}

/// A point just off an edge, on the side of it from which `point` looks.
fn beside(edge: &Edge, fraction: f32, point: Vec3) -> Vec3 {
    let [start, end] = edge.ends();
    let (on_edge, across) = (start.lerp(end, fraction), (end - start).cross(edge.outward()));
    let across = across.normalize_or_zero() * across.dot(point - on_edge).signum();
    on_edge + 0.01 * edge.outward() + 0.005 * across
}
