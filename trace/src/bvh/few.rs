//! A few triangles, which rays are quicker to try one and all, with a ray in each lane.

use glam::Vec3;

use super::leaf::{Leaf, edges};
use crate::lanes::{LANES, Lanes, Vector};
use crate::stream::{Column, Stream};

/// With more triangles than this, the tree is quicker.
const MOST_FACES: usize = 48;

/// The faces of a small hierarchy, with each corner that they share listed once.
#[derive(Clone, Debug, Default)]
pub(super) struct Few {
    points: Vec<Vec3>,
    faces: Vec<Face>,
}

#[derive(Clone, Debug)]
struct Face {
    corners: [u8; 3],
    normal: Vec3,
    /// Its leaf and lane, in one number.
    place: f32,
}

impl Few {
    pub(super) fn of(leaves: &[Leaf]) -> Option<Self> {
        let mut few = Self::default();
        for (index, leaf) in leaves.iter().enumerate() {
            for (lane, (_, corners)) in leaf.triangles().enumerate() {
                if few.faces.len() == MOST_FACES {
                    return None;
                }
                let corners = corners.map(|corner| few.number_of(corner));
                let (normal, place) = (leaf.face(lane).1, (index * LANES + lane) as f32);
                few.faces.push(Face { corners, normal, place });
            }
        }
        Some(few)
    }

    fn number_of(&mut self, corner: Vec3) -> u8 {
        let known = self.points.iter().position(|&point| point == corner);
        known.unwrap_or_else(|| {
            self.points.push(corner);
            self.points.len() - 1
        }) as u8
    }

    /// For each ray, the distance to the first face and that face's place; or its reach and -1.
    /// `projected` is room to work in.
    #[inline(always)]
    pub(super) fn first<L: Lanes>(
        &self,
        rays: &Stream,
        projected: &mut Vec<[[f32; LANES]; 2]>,
    ) -> [Column; 2] {
        let (mut distances, mut places) = (Column::default(), Column::default());
        projected.resize(self.points.len(), Default::default());
        for row in rays.rows() {
            let (origin, direction) = (rays.origin.load::<L>(row), rays.direction.load::<L>(row));
            let [u, v] = across(direction);
            for (projected, &point) in projected.iter_mut().zip(&self.points) {
                let offset = Vector::splat(point) - origin;
                *projected = [offset.dot(u).row(), offset.dot(v).row()];
            }
            let (mut nearest, mut place) = (rays.reach.load::<L>(row), L::splat(-1.0));
            let (zero, never) = (L::splat(0.0), L::splat(f32::INFINITY));
            for face in &self.faces {
                let [a, b, c] = face.corners.map(usize::from);
                let (least, most) = edges::<L>([&projected[a], &projected[b], &projected[c]].map(
                    #[inline(always)]
                    |[x, y]| [L::load(x), L::load(y)],
                ));
                let normal = Vector::splat(face.normal);
                let height = normal.dot(Vector::splat(self.points[a]) - origin);
                let distance = height / normal.dot(direction);
                let distance = zero.if_less(distance, distance, never);
                let distance = least.max(zero - most).if_less(zero, never, distance);
                place = distance.if_less(nearest, L::splat(face.place), place);
                nearest = distance.min(nearest);
            }
            distances.store(row, nearest);
            places.store(row, place);
        }
        [distances, places]
    }
}

/// The two rows of the shear that makes a ray run along its longest axis.
#[inline(always)]
fn across<L: Lanes>(Vector { x, y, z }: Vector<L>) -> [Vector<L>; 2] {
    let (zero, one) = (L::splat(0.0), L::splat(1.0));
    let (along_y, along_z) = (y.abs() - x.abs(), z.abs() - x.abs().max(y.abs()));
    let scale = L::splat(-1.0) / zero.if_less(along_z, z, zero.if_less(along_y, y, x));
    let (x, y, z) = (x * scale, y * scale, z * scale);
    let vector = |x, y, z| Vector { x, y, z };
    let u = vector(zero, z, one).if_set(along_y, vector(y, one, zero));
    let v = vector(one, x, zero).if_set(along_y, vector(z, zero, one));
    [vector(one, zero, x).if_set(along_z, u), vector(zero, one, y).if_set(along_z, v)]
}
