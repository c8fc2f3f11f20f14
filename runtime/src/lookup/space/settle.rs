//! Moves a position that is in a wall or a floor to the air beside it.

use super::Place;
use crate::Status;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::quick::sort_few;
use sonobake_format::space::{Space, Touch};

/// A point this close to a face crosses it if only the other side has keys.
const SHALLOW_M: f32 = 0.1;

/// A point in a solid comes out if a face is this close.
const DEEP_M: f32 = 1.0;

/// How far from a face a point is put.
const STAND_OFF_M: f32 = 0.006;

/// The most planes that a point may have to cross or keep clear of at once.
const MAX_PLANES: usize = 4;

/// How far a point in a nook looks round the corner.
const PEEK_M: f32 = 1.5;

/// A gap between two faces that is narrower than this may be the inside of a wall.
const CAVITY_M: f32 = 0.6;

/// What the air at a point has to offer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    /// It sees no waypoint.
    Solid,
    /// It is air, but nothing was baked for it.
    Bare,
    Keyed,
}

struct Survey {
    point: Vec3,
    lookout: Vec3,
    side: Side,
    region: Option<u32>,
}

impl Survey {
    fn seeing(space: &Space, point: Vec3, seen: Option<u32>) -> Self {
        let side = match seen {
            None => Side::Solid,
            Some(_) if space.keys.is_empty() => Side::Keyed,
            Some(index) if space.waypoints[index as usize].shares.is_empty() => Side::Bare,
            Some(_) => Side::Keyed,
        };
        Self {
            point,
            lookout: point,
            side,
            region: seen.map(|index| space.waypoints.region(index)),
        }
    }
}

/// What [`settle`] gives where no face is close, if `seen` is the nearest waypoint in sight.
pub(super) fn in_open_air(
    space: &Space,
    bounds: Bounds,
    point: Vec3,
    seen: Option<u32>,
) -> Option<Place> {
    let Survey { side, region, .. } = Survey::seeing(space, point, seen);
    (side == Side::Keyed && bounds.contains(point) && space.shape.is_open_around(point, SHALLOW_M))
        .then_some(Place { point, status: Status::InAir, lookout: point, region })
}

pub(super) fn settle(space: &Space, bounds: Bounds, given: Vec3) -> Place {
    let planes = planes_near(space, given, SHALLOW_M);
    let mut here = survey(space, cross(given, &planes, 0));
    if here.side == Side::Solid {
        here = peek(space, here.point).unwrap_or(here);
    }
    let mut moved = None;
    let is_misplaced = |here| !is_lived_in(space, here) || is_in_cavity(space, here, &planes);
    if !planes.is_empty() && is_misplaced(&here) {
        moved = ways_out(space, given, &planes).find(|there| is_lived_in(space, there));
    }
    if moved.is_none() && here.side == Side::Solid && bounds.contains(given) {
        let planes = planes_near(space, given, DEEP_M);
        let first = |least| ways_out(space, given, &planes).find(|there| there.side >= least);
        moved = first(Side::Keyed).or_else(|| first(Side::Bare));
    }
    let status = match moved {
        Some(_) => Status::Moved,
        None if !bounds.contains(given) => Status::OutOfBounds,
        None if here.side == Side::Keyed || space.waypoints.is_empty() => Status::InAir,
        None => Status::Uncovered,
    };
    let Survey { point, lookout, region, .. } = moved.unwrap_or(here);
    Place { point, status, lookout, region }
}

fn survey(space: &Space, point: Vec3) -> Survey {
    let seen = space
        .waypoints
        .nearest_expecting::<2>(point)
        .map(|(_, index)| index)
        .find(|&index| space.shape.sees(point, space.waypoints[index as usize].point));
    Survey::seeing(space, point, seen)
}

/// Air under the ground reaches the keys round the ground's rim, but none of them is on its side.
fn is_lived_in(space: &Space, here: &Survey) -> bool {
    let has_floor = || !space.shape.sees(here.lookout, here.lookout - 1000.0 * Vec3::Y);
    here.side == Side::Keyed && (has_floor() || keys_seen(space, here.lookout).next().is_some())
}

