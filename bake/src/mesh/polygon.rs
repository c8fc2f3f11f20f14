//! Cuts polygons into triangles.

use super::Corners;
use glam::DVec3;

/// The most corners that one face may have. Ear clipping can take their square in time.
pub(super) const MAX_CORNERS: usize = 10_000;

/// Appends the triangles of a polygon, which may be concave, in the polygon's own winding.
pub(super) fn triangulate(corners: &[DVec3], triangles: &mut Vec<Corners>) {
    let &[first, _, _, ..] = corners else { return };
    let fan = corners[1..].windows(2).map(|edge| [first, edge[0], edge[1]]);
    let normal_of = |[a, b, c]: Corners| (b - a).cross(c - a);
    let normal: DVec3 = fan.clone().map(normal_of).sum();
    // A fan covers the polygon exactly if none of its triangles folds back.
    let folds = fan.clone().any(|triangle| normal_of(triangle).dot(normal) < 0.0);
    let Some(unit) = normal.try_normalize().filter(|_| folds) else {
        return triangles.extend(fan);
    };
    let (across, along) = unit.any_orthonormal_pair();
    let flat =
        corners.iter().map(|&corner| [across.dot(corner - first), along.dot(corner - first)]);
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    triangles.extend(indices.as_chunks().0.iter().map(|ear: &[u32; 3]| {
        let [a, b, c] = ear.map(|index| corners[index as usize]);
        if normal_of([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] }
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_with_a_doorway_keeps_its_area_from_whichever_corner_it_starts() {
        let outline = [(0, 0), (2, 0), (2, 2), (3, 2), (3, 0), (5, 0), (5, 3), (0, 3)];
        let askew = |(x, y)| DVec3::new(0.6, 0.0, 0.8) * f64::from(x) + DVec3::Y * f64::from(y);
        let mut corners = outline.map(askew);
        for _ in 0..corners.len() {
            corners.rotate_left(1);
            let mut triangles = Vec::new();
            triangulate(&corners, &mut triangles);
            let areas = triangles.iter().map(|&[a, b, c]| 0.5 * (b - a).cross(c - a));
            assert!((areas.clone().map(DVec3::length).sum::<f64>() - 13.0).abs() < 1e-9);
            assert!(areas.sum::<DVec3>().abs_diff_eq(DVec3::new(-0.8, 0.0, 0.6) * 13.0, 1e-9));
        }
    }
}
