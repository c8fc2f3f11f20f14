//! Charts the air: waypoints that all of it can see, the ways between them, and the keys of each.

mod blocks;
mod exposed;
mod probes;
mod regions;
mod roadmap;
mod shares;

use super::keys::{Floors, Site};
use crate::level::{KeyMode, Level};
use crate::warning::Warnings;
use regions::Filling;
use sonobake_format::space::{Space, Waypoint, Waypoints};

/// Fills in the keys and the waypoints, and drops the edges that are buried in solids.
pub(super) fn chart(
    level: &Level,
    space: &mut Space,
    floors: &Floors,
    sites: &[Site],
    warnings: &mut Warnings,
) {
    let probes = probes::scatter(&space.shape, floors, level.bounds);
    let everywhere = roadmap::build(space, sites.iter().map(|site| site.point), &probes);
    let fillings = regions::judge(level, space, &everywhere, sites);
    let filling = |waypoint: usize| fillings[everywhere.region(waypoint as u32) as usize];
    let is_key = |index: usize| match sites.get(index) {
        Some(Site { is_listed: true, .. }) => filling(index) != Filling::Solid,
        Some(_) => {
            level.settings.keys == KeyMode::Auto
                && matches!(filling(index), Filling::Open | Filling::Room)
        }
        None => false,
    };
    regions::warn(level, &everywhere, sites, &fillings, is_key, warnings);

    let mut order: Vec<usize> =
        (0..everywhere.len()).filter(|index| filling(*index) != Filling::Solid).collect();
    order.sort_by_key(|index| !is_key(*index));
    space.keys =
        order.iter().take_while(|index| is_key(**index)).map(|index| sites[*index].point).collect();
    let mut waypoints = renumbered(&everywhere, &order);
    for (waypoint, &index) in waypoints.iter_mut().zip(&order) {
        waypoint.is_in_doorway = sites.get(index).is_some_and(|site| site.is_doorway);
    }
    shares::assign(space, &mut waypoints);
    space.waypoints = Waypoints::new(waypoints);

    let has_key = |waypoint: u32| !space.waypoints[waypoint as usize].shares.is_empty();
    let is_in_air = |it: u32| filling(order[it as usize]) >= Filling::Room || has_key(it);
    let edges = exposed::edges(space, level.bounds, is_in_air);
    space.shape = std::mem::take(&mut space.shape).with_edges(edges);
}

/// The nearest waypoint that a point sees.
fn first_seen(space: &Space, waypoints: &Waypoints, point: glam::Vec3) -> Option<u32> {
    let sees = |index: &u32| space.shape.sees(point, waypoints[*index as usize].point);
    waypoints.nearest(point).map(|(_, index)| index).find(sees)
}

/// The waypoints of the indices in `order`, which holds both ends of every link or neither.
fn renumbered(old: &Waypoints, order: &[usize]) -> Vec<Waypoint> {
    let mut numbers = vec![0; old.len()];
    (0..).zip(order).for_each(|(number, index)| numbers[*index] = number);
    let renumber = |index: &usize| {
        let mut waypoint = Waypoint::new(old[*index].point);
        waypoint
            .earlier
            .extend(old.links(*index as u32).iter().map(|link| numbers[link.to as usize]));
        waypoint.earlier.retain(|other| *other < numbers[*index]);
        waypoint.earlier.sort_unstable();
        waypoint
    };
    order.iter().map(renumber).collect()
}