fn keys_seen(space: &Space, point: Vec3) -> impl Iterator<Item = Vec3> {
    let keys = space.waypoints.nearest(point).filter_map(|near| space.keys.get(near.1 as usize));
    keys.copied().filter(move |key| space.shape.sees(point, *key))
}

/// The gap between the walls of two rooms is often open at its ends, and is a wall all the same.
fn is_in_cavity(space: &Space, here: &Survey, planes: &[Touch]) -> bool {
    let is_between_rooms = |plane: &Touch| {
        let [near, far] = [-STAND_OFF_M, CAVITY_M].map(|depth| plane.point + depth * plane.normal);
        let Some(hit) = space.shape.first_hit(here.point, far) else { return false };
        let beyond = here.point.lerp(far, hit.fraction) + STAND_OFF_M * plane.normal;
        let is_room = |point| keys_seen(space, point).next().is_some();
        hit.normal.dot(plane.normal).abs() > 0.99 && is_room(near) && is_room(beyond)
    };
    let is_in_it = |key| !space.shape.is_open_around(key, 0.5 * CAVITY_M);
    planes.iter().any(is_between_rooms) && !keys_seen(space, here.point).any(is_in_it)
}

/// Looks for a waypoint from the points around, without crossing a face.
fn peek(space: &Space, point: Vec3) -> Option<Survey> {
    let steps = [Vec3::Y, Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z, Vec3::NEG_Y];
    let mut lookouts = steps.into_iter().map(|step| {
        let hit = space.shape.first_hit(point, point + PEEK_M * step);
        point + PEEK_M * hit.map_or(1.0, |hit| 0.8 * hit.fraction) * step
    });
    let found = lookouts.find_map(|at| Some(survey(space, at)).filter(|s| s.side > Side::Solid))?;
    Some(Survey { point, ..found })
}

/// The nearest face of each of the nearest planes, its normal turned toward the point.
fn planes_near(space: &Space, point: Vec3, radius: f32) -> ArrayVec<Touch, MAX_PLANES> {
    let mut planes: ArrayVec<Touch, MAX_PLANES> = ArrayVec::new();
    space.shape.each_touch(point, radius, |mut touch| {
        let height = touch.normal.dot(point - touch.point);
        // A point that lies in a floor is taken to be on top of it.
        if if height.abs() > 1e-3 { height < 0.0 } else { touch.normal.y < 0.0 } {
            touch.normal = -touch.normal;
        }
        let same = planes.iter().position(|known| {
            known.normal.dot(touch.normal).abs() > 0.999
                && known.normal.dot(touch.point - known.point).abs() < STAND_OFF_M
        });
        match same.or(planes.is_full().then_some(MAX_PLANES - 1)) {
            Some(rival) if touch.distance < planes[rival].distance => planes[rival] = touch,
            Some(_) => return,
            None => planes.push(touch),
        }
        sort_few(&mut planes, |a, b| a.distance < b.distance);
    });
    planes
}

/// The point once it has crossed the planes whose bits are set, and stepped clear of the others.
fn cross(mut point: Vec3, planes: &[Touch], crossed: u32) -> Vec3 {
    for (bit, plane) in planes.iter().enumerate() {
        let height = plane.normal.dot(point - plane.point);
        if crossed >> bit & 1 == 1 {
            point -= plane.normal * (height + STAND_OFF_M).max(0.0);
        } else if crossed != 0 || plane.distance < STAND_OFF_M {
            point += plane.normal * (STAND_OFF_M - height).max(0.0);
        }
    }
    point
}

/// What lies across each choice of the planes, nearest first.
fn ways_out(space: &Space, point: Vec3, planes: &[Touch]) -> impl Iterator<Item = Survey> {
    let mut ends: ArrayVec<Vec3, { 1 << MAX_PLANES }> =
        (1..1 << planes.len()).map(|crossed| cross(point, planes, crossed)).collect();
    sort_few(&mut ends, |a, b| a.distance_squared(point) < b.distance_squared(point));
    ends.into_iter().map(|end| survey(space, end))
}
