//! A source of any shape, as points that cover it evenly and lie in the air.

use crate::level::Shape;
use crate::wave::{Grid, Space};
use glam::{DVec3, Vec3};
use sonobake_format::ambience::{MAX_PARTS, Part, SourceModel};
use sonobake_format::bounds::Bounds;
use sonobake_trace::Bvh;

/// How many points stand for a source.
const POINTS: usize = 1 << 14;

/// Steps whose multiples fill a cube evenly: powers of the root of x⁴ = x + 1.
const STRIDES: DVec3 =
    DVec3::new(0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970);

/// A face whose normal rises less than this is a wall, and sounds on both sides.
const STEEP: f32 = 0.3;

/// How far a point is lifted off its face, to say which side it is on.
const LIFT_M: f32 = 0.004;

/// The grid knows a wall's place to an eighth of a cell, so points keep this many cells away.
const CLEARANCE_CELLS: f32 = 0.3;

/// A sealed space that is lower or smaller than this is the inside of a solid.
const LEAST_HEIGHT_M: f32 = 1.2;
const LEAST_VOLUME_M3: f32 = 2.0;

/// Points that cover the part of a shape that lies in `bounds`, and that part's share of the whole.
pub(super) fn cover(shape: &Shape, bounds: Bounds) -> (Vec<Vec3>, f32) {
    let unit = |index: usize| (0.5 + index as f64 * STRIDES).fract_gl().as_vec3();
    match shape {
        Shape::Box(whole) => {
            let Some(part) = whole.intersection(bounds) else { return (Vec::new(), 0.0) };
            let shares = (part.size() / whole.size()).map(|share| share.min(1.0));
            let point = |index| part.min + unit(index) * part.size();
            match shares.element_product() {
                0.0 => (Vec::new(), 0.0),
                share => ((0..POINTS).map(point).collect(), share),
            }
        }
        Shape::Surface(triangles) => {
            let pieces: Vec<_> = triangles.iter().flat_map(|&face| clip(face, bounds)).collect();
            let inside = total_area(&pieces);
            let (mut points, mut covered) = (Vec::with_capacity(POINTS), 0.0);
            for face @ [a, b, c] in pieces.into_iter().filter(|face| area(face) > 0.0) {
                covered += area(&face) / inside * POINTS as f64;
                while (points.len() as f64 + 0.5) < covered {
                    let [u, v, coin] = unit(points.len()).to_array();
                    let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
                    let side =
                        sounding_side((b - a).cross(c - a).normalize_or(Vec3::Y), coin < 0.5);
                    points.push(bounds.nearest(a + u * (b - a) + v * (c - a) + LIFT_M * side));
                }
            }
            (points, (inside / total_area(triangles)) as f32)
        }
    }
}

/// Whether a shape is a mere point, or has no area.
pub(super) fn is_empty(shape: &Shape) -> bool {
    match shape {
        Shape::Box(bounds) => !bounds.is_valid() || bounds.size() == Vec3::ZERO,
        Shape::Surface(triangles) => total_area(triangles) == 0.0,
    }
}

fn area([a, b, c]: &[Vec3; 3]) -> f64 {
    0.5 * (b - a).as_dvec3().cross((c - a).as_dvec3()).length()
}

fn total_area(triangles: &[[Vec3; 3]]) -> f64 {
    triangles.iter().map(area).sum()
}

/// The part of a triangle that lies in `bounds`, as a fan of triangles.
fn clip(triangle: [Vec3; 3], bounds: Bounds) -> Vec<[Vec3; 3]> {
    let mut polygon = triangle.to_vec();
    for axis in 0..3 {
        for (limit, inward) in [(bounds.min[axis], 1.0), (bounds.max[axis], -1.0)] {
            let depth = |point: Vec3| inward * (point[axis] - limit);
            let corners = std::mem::take(&mut polygon);
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                if depth(from) >= 0.0 {
                    polygon.push(from);
                }
                if (depth(from) >= 0.0) != (depth(to) >= 0.0) {
                    polygon.push(from.lerp(to, depth(from) / (depth(from) - depth(to))));
                }
            }
        }
    }
    polygon.windows(2).skip(1).map(|edge| [polygon[0], edge[0], edge[1]]).collect()
}

/// Rain falls on a roof and a lake laps at its top, however their faces are wound.
fn sounding_side(normal: Vec3, coin: bool) -> Vec3 {
    let is_front = if normal.y.abs() < STEEP { coin } else { normal.y > 0.0 };
    if is_front { normal } else { -normal }
}

/// The points of a source that can sound.
pub(super) struct Airborne {
    pub points: Vec<Vec3>,
    /// The space that holds the most of them, if none of them is in open air.
    pub enclosure: Option<Space>,
}

