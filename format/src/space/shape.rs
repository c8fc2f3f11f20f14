//! The level's faces and edges, and what sees what among them.

use super::face::Planes;
use super::tree::{Beam, Boxes, Tree};
use super::{Edge, Face};
use crate::bounds::Bounds;
use glam::{Vec3, Vec4};

/// An edge this close to a plane, in metres, lies in it.
const IN_PLANE: f32 = 0.02;

/// What blocks sound. Every face is two-sided, and nothing need be watertight.
#[derive(Debug, Clone, Default)]
pub struct Shape {
    faces: Vec<Face>,
    pub(super) planes: Vec<Planes>,
    pub(super) face_tree: Tree,
    edges: Vec<Edge>,
    pub(super) edge_tree: Tree,
}

/// Where a segment passes through a face.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Hit {
    /// How far along the segment, from 0 to 1.
    pub fraction: f32,
    /// The face's own unit normal, whichever side was met.
    pub normal: Vec3,
    /// The face's index.
    pub face: usize,
}

/// The point of a face that is nearest to some other point.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Touch {
    /// The point on the face.
    pub point: Vec3,
    /// How far away it is.
    pub distance: f32,
    /// The face's own unit normal.
    pub normal: Vec3,
    /// The face's index.
    pub face: usize,
}

impl Shape {
    /// A shape of the given faces, and no edges yet.
    pub fn new(faces: Vec<Face>) -> Self {
        let planes = faces.iter().map(Planes::new).collect();
        let face_tree = Tree::new(faces.iter().map(Face::bounds));
        Self { faces, planes, face_tree, ..Self::default() }
    }

    /// The same faces with the given edges.
    #[must_use]
    pub fn with_edges(self, edges: Vec<Edge>) -> Self {
        Self { edge_tree: Tree::new(edges.iter().map(Edge::bounds)), edges, ..self }
    }

    /// All the faces.
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// The box around all the faces.
    pub fn bounds(&self) -> Bounds {
        self.faces.iter().fold(Bounds::EMPTY, |all, face| all.union(face.bounds()))
    }

    /// All the edges.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Whether no face lies between two points.
    pub fn sees(&self, a: Vec3, b: Vec3) -> bool {
        let beam = Beam::new(a, b, 0.0);
        let blocks = |face: usize| self.planes[face].crossing(a, b).is_some();
        !self.face_tree.any(|boxes| boxes.met_by(&beam), blocks)
    }

    /// The first face on the way from `a` to `b`.
    pub fn first_hit(&self, a: Vec3, b: Vec3) -> Option<Hit> {
        let (beam, mut first) = (Beam::new(a, b, 0.0), None);
        let nearer = |face: usize, limit: &mut f32| {
            if let Some(hit) = self.hit(face, a, b).filter(|hit| hit.fraction < *limit) {
                (*limit, first) = (hit.fraction, Some(hit));
            }
        };
        self.face_tree.cheapest(|boxes| boxes.entry(&beam), 2.0, nearer);
        first
    }

    /// Visits every face on the way from `a` to `b`, in no order.
    pub fn each_hit(&self, a: Vec3, b: Vec3, mut visit: impl FnMut(Hit)) {
        let beam = Beam::new(a, b, 0.0);
        let visit = |face| self.hit(face, a, b).into_iter().for_each(&mut visit);
        self.face_tree.each(|boxes| boxes.met_by(&beam), visit);
    }

    #[inline]
    fn hit(&self, face: usize, a: Vec3, b: Vec3) -> Option<Hit> {
        let planes = &self.planes[face];
        planes.crossing(a, b).map(|fraction| Hit { fraction, normal: planes.normal, face })
    }

    /// Visits every face within `radius` of a segment, and some others near it.
    pub fn each_face_near(&self, a: Vec3, b: Vec3, radius: f32, mut visit: impl FnMut(&Face)) {
        let beam = Beam::new(a, b, radius);
        self.face_tree.each(|boxes| boxes.met_by(&beam), |face| visit(&self.faces[face]));
    }

    /// Visits every face within `radius` of a point, in no order.
    pub fn each_touch(&self, point: Vec3, radius: f32, mut visit: impl FnMut(Touch)) {
        let square = Vec4::splat(radius * radius);
        self.face_tree.each(
            |boxes| boxes.distance_squared(point).cmple(square).bitmask(),
            |face| self.touch(face, point, radius).into_iter().for_each(&mut visit),
        );
    }

