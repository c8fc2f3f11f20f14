//! Rigid objects that move within a scene, each with a hierarchy of its own.

use glam::{Quat, Vec3};

use super::body::{Body, ROUNDING, Strike};
use super::{Plane, Scene};
use crate::{Geometry, Ray};

/// The most objects that a scene holds at once.
pub const MAX_OBJECTS: usize = 1 << SLOT_BITS;

/// The id of an object's plane is a flag, then the object's slot, then the plane's index.
const SLOT_BITS: u32 = 11;
const INDEX_BITS: u32 = 31 - SLOT_BITS;
const INDEX_MASK: u32 = (1 << INDEX_BITS) - 1;
pub(super) const OF_OBJECT: u32 = 1 << 31;

/// Covers the rounding in the test of an object's sphere.
const SPHERE_MARGIN_M: f32 = 0.05;

/// Names an object of a scene until it is removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ObjectId {
    slot: u32,
    serial: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Object {
    id: ObjectId,
    body: Body,
    rotation: Quat,
    position: Vec3,
    /// A sphere that holds it where it now is. Most rays need no other test.
    centre: Vec3,
    radius: f32,
}

impl Object {
    fn place(&mut self, rotation: Quat, position: Vec3) {
        let bounds = self.body.bvh.bounds();
        (self.rotation, self.position) = (rotation, position);
        self.centre = position + rotation * bounds.centre();
        self.radius = 0.5 * bounds.size().length() + SPHERE_MARGIN_M;
    }

    /// False for an object with no faces, whose centre is NaN.
    #[inline]
    fn is_near(&self, ray: &Ray) -> bool {
        let offset = self.centre - ray.origin;
        let along = offset.dot(ray.direction).max(0.0).min(ray.reach);
        (offset - along * ray.direction).length_squared() <= self.radius * self.radius
    }

    fn to_local(&self, point: Vec3) -> Vec3 {
        self.rotation.conjugate() * (point - self.position)
    }

    fn local_ray(&self, ray: Ray) -> Ray {
        Ray::new(self.to_local(ray.origin), self.rotation.conjugate() * ray.direction)
            .within(ray.reach)
    }

    #[inline]
    pub(super) fn strike(&self, ray: Ray) -> Option<Strike<'_>> {
        if !self.is_near(&ray) {
            return None;
        }
        let strike = self.body.strike(self.local_ray(ray))?;
        Some(Strike {
            normal: self.rotation * strike.normal,
            skin: strike.skin.max(ROUNDING * self.position.abs().max_element()),
            plane: OF_OBJECT | self.id.slot << INDEX_BITS | strike.plane.min(INDEX_MASK),
            ..strike
        })
    }

    #[inline]
    pub(super) fn blocks(&self, ray: Ray) -> bool {
        self.is_near(&ray) && self.body.bvh.any_hit(self.local_ray(ray))
    }

    pub(super) fn clearance(&self, point: Vec3, limit: f32) -> f32 {
        if point.distance(self.centre) > self.radius + limit {
            return limit;
        }
        self.body.bvh.nearest(self.to_local(point), limit).map_or(limit, |nearest| nearest.distance)
    }
}

impl Scene {
    /// Adds faces that can move as one, at first where their corners say. Each ray is tested
    /// against a sphere round each object. `None` if there are [`MAX_OBJECTS`] already.
    pub fn add_object(&mut self, geometry: &Geometry) -> Option<ObjectId> {
        let slot =
            (0..).zip(&self.objects).take_while(|(slot, object)| object.id.slot == *slot).count();
        if slot == MAX_OBJECTS {
            return None;
        }
        self.objects_added += 1;
        let id = ObjectId { slot: slot as u32, serial: self.objects_added };
        let (rotation, position, centre, radius) = Default::default();
        let body = Body::new(geometry, |_| true);
        self.objects.insert(slot, Object { id, body, rotation, position, centre, radius });
        self.objects[slot].place(rotation, position);
        Some(id)
    }

    /// Turns an object about its own origin, puts that at `position`, and tells whether it moved.
    /// `None`, with no change, if the object is gone or the numbers are no rotation and position.
    pub fn place_object(&mut self, id: ObjectId, rotation: Quat, position: Vec3) -> Option<bool> {
        let rotation = rotation.normalize();
        let object =
            self.object(id).filter(|_| rotation.is_normalized() && position.is_finite())?;
        let has_moved = (object.rotation, object.position) != (rotation, position);
        object.place(rotation, position);
        Some(has_moved)
    }

    /// Gives an object other faces. Returns false if it is gone.
    pub fn reshape_object(&mut self, id: ObjectId, geometry: &Geometry) -> bool {
        let Some(object) = self.object(id) else { return false };
        object.body = Body::new(geometry, |_| true);
        object.place(object.rotation, object.position);
        true
    }

    /// Takes an object out. Returns false if it was gone already.
    pub fn remove_object(&mut self, id: ObjectId) -> bool {
        let before = self.objects.len();
        self.objects.retain(|object| object.id != id);
        self.objects.len() < before
    }

    fn object(&mut self, id: ObjectId) -> Option<&mut Object> {
        self.objects.iter_mut().find(|object| object.id == id)
    }

    pub(super) fn object_plane(&self, id: u32) -> Option<Plane> {
        let slot = (id ^ OF_OBJECT) >> INDEX_BITS;
        let object = self.objects.iter().find(|object| object.id.slot == slot)?;
        let plane = object.body.planes.get((id & INDEX_MASK) as usize)?;
        let normal = object.rotation * plane.normal;
        Some(Plane { normal, offset: plane.offset + normal.dot(object.position), ..*plane })
    }
}
