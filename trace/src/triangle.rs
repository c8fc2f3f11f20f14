//! The geometry of one triangle.

use glam::{DVec3, Vec3};

/// The corners of a triangle.
pub type Corners = [Vec3; 3];

/// Along the front's normal, as long as the triangle's area. In double precision, which keeps a
/// sliver's normal true.
pub(crate) fn area_vector(corners: &Corners) -> DVec3 {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    (b - a).cross(c - a) * 0.5
}

/// The front's unit normal; zero for a triangle with no area or one that is not finite.
pub(crate) fn normal(corners: &Corners) -> Vec3 {
    area_vector(corners).normalize_or_zero().as_vec3()
}

/// The triangle's nearest point to `point`.
pub(crate) fn nearest_point(corners: &Corners, point: Vec3) -> Vec3 {
    let normal = normal(corners);
    let edges = edges(corners);
    if edges.iter().all(|&[from, to]| (to - from).cross(point - from).dot(normal) >= 0.0) {
        return point - normal * normal.dot(point - corners[0]);
    }
    let on_edges = edges.map(|[from, to]| {
        let edge = to - from;
        from + edge * (edge.dot(point - from) / edge.length_squared()).clamp(0.0, 1.0)
    });
    let nearer = |a: Vec3, b: Vec3| {
        if b.distance_squared(point) < a.distance_squared(point) { b } else { a }
    };
    on_edges.into_iter().fold(corners[0], nearer)
}

pub(crate) fn edges(&[a, b, c]: &Corners) -> [[Vec3; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Whether two triangles in one plane share more than a strip `margin` wide.
pub(crate) fn overlap_in_plane(a: &Corners, b: &Corners, margin: f32) -> bool {
    let has_parting_edge = |own: &Corners, other: &Corners| {
        let normal = normal(own);
        edges(own).iter().any(|&[from, to]| {
            let inward = normal.cross(to - from).normalize_or_zero();
            other.iter().all(|&corner| inward.dot(corner - from) <= margin)
        })
    };
    !has_parting_edge(a, b) && !has_parting_edge(b, a)
}
