//! The keys near a point, weighted by the way through the air.
//!
//! A point takes its keys from the waypoints that it sees. Each step here is continuous: a waypoint
//! fades out before an edge hides it, and a list is cut short by taking the first weight that is left
//! out from all that stay.

use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::{MAX_SHARES, Space};

/// The most keys that stand for one place.
const MAX_KEYS: usize = 4;

/// The most waypoints that it takes them from.
const MAX_WAYPOINTS: usize = 6;

/// A waypoint's weight stops rising within about this distance, so that two that stand close together
/// hand over to each other slowly.
const BLUR_M: f32 = 0.65;

/// A waypoint starts to fade when an edge comes this close to the line of sight.
const FADE_M: f32 = 0.6;

/// A waypoint with less than this share of the heaviest weight does not count.
const LEAST_SHARE: f32 = 0.05;

/// Keys and their weights, heaviest first. The weights sum to 1, unless there are none.
pub(crate) type NearKeys = ArrayVec<(u32, f32), MAX_KEYS>;

pub(super) fn near(space: &Space, point: Vec3, open: &[f32]) -> NearKeys {
    let mut keys: ArrayVec<(u32, f32), { MAX_WAYPOINTS * MAX_SHARES }> = ArrayVec::new();
    for (waypoint, weight) in waypoints_near(space, point, open) {
        let shares = &space.waypoints[waypoint as usize].shares;
        let unit = weight / shares.iter().map(|share| f32::from(share.weight)).sum::<f32>();
        for share in shares {
            let weight = unit * f32::from(share.weight);
            match keys.iter_mut().find(|(key, _)| *key == share.key) {
                Some((_, sum)) => *sum += weight,
                None => keys.push((share.key, weight)),
            }
        }
    }
    keys.sort_by(|a, b| b.1.total_cmp(&a.1));
    heaviest(&keys, 0.0)
}

fn waypoints_near(space: &Space, point: Vec3, open: &[f32]) -> ArrayVec<(u32, f32), MAX_WAYPOINTS> {
    let mut seen: ArrayVec<(u32, f32), { MAX_WAYPOINTS + 2 }> = ArrayVec::new();
    let mut floor = 0.0;
    for (distance_squared, index) in space.waypoints.nearest_expecting::<16>(point) {
        let unfaded = 1.0 / (distance_squared + BLUR_M * BLUR_M);
        if unfaded <= seen.get(MAX_WAYPOINTS).map_or(floor, |left_out| left_out.1.max(floor)) {
            break;
        }
        let waypoint = &space.waypoints[index as usize];
        if waypoint.shares.is_empty() {
            continue;
        }
        let unhidden = unfaded * waypoint.reach(distance_squared);
        if unhidden <= floor {
            continue;
        }
        let mut weight = unhidden * space.shape.clearance(point, waypoint.point, FADE_M);
        if weight > 0.0 {
            space.doors.each_crossed(point, waypoint.point, |door| {
                weight *= space.doors[door].opening_from(point, open[door]);
            });
            seen.insert(seen.partition_point(|other| other.1 >= weight), (index, weight));
            seen.truncate(MAX_WAYPOINTS + 1);
            floor = LEAST_SHARE * seen[0].1;
        }
    }
    heaviest(&seen, floor)
}

/// The first of a sorted list, each less `floor` or the first left out, and scaled to sum to 1.
fn heaviest<const N: usize>(sorted: &[(u32, f32)], floor: f32) -> ArrayVec<(u32, f32), N> {
    // A hair less than all of it, so that something stays of a list of equals.
    let cut = sorted.get(N).map_or(floor, |left_out| floor.max(0.999 * left_out.1));
    let kept = sorted.iter().take(N).filter(|(_, weight)| *weight > cut);
    let sum: f32 = kept.clone().map(|(_, weight)| weight - cut).sum();
    kept.map(|&(index, weight)| (index, (weight - cut) / sum)).collect()
}
