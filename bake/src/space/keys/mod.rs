//! Chooses where the keys go: the designer's, by each door and doorway, and over every floor.

mod columns;
mod doorways;
mod floors;
mod forecast;
mod spread;
mod surroundings;

pub(super) use floors::Floors;
pub(super) use forecast::forecast;
pub(super) use surroundings::{Surroundings, reach};

use crate::level::{KeyMode, Level};
use crate::warning::Warnings;
use glam::Vec3;
use sonobake_format::space::{Shape, Space};

/// A listed key that is closer than this to a face, in metres, is moved off it.
const OFF_FACE_M: f32 = 0.05;

/// A place that is fit for a key. It becomes one if the scene asks for its kind and it is in air.
pub(super) struct Site {
    pub point: Vec3,
    /// Whether it is one of the scene's own keys.
    pub is_listed: bool,
    /// Whether it was placed for a door or a doorway.
    pub is_doorway: bool,
}

/// The listed sites in their order, then the placed ones.
pub(super) fn choose(
    level: &Level,
    space: &Space,
    floors: &Floors,
    warnings: &mut Warnings,
) -> Vec<Site> {
    let wanted = level.keys.iter().filter(|_| level.settings.keys != KeyMode::None);
    let mut sites: Vec<Site> = Vec::new();
    for &given in wanted {
        let point = off_faces(&space.shape, given);
        if point.distance(given) > 0.5 * OFF_FACE_M {
            let place = level.place(given);
            warnings.add(format!("the key at {place} lies in a face, and was moved 5 cm off it"));
        }
        sites.push(Site { point, is_listed: true, is_doorway: false });
    }
    let listed: Vec<Vec3> = sites.iter().map(|site| site.point).collect();
    let openings = doorways::find(space, floors);
    let over_floors = spread::over_floors(space, floors, &listed, level.settings.key_spacing);
    let is_new = |point: &Vec3| {
        let is_twin = |key: &Vec3| key.distance(*point) < 0.4 && are_together(space, *key, *point);
        !listed.iter().any(is_twin)
    };
    let placed = |is_doorway| move |point| Site { point, is_listed: false, is_doorway };
    sites.extend(over_floors.into_iter().map(placed(false)));
    sites.extend(openings.into_iter().filter(is_new).map(placed(true)));
    if sites.is_empty() {
        sites.extend(middle_of_casket(&space.shape).map(placed(false)));
    }
    sites
}

/// The middle of a level that is too small to stand in, if faces are all round it.
fn middle_of_casket(shape: &Shape) -> Option<Vec3> {
    let middle = shape.bounds().centre();
    let mut ways = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let is_shut =
        middle.is_finite() && ways.all(|way| (0.1..1e3).contains(&reach(shape, middle, way)));
    is_shut.then_some(middle)
}

/// Whether neither a face nor a door lies between two points.
fn are_together(space: &Space, a: Vec3, b: Vec3) -> bool {
    space.shape.sees(a, b) && !space.doors.lie_between(a, b)
}

fn off_faces(shape: &Shape, mut point: Vec3) -> Vec3 {
    // Three faces meet in a corner.
    for _ in 0..3 {
        let Some(touch) = shape.nearest(point, 0.9 * OFF_FACE_M) else { break };
        let away = if touch.distance > 0.002 {
            (point - touch.point) / touch.distance
        } else {
            // In the face itself: the side that has a floor under it, and then the more room.
            let worth = |side: Vec3| {
                let there = point + side * OFF_FACE_M + Vec3::Y * 0.01;
                (reach(shape, there, Vec3::NEG_Y).is_finite(), reach(shape, there, side))
            };
            if worth(touch.normal) >= worth(-touch.normal) { touch.normal } else { -touch.normal }
        };
        point = touch.point + away * OFF_FACE_M;
    }
    point
}
