//! Geometry made ready for sound: faces with their materials, merged into planes.

mod body;
mod objects;
mod planes;
mod stream;
mod surface;
mod walls;

use glam::Vec3;

use crate::{Bvh, Geometry, Ray};
use body::Body;
pub(crate) use body::Strike;
pub use objects::{MAX_OBJECTS, ObjectId};
use objects::{OF_OBJECT, Object};
pub use planes::Plane;
pub(crate) use stream::Strikes;
pub(crate) use surface::{Outcomes, Surface};

/// What sound travels through: fixed geometry, and any objects that move.
///
/// Where faces coincide, sound meets the material of one whose front (its corners running
/// counter-clockwise) is toward it, and of those the last. Coefficients are clamped to their
/// range, and a face whose material is missing absorbs everything.
#[derive(Debug, Clone)]
pub struct Scene {
    fixed: Body,
    /// In the order of their slots.
    objects: Vec<Object>,
    objects_added: u64,
}

impl Scene {
    /// Prepares all of `geometry`.
    pub fn new(geometry: &Geometry) -> Self {
        Self::with_only(geometry, |_| true)
    }

    /// Prepares the triangles whose index is `present`. Planes have the same ids whichever those
    /// are, so a level's doors can be shut in one scene and open in another.
    pub fn with_only(geometry: &Geometry, present: impl Fn(usize) -> bool) -> Self {
        Self { fixed: Body::new(geometry, present), objects: Vec::new(), objects_added: 0 }
    }

    /// The hierarchy over the fixed triangles.
    pub fn bvh(&self) -> &Bvh {
        &self.fixed.bvh
    }

    /// The plane of an id, where it now lies.
    pub fn plane(&self, id: u32) -> Option<Plane> {
        if id & OF_OBJECT == 0 {
            self.fixed.planes.get(id as usize).copied()
        } else {
            self.object_plane(id)
        }
    }

    /// The id of a fixed triangle's plane; `None` if it has no area.
    pub fn plane_of(&self, triangle: u32) -> Option<u32> {
        self.fixed.plane_of(triangle)
    }

    /// Whether nothing lies between two points.
    pub fn is_clear(&self, from: Vec3, to: Vec3) -> bool {
        let ray = Ray::between(from, to);
        !self.fixed.bvh.any_hit(ray) && !self.objects.iter().any(|object| object.blocks(ray))
    }

    /// How far a ray goes before it meets a face; its reach if it meets none.
    pub fn free_length(&self, ray: Ray) -> f32 {
        self.strike(ray).map_or(ray.reach, |strike| strike.distance)
    }

    /// The distance to the nearest face, or `limit` if that is less.
    pub fn clearance(&self, point: Vec3, limit: f32) -> f32 {
        let fixed = self.fixed.bvh.nearest(point, limit).map_or(limit, |nearest| nearest.distance);
        self.objects.iter().fold(fixed, |limit, object| object.clearance(point, limit))
    }

    #[inline]
    pub(crate) fn strike(&self, ray: Ray) -> Option<Strike<'_>> {
        self.or_nearer_object(&ray, self.fixed.strike(ray))
    }

    fn or_nearer_object<'a>(&'a self, ray: &Ray, fixed: Option<Strike<'a>>) -> Option<Strike<'a>> {
        self.objects.iter().fold(fixed, |nearest, object| {
            object
                .strike(ray.within(nearest.map_or(ray.reach, |strike| strike.distance)))
                .or(nearest)
        })
    }
}
