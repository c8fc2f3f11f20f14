//! Rays, and what they hit.

use glam::Vec3;

/// A half-line, or a segment of one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// Where it starts.
    pub origin: Vec3,
    /// A unit vector along it.
    pub direction: Vec3,
    /// How far it reaches, in metres.
    pub reach: f32,
}

impl Ray {
    /// An endless ray along the unit vector `direction`.
    #[inline]
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction, reach: f32::MAX }
    }

    /// The segment between two points. If they coincide it hits nothing.
    #[inline]
    pub fn between(from: Vec3, to: Vec3) -> Self {
        let (direction, length) = (to - from).normalize_and_length();
        Self { origin: from, direction, reach: length }
    }

    /// The same ray, ending after `reach` metres.
    #[inline]
    pub fn within(self, reach: f32) -> Self {
        Self { reach, ..self }
    }

    /// What is left of the ray after `distance` metres.
    #[inline]
    pub(crate) fn after(self, distance: f32) -> Self {
        Self { origin: self.at(distance), reach: self.reach - distance, ..self }
    }

    /// The point `distance` metres along the ray.
    #[inline]
    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }
}

/// Where a ray meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Metres along the ray, above zero.
    pub distance: f32,
    /// The triangle's index in the list that the hierarchy was built from.
    pub triangle: u32,
    /// The triangle's unit normal, on the side that the ray comes from.
    pub normal: Vec3,
    /// Whether the ray sees the corners run counter-clockwise.
    pub front: bool,
}
