//! Image sources, which hold for a source that stands anywhere.

use crate::bands::{BANDS, Bands};
use glam::{Mat3, Vec3};
use serde::{Deserialize, Serialize};

/// The most planes.
pub const MAX_PLANES: usize = 1 << 20;

/// Mirrors whose normals have a smaller cosine give the same image in either order.
const SQUARE: f32 = 1e-3;

/// A way into the corner of two planes lies in both, to within this.
const IN_PLANE_M: f32 = 1e-3;

/// The points whose dot product with `normal` is `offset`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[expect(clippy::exhaustive_structs, reason = "a plane is its normal and its offset")]
pub struct Plane {
    /// A unit vector, to either side.
    pub normal: Vec3,
    /// How far along the normal it lies.
    pub offset: f32,
}

impl Plane {
    /// How far a point lies on the normal's side.
    #[inline]
    pub fn height(&self, point: Vec3) -> f32 {
        self.normal.dot(point) - self.offset
    }

    /// Whether the two stand at right angles, so that they mirror alike in either order.
    #[inline]
    pub fn is_square_to(&self, other: &Self) -> bool {
        self.normal.dot(other.normal).abs() < SQUARE
    }

    fn facing(self, point: Vec3) -> Self {
        if self.height(point) < 0.0 {
            Self { normal: -self.normal, offset: -self.offset }
        } else {
            self
        }
    }

    /// Where sound between two points in front of it is reflected.
    fn meet(self, from: Vec3, to: Vec3) -> Option<Meeting> {
        let heights = [from, to].map(|point| self.height(point));
        let [a, b] = heights.map(|height| height.max(1e-6));
        let between = from.lerp(to, a / (a + b));
        let point = between - self.height(between) * self.normal;
        heights.iter().all(|&height| height > -IN_PLANE_M).then_some(Meeting { point, plane: self })
    }

    fn flip(&self, vector: Vec3) -> Vec3 {
        vector - 2.0 * self.normal.dot(vector) * self.normal
    }
}

/// The planes that sound meets, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_structs, reason = "the section holds two orders")]
pub struct Route {
    /// The index of the first plane.
    pub first: u32,
    /// The index of the second, if there is one.
    pub second: Option<u32>,
}

impl Route {
    /// The indices of its planes.
    #[inline]
    pub fn planes(self) -> impl Iterator<Item = u32> {
        std::iter::once(self.first).chain(self.second)
    }

    /// The route for sound that goes the other way.
    #[must_use]
    #[inline]
    pub fn reversed(self) -> Self {
        self.second.map_or(self, |second| Self { first: second, second: Some(self.first) })
    }

    /// The same for all routes that give one image: planes at right angles are put in order.
    ///
    /// # Panics
    /// If `planes` lacks one of its planes, as do the methods below.
    #[must_use]
    #[inline]
    pub fn canonical(self, planes: &[Plane]) -> Self {
        if self.is_square(planes) { self.min(self.reversed()) } else { self }
    }

    /// Where the way from a source to a listener meets each plane, if it does. It takes planes at
    /// right angles in whichever order is possible. A first-order way has the same meeting twice.
    pub fn meetings(self, planes: &[Plane], source: Vec3, listener: Vec3) -> Option<[Meeting; 2]> {
        let ordered = |route: Self| {
            let first = planes[route.first as usize].facing(source);
            let Some(second) = route.second else {
                return first.meet(source, listener).map(|meeting| [meeting; 2]);
            };
            let once = source - 2.0 * first.height(source) * first.normal;
            let last = planes[second as usize].facing(listener).meet(once, listener)?;
            Some([first.meet(source, last.point)?, last])
        };
        ordered(self).or_else(|| self.is_square(planes).then(|| ordered(self.reversed()))?)
    }

    #[inline]
    fn is_square(self, planes: &[Plane]) -> bool {
        let first = &planes[self.first as usize];
        self.second.is_some_and(|second| first.is_square_to(&planes[second as usize]))
    }
}

/// Where a way is reflected.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Meeting {
    /// The point on the plane.
    pub point: Vec3,
    /// The plane, with its normal toward the sound.
    pub plane: Plane,
}

/// A mirror reflection: the source `s` is heard from `origin + gradient * s`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ImageSource {
    /// What it is mirrored in.
    pub route: Route,
    /// Where the image of the pack's origin stands.
    pub origin: Vec3,
    /// How the image moves as the source does.
    pub gradient: Mat3,
    /// The amplitude that the mirrors keep in each band, from 0 to 255.
    pub amplitude: [u8; BANDS],
    /// Whether a shut door is in its way.
    pub passes_a_door: bool,
}

impl ImageSource {
    /// The image in the planes of `route`, if `planes` has them.
    pub fn new(
        planes: &[Plane],
        route: Route,
        amplitude: [u8; BANDS],
        passes_a_door: bool,
    ) -> Option<Self> {
        let (mut origin, mut axes) = (Vec3::ZERO, Vec3::AXES);
        for index in route.planes() {
            let plane = planes.get(index as usize)?;
            origin -= 2.0 * plane.height(origin) * plane.normal;
            axes = axes.map(|axis| plane.flip(axis));
        }
        let gradient = Mat3::from_cols(axes[0], axes[1], axes[2]);
        Some(Self { route, origin, gradient, amplitude, passes_a_door })
    }

    /// The code for the share of energy that mirrors keep.
    pub fn amplitude_of(reflectance: Bands) -> [u8; BANDS] {
        reflectance.map(|energy| (255.0 * energy.sqrt()).round() as u8)
    }

    /// The share of energy that the mirrors keep.
    #[inline]
    pub fn reflectance(&self) -> Bands {
        std::array::from_fn(|band| (f32::from(self.amplitude[band]) / 255.0).powi(2))
    }

    /// Where the image of a source stands.
    #[inline]
    pub fn position(&self, source: Vec3) -> Vec3 {
        self.origin + self.gradient * source
    }

    /// The same reflection for sound that goes the other way.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let (route, gradient) = (self.route.reversed(), self.gradient.transpose());
        Self { route, origin: -(gradient * self.origin), gradient, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_moves_as_its_mirrors_say_and_is_as_far_either_way() {
        let slant = Vec3::new(0.6, 0.8, 0.0);
        let planes =
            [Plane { normal: Vec3::X, offset: 2.0 }, Plane { normal: slant, offset: -1.0 }];
        let route = Route { first: 0, second: Some(1) };
        let image = ImageSource::new(&planes, route, [255; BANDS], false).unwrap();
        let (a, b) = (Vec3::new(1.0, 1.0, 5.0), Vec3::new(-3.0, 2.0, 1.0));
        // Mirrored once it stands at 3,1,5, which is 3.6 m above the slanted plane.
        assert!(image.position(a).distance(Vec3::new(3.0, 1.0, 5.0) - 7.2 * slant) < 1e-5);
        let back = image.reversed().position(b).distance(a);
        assert!((image.position(a).distance(b) - back).abs() < 1e-5);
    }
}