/// Moves points off the walls, and drops those that are buried.
///
/// Faces have no inside, so a point is buried if its space is sealed, and is either too small to
/// stand in or holds less of the source than the open air does.
pub(super) fn in_the_air(points: &[Vec3], bvh: &Bvh, grid: &Grid, cell: f32) -> Airborne {
    let placed: Vec<(Vec3, Space)> = (points.iter())
        .filter_map(|&point| {
            let point = off_the_walls(point, bvh, CLEARANCE_CELLS * cell)?;
            Some((point, grid.space_at(point)))
        })
        .collect();
    let mut spaces: Vec<Space> = placed.iter().map(|&(_, space)| space).collect();
    spaces.sort_by_key(|space| space.id);
    let in_the_open = spaces.iter().filter(|space| space.open).count();
    let is_room =
        |space: &Space| space.volume >= LEAST_VOLUME_M3 && space.bounds.size().y >= LEAST_HEIGHT_M;
    let sounding: Vec<&[Space]> = (spaces.chunk_by(|a, b| a.id == b.id))
        .filter(|same| same[0].open || (is_room(&same[0]) && 4 * same.len() > 5 * in_the_open))
        .collect();
    let sounds = |id: u32| sounding.binary_search_by_key(&id, |same| same[0].id).is_ok();
    let fullest = sounding.iter().max_by_key(|same| same.len()).map(|same| same[0]);
    Airborne {
        points: placed.iter().filter(|(_, space)| sounds(space.id)).map(|&(at, _)| at).collect(),
        enclosure: fullest.filter(|_| in_the_open == 0),
    }
}

/// The point, pushed `clearance` away from the faces near it; `None` in a gap too narrow for that.
fn off_the_walls(mut point: Vec3, bvh: &Bvh, clearance: f32) -> Option<Vec3> {
    // A corner takes a push from each of its three faces.
    for _ in 0..4 {
        let Some(face) = bvh.nearest(point, 0.99 * clearance) else { return Some(point) };
        if face.distance < 0.25 * LIFT_M {
            point += LIFT_M * Vec3::new(0.48, 0.64, 0.6);
            continue;
        }
        let pushed = face.point + (point - face.point) * (clearance / face.distance);
        point = bvh.is_clear(point, pushed).then_some(pushed)?;
    }
    bvh.nearest(point, 0.5 * clearance).is_none().then_some(point)
}

/// Puts the `count` points that are lowest along the set's longest axis first.
pub(super) fn split(points: &mut [Vec3], count: usize) -> (&mut [Vec3], &mut [Vec3]) {
    let axis = Bounds::around(points.iter().copied()).size().max_position();
    // A stable sort has only one right answer, on any release of the standard library.
    points.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
    points.split_at_mut(count)
}

/// A few boxes round the points: one for a plain box, and more for a winding or scattered source.
pub(super) fn model(points: &[Vec3]) -> SourceModel {
    fn boxes(points: &mut [Vec3], most: usize, total: f32) -> Vec<Part> {
        let whole = Part::new(Bounds::around(points.iter().copied()), points.len() as f32 / total);
        if most < 2 || points.len() < 2 {
            return vec![whole];
        }
        let (low, high) = split(points, points.len() / 2);
        let parts = [boxes(low, most / 2, total), boxes(high, most / 2, total)].concat();
        let volume = |part: &Part| part.bounds.size().max(Vec3::splat(0.1)).element_product();
        if parts.iter().map(volume).sum::<f32>() < 0.5 * volume(&whole) {
            parts
        } else {
            vec![whole]
        }
    }
    SourceModel::new(boxes(&mut points.to_vec(), MAX_PARTS, points.len() as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surface_is_covered_by_area_on_its_upper_side_and_within_the_bounds() {
        let at = |x: f32, z: f32| Vec3::new(x, 1.0, z);
        let small = [at(0.0, 0.0), at(1.0, 0.0), at(0.0, 2.0)];
        let large = [at(4.0, 0.0), at(4.0, 4.0), at(8.0, 0.0)];
        let bounds = Bounds { min: Vec3::ZERO, max: Vec3::new(6.0, 3.0, 9.0) };
        let (points, share) = cover(&Shape::Surface(vec![small, large]), bounds);
        assert!((share - 7.0 / 9.0).abs() < 1e-5);
        assert!(points.iter().all(|point| point.y > 1.0 && bounds.contains(*point)));
        let on_small = points.iter().filter(|point| point.x < 2.0).count();
        assert!((on_small as f32 / points.len() as f32 - 1.0 / 7.0).abs() < 1e-3);
    }

    #[test]
    fn two_ponds_far_apart_are_modelled_apart() {
        let pond =
            |x: f32| [Vec3::new(x, 1.0, 0.0), Vec3::new(x + 2.0, 1.0, 0.0), Vec3::new(x, 1.0, 2.0)];
        let bounds = Bounds { min: Vec3::ZERO, max: Vec3::splat(40.0) };
        let (points, _) = cover(&Shape::Surface(vec![pond(0.0), pond(30.0)]), bounds);
        let model = model(&points);
        let near = model.parts().iter().filter(|part| part.bounds.size().x < 3.0);
        assert!(near.count() >= 2, "{}", model.parts().len());
    }
}
