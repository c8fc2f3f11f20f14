//! Gives each waypoint the keys that are nearest to it by the way through the air.

use sonobake_format::space::{KeyShare, MAX_SHARES, Space, Waypoint, Waypoints};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A key behind a door counts as this much farther, in metres, so it serves only where no other can.
const DOOR_M: f32 = 1000.0;

/// A key out of sight may be in another room, and counts as this many times as far.
const HIDDEN: f32 = 2.0;

/// A key by a doorway sounds like neither room, and counts as this much farther, in metres.
const DOORWAY_M: f32 = 4.0;

/// A key with less than this share of the heaviest weight does not count.
const LEAST_SHARE: f32 = 0.1;

/// The first waypoints are `space`'s keys.
pub(super) fn assign(space: &Space, waypoints: &mut [Waypoint]) {
    let graph = Waypoints::new(waypoints.to_vec());
    let nearest = nearest_keys(space, &graph);
    for (index, (waypoint, mut keys)) in waypoints.iter_mut().zip(nearest).enumerate() {
        if index < space.keys.len() {
            keys = vec![(index as u32, 0.0)];
        }
        let weigh = |&(key, length): &(u32, f32)| {
            let at = space.keys[key as usize];
            let is_seen = space.shape.sees(waypoint.point, at)
                && !space.doors.lie_between(waypoint.point, at);
            let straight = waypoint.point.distance(at) + handicap(&graph, key);
            let length = if is_seen { straight } else { HIDDEN * length }.max(0.1);
            (key, 1.0 / (length * length * length))
        };
        let weights: Vec<(u32, f32)> = keys.iter().map(weigh).collect();
        let most = weights.iter().fold(0.0, |most, (_, weight)| weight.max(most));
        let heavy = weights.into_iter().filter(|(_, weight)| *weight > LEAST_SHARE * most);
        waypoint.shares.extend(
            heavy.map(|(key, weight)| KeyShare { key, weight: (255.0 * weight / most) as u8 }),
        );
    }
}

fn handicap(graph: &Waypoints, key: u32) -> f32 {
    if graph[key as usize].is_in_doorway { DOORWAY_M } else { 0.0 }
}

/// For each waypoint, its nearest keys and the length of the way to each.
fn nearest_keys(space: &Space, graph: &Waypoints) -> Vec<Vec<(u32, f32)>> {
    let keys = space.keys.len() as u32;
    let mut nearest: Vec<Vec<(u32, f32)>> = vec![Vec::new(); graph.len()];
    let mut frontier: BinaryHeap<_> =
        (0..keys).map(|key| Reverse((handicap(graph, key).to_bits(), key, key))).collect();
    while let Some(Reverse((length, key, here))) = frontier.pop() {
        let (found, length) = (&mut nearest[here as usize], f32::from_bits(length));
        if found.len() < MAX_SHARES && found.iter().all(|(other, _)| *other != key) {
            found.push((key, length));
            for link in graph.links(here) {
                let [a, b] = [here, link.to].map(|end| graph[end as usize].point);
                let has_door = space.doors.lie_between(a, b);
                let length = length + link.length + if has_door { DOOR_M } else { 0.0 };
                frontier.push(Reverse((length.to_bits(), key, link.to)));
            }
        }
    }
    nearest
}
