//! Tells rooms from the insides of solids, and warns of what sound cannot reach.
//!
//! Every face is two-sided, so a shut box may be either. Its size and its place must tell.

use super::blocks::Drawing;
use super::first_seen;
use crate::level::{KeyMode, Level};
use crate::space::keys::{Site, Surroundings, reach};
use crate::warning::Warnings;
use glam::Vec3;
use sonobake_format::space::{Shape, Space, Waypoints};
use std::collections::BTreeMap;

/// A shut space is a wall if it is narrower than the first, in metres, or long and under the second.
const WALL_M: [f32; 2] = [0.85, 1.1];

/// A shut space that is lower than this is a slab or a crate.
const SLAB_M: f32 = 1.9;

/// The floor area up to which a shut space in a room may be a pillar or a block.
const BLOCK_M2: f32 = 10.0;

/// The most places that one warning lists.
const MAX_PLACES: usize = 5;

const SIDEWAYS: [Vec3; 4] = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];

/// What fills a region of the graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Filling {
    Solid,
    /// It is likely a pillar or a block. It gets no keys, but what is in it stays shut in.
    Block,
    /// The same, but as large as a room, so that the designer is told.
    Bulk,
    Room,
    /// Air from which sound can leave the level.
    Open,
}

/// What fills each region, at the index of the region's first waypoint.
pub(super) fn judge(
    level: &Level,
    space: &Space,
    waypoints: &Waypoints,
    sites: &[Site],
) -> Vec<Filling> {
    let mut fillings = vec![Filling::Solid; waypoints.len()];
    let drawing = Drawing::of(level);
    for (index, waypoint) in (0..).zip(waypoints.iter()) {
        if level.solids.iter().any(|solid| solid.contains(waypoint.point)) {
            continue;
        }
        let filling = &mut fillings[waypoints.region(index) as usize];
        let mut ways = SIDEWAYS.into_iter().chain([Vec3::Y, Vec3::NEG_Y]);
        if *filling < Filling::Open
            && ways.any(|way| reach(&space.shape, waypoint.point, way).is_infinite())
        {
            *filling = Filling::Open;
        } else if *filling < Filling::Room && (index as usize) < sites.len() {
            *filling = shut_space(space, waypoints, index, &drawing).max(*filling);
        }
    }
    // Nobody puts a key or a door in a large block.
    for (index, _) in (0..).zip(sites).filter(|(_, site)| site.is_listed || site.is_doorway) {
        let filling = &mut fillings[waypoints.region(index) as usize];
        if *filling == Filling::Bulk {
            *filling = Filling::Room;
        }
    }
    // A level that is nothing but one small box is a room after all.
    let of_sites = (0..sites.len() as u32).map(|site| waypoints.region(site) as usize);
    if let Some(last) = of_sites.clone().next_back().filter(|_| {
        level.solids.is_empty() && of_sites.clone().all(|region| fillings[region] < Filling::Room)
    }) {
        fillings[last] = Filling::Room;
    }
    fillings
}

fn shut_space(space: &Space, waypoints: &Waypoints, site: u32, drawing: &Drawing) -> Filling {
    let (shape, point) = (&space.shape, waypoints[site as usize].point);
    let Surroundings { width, length, .. } = Surroundings::of(shape, point);
    let height = reach(shape, point, Vec3::Y) + reach(shape, point, Vec3::NEG_Y);
    if width < WALL_M[0] || height < SLAB_M || width < WALL_M[1] && length.max(height) > 2.8 * width
    {
        return Filling::Solid;
    }
    let region_beyond = |way: Vec3| {
        let region = waypoints.region(first_seen(space, waypoints, beyond(shape, point, way))?);
        Some(region).filter(|region| *region != waypoints.region(site))
    };
    let sides = SIDEWAYS.map(region_beyond);
    let count = |region: &Option<u32>| sides.iter().filter(|side| *side == region).count();
    if width * length > BLOCK_M2 {
        let stands_in = |side: usize| {
            let outside = beyond(shape, point, SIDEWAYS[side]);
            sides[side].is_some() && drawing.shows_a_block(shape, point, outside)
        };
        // A sealed room under an upper floor has other rooms beside it, and not the same one twice.
        let is_block = (0..4).any(|side| count(&sides[side]) >= 2 && stands_in(side));
        return if is_block { Filling::Bulk } else { Filling::Room };
    }
    let Some(side) = (0..2).find(|side| sides[*side].is_some() && count(&sides[*side]) >= 3) else {
        return Filling::Room;
    };
    let outside = beyond(shape, point, SIDEWAYS[side]);
    let is_pillar =
        reach(shape, outside, Vec3::Y).is_finite() && region_beyond(Vec3::Y) != sides[side];
    let is_crate =
        reach(shape, outside, Vec3::NEG_Y).is_finite() && (height <= 2.05 || width * length < 1.3);
    if is_pillar || is_crate { Filling::Block } else { Filling::Room }
}

