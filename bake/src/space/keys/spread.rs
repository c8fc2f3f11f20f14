//! Spreads keys over the floors until every spot has one that sounds like it.

use super::floors::{Floors, Spot};
use super::{Surroundings, are_together};
use glam::Vec3;
use sonobake_format::space::Space;

/// A key serves the spots within this share of the spacing, which leaves keys about that far apart.
const REACH: f32 = 0.9;

/// Farther than this from any wall, in metres, sound changes slowly and the reach grows.
const OPEN_M: f32 = 5.0;
const MAX_GROWTH: f32 = 4.0;

/// Nearer to walls it shrinks, to this share. With one key, the far end of a dead room 8 m long
/// hears the next room 3 dB too loud.
const INDOORS: f32 = 0.8;

/// A spot this close to a wall is a poor place for a key, so it accepts one that is farther away.
const BY_WALL_M: f32 = 0.9;
const BY_WALL_GROWTH: f32 = 1.4;

/// Rooms whose sizes differ by more than this factor do not share a key.
const ALIKE: f32 = 2.2;

/// How far a key may be from the spot that called for it, to stand clear of walls.
const STEP_IN_M: f32 = 1.6;

/// A key in a space that is narrower than this moves to its middle.
const NARROW_M: f32 = 3.0;

/// Keys for all the spots that the `listed` ones do not serve.
pub(super) fn over_floors(
    space: &Space,
    floors: &Floors,
    listed: &[Vec3],
    spacing: f32,
) -> Vec<Vec3> {
    let spots = &floors.spots;
    let mut is_served = vec![false; spots.len()];
    for &key in listed {
        serve(space, floors, key, spacing, &mut is_served);
    }
    // The middles of the large floors come first, so that ledges and corners seldom need keys.
    let mut order: Vec<usize> = floors.kept().collect();
    let rank =
        |index: &usize| [spots[*index].patch_m2, spots[*index].around.clearance].map(f32::to_bits);
    order.sort_by_key(|index| std::cmp::Reverse(rank(index)));
    let mut keys = Vec::new();
    for index in order {
        if !is_served[index] && !is_nook(space, spots, index, &is_served) {
            keys.push(centred(space, roomier(space, spots, &spots[index])));
            serve(space, floors, keys[keys.len() - 1], spacing, &mut is_served);
            is_served[index] = true;
        }
    }
    keys
}

fn are_alike(a: &Surroundings, b: &Surroundings) -> bool {
    a.size.max(b.size) <= ALIKE * a.size.min(b.size)
}

/// How far a key serves, where the nearest wall is `clearance` away.
pub(super) fn reach(spacing: f32, clearance: f32) -> f32 {
    REACH * spacing * (clearance / OPEN_M).clamp(INDOORS, MAX_GROWTH)
}

fn serve(space: &Space, floors: &Floors, key: Vec3, spacing: f32, is_served: &mut [bool]) {
    let around = Surroundings::of(&space.shape, key);
    let reach = |clearance| reach(spacing, clearance);
    for index in floors.near(key, (reach(around.clearance) * BY_WALL_GROWTH).min(500.0)) {
        let spot = &floors.spots[index];
        let growth = if spot.around.clearance < BY_WALL_M { BY_WALL_GROWTH } else { 1.0 };
        let distance = spot.ear.distance(key);
        is_served[index] = is_served[index]
            || distance <= growth * reach(around.clearance.min(spot.around.clearance))
                && (spot.ear.y - key.y).abs() <= 2.0
                && (distance <= 1.5
                    || spot.around.size > around.size
                    || are_alike(&spot.around, &around))
                && are_together(space, key, spot.ear);
    }
}

/// Whether a spot is only just hidden: two steps lead to a served spot of the same room.
fn is_nook(space: &Space, spots: &[Spot], index: usize, is_served: &[bool]) -> bool {
    let here = &spots[index];
    let steps = |index: usize| spots[index].steps.iter().map(|step| *step as usize);
    steps(index).chain(steps(index).flat_map(steps)).any(|other| {
        let there = &spots[other];
        is_served[other]
            && there.ear.distance(here.ear) < 1.5
            && are_alike(&here.around, &there.around)
            && are_together(space, here.ear, there.ear)
    })
}

/// The spot of the same room that a few steps away from the walls lead to.
fn roomier<'a>(space: &Space, spots: &'a [Spot], start: &'a Spot) -> &'a Spot {
    let step = |here: &&'a Spot| {
        let steps = here.steps.iter().map(|step| &spots[*step as usize]);
        let diagonals =
            steps.clone().flat_map(|there| &there.steps).map(|step| &spots[*step as usize]);
        let fits = |there: &&Spot| {
            here.around.clearance < BY_WALL_M
                && there.around.clearance > here.around.clearance
                && there.ear.distance(start.ear) <= STEP_IN_M
                && are_alike(&there.around, &start.around)
                && are_together(space, there.ear, start.ear)
        };
        steps
            .chain(diagonals)
            .filter(fits)
            .max_by(|a, b| a.around.clearance.total_cmp(&b.around.clearance))
    };
    std::iter::successors(Some(start), step).last().unwrap_or(start)
}

fn centred(space: &Space, spot: &Spot) -> Vec3 {
    let middle = spot.ear + spot.around.to_middle;
    let room = |point| space.shape.nearest(point, NARROW_M).map_or(NARROW_M, |face| face.distance);
    let is_better = spot.around.width < NARROW_M && room(middle) > room(spot.ear);
    if is_better && are_together(space, spot.ear, middle) { middle } else { spot.ear }
}