    /// The face nearest to a point, if one is within `radius`.
    pub fn nearest(&self, point: Vec3, radius: f32) -> Option<Touch> {
        let mut nearest = None;
        let nearer = |face: usize, limit: &mut f32| {
            if let Some(touch) = self.touch(face, point, limit.sqrt()) {
                (*limit, nearest) = (touch.distance * touch.distance, Some(touch));
            }
        };
        self.face_tree.cheapest(|boxes| boxes.distance_squared(point), radius * radius, nearer);
        nearest
    }

    /// Whether no face is within `radius` of a point, so that all within that ball sees it.
    pub fn is_open_around(&self, point: Vec3, radius: f32) -> bool {
        let square = Vec4::splat(radius * radius);
        !self.face_tree.any(
            |boxes| boxes.distance_squared(point).cmple(square).bitmask(),
            |face| self.touch(face, point, radius).is_some(),
        )
    }

    fn touch(&self, face: usize, from: Vec3, radius: f32) -> Option<Touch> {
        let planes = &self.planes[face];
        let point = planes.nearest(&self.faces[face], from);
        let distance = point.distance(from);
        (distance <= radius).then_some(Touch { point, distance, normal: planes.normal, face })
    }

    /// How well two points see each other: 0 if not at all, and 1 if no edge comes within `radius`
    /// of the line between them. It is continuous as either moves through the air.
    pub fn clearance(&self, a: Vec3, b: Vec3, radius: f32) -> f32 {
        if self.sees(a, b) { self.gap(a, b, radius) / radius } else { 0.0 }
    }

    /// How near an edge comes to the line between two points, up to `radius`.
    pub(super) fn gap(&self, a: Vec3, b: Vec3, radius: f32) -> f32 {
        let mut least = radius * radius;
        self.each_edge_near(a, b, radius, |_, edge| {
            let [on_edge, on_line] = edge.closest_to(a, b);
            least = least.min(on_edge.distance_squared(on_line));
        });
        least.sqrt()
    }

    /// Visits every edge within `radius` of a segment, and some others near it, with its index.
    pub fn each_edge_near(
        &self,
        a: Vec3,
        b: Vec3,
        radius: f32,
        mut visit: impl FnMut(usize, &Edge),
    ) {
        let beam = Beam::new(a, b, radius);
        self.edge_tree.each(|boxes| boxes.met_by(&beam), |edge| visit(edge, &self.edges[edge]));
    }

    /// Visits every edge that touches a box, and some others near it, with its index.
    pub fn each_edge_in(&self, bounds: Bounds, mut visit: impl FnMut(usize, &Edge)) {
        self.edge_tree.each(|boxes| boxes.touching(bounds), |edge| visit(edge, &self.edges[edge]));
    }

    /// Visits every edge that pierces a triangle, and some others near it, with its index.
    pub fn each_edge_through(&self, [a, b, c]: [Vec3; 3], mut visit: impl FnMut(usize, &Edge)) {
        let bounds = Bounds::around([a, b, c]).grown(IN_PLANE);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let sides = [(a, b), (b, c), (c, a)].map(|(from, to)| {
            let outward = (to - from).cross(normal).normalize_or_zero();
            (outward, outward.dot(from) + IN_PLANE)
        });
        self.edge_tree.each(
            |boxes| {
                let (least, most) = boxes.heights(normal, normal.dot(a));
                let beyond = sides.iter().fold(least.max(-most) - IN_PLANE, |beyond, side| {
                    beyond.max(boxes.heights(side.0, side.1).0)
                });
                boxes.touching(bounds) & beyond.cmple(Vec4::ZERO).bitmask()
            },
            |edge| visit(edge, &self.edges[edge]),
        );
    }

    /// Visits the edges in the plane of a face through which the way from `a` to `b` may be shorter
    /// than `limit`, the likely ones early. `visit` gets each one's index, and may lower the limit.
    pub fn each_edge_round(
        &self,
        face: usize,
        [a, b]: [Vec3; 2],
        limit: f32,
        mut visit: impl FnMut(usize, &Edge, &mut f32),
    ) {
        let Planes { normal, offset, .. } = self.planes[face];
        let cost = |boxes: &Boxes| {
            let (least, most) = boxes.heights(normal, offset);
            let root = |squares: Vec4| Vec4::from_array(squares.to_array().map(f32::sqrt));
            let length = root(boxes.distance_squared(a)) + root(boxes.distance_squared(b));
            Vec4::select(least.max(-most).cmple(Vec4::splat(IN_PLANE)), length, Vec4::INFINITY)
        };
        self.edge_tree.cheapest(cost, limit, |index, limit| {
            let edge = &self.edges[index];
            if edge.ends().iter().all(|end| (normal.dot(*end) - offset).abs() <= IN_PLANE) {
                visit(index, edge, limit);
            }
        });
    }
}