/// The point just past the first face in a direction.
fn beyond(shape: &Shape, point: Vec3, way: Vec3) -> Vec3 {
    point + way * (reach(shape, point, way).min(1e3) + 0.03)
}

pub(super) fn warn(
    level: &Level,
    waypoints: &Waypoints,
    sites: &[Site],
    fillings: &[Filling],
    is_key: impl Fn(usize) -> bool,
    warnings: &mut Warnings,
) {
    // For each region with a floor: how many sites it has, and whether any of them is a key.
    let mut rooms: BTreeMap<usize, (usize, bool)> = BTreeMap::new();
    let mut bulks = BTreeMap::new();
    for (index, site) in sites.iter().enumerate() {
        let region = waypoints.region(index as u32) as usize;
        let place = || level.place(site.point);
        match (fillings[region], site.is_listed) {
            (Filling::Solid, true) => warnings.add(format!(
                "the key at {} is inside a solid, and was left out; move it into the air",
                place()
            )),
            (Filling::Block, true) => warnings.add(format!(
                "the key at {} seems to be inside a solid; if it is, move it into the air",
                place()
            )),
            (Filling::Solid | Filling::Block, false) => {}
            (Filling::Bulk, _) => _ = bulks.entry(region).or_insert(site.point),
            _ => {
                let room = rooms.entry(region).or_default();
                *room = (room.0 + 1, room.1 || is_key(index));
            }
        }
    }
    let bulks: Vec<Vec3> =
        bulks.into_values().filter(|_| level.settings.keys == KeyMode::Auto).collect();
    if let Some(boxes) = places(level, "shut space", &bulks) {
        warnings.add(format!(
            "{boxes} taken to be solid, and will have no keys; if it is a room, add a [[key]] there"
        ));
    }
    let main = rooms.iter().rev().max_by_key(|(_, room)| room.0).map(|(region, _)| *region);
    let list = |wanted: &dyn Fn(usize, bool) -> bool| {
        let regions = rooms.iter().filter(|(region, room)| wanted(**region, room.1));
        places(level, "room", &regions.map(|(region, _)| sites[*region].point).collect::<Vec<_>>())
    };
    let is_sealed = |region, _| Some(region) != main && fillings[region] == Filling::Room;
    if let Some(rooms) = list(&is_sealed).filter(|_| !level.settings.transmission) {
        warnings.add(format!(
            "{rooms} sealed, and unreachable from the rest of the level; \
             if sound should get in, cut an opening or set `transmission = true`, \
             and if it is a solid [[box]], give that `solid = true`"
        ));
    }
    let is_bare = |region, has_key: bool| !has_key && fillings[region] == Filling::Room;
    if let Some(rooms) = list(&is_bare).filter(|_| level.settings.keys == KeyMode::Listed) {
        warnings.add(format!(
            "{rooms} without a key, and will have no reflections; add a [[key]] there"
        ));
    }
}

/// The start of a sentence about the things at some points, if there are any.
fn places(level: &Level, thing: &str, points: &[Vec3]) -> Option<String> {
    let listed: Vec<String> =
        points.iter().take(MAX_PLACES).map(|point| level.place(*point)).collect();
    let listed = listed.join(" and ");
    match points.len() {
        0 => None,
        1 => Some(format!("the {thing} at {listed} is")),
        count if count <= MAX_PLACES => Some(format!("the {thing}s at {listed} are")),
        count => Some(format!("{count} {thing}s, among them those at {listed}, are")),
    }
}
