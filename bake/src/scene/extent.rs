//! Boxes in world space, in double precision, and the origin that a level is stored from.

use crate::document::{Document, Point};
use crate::error::Result;
use crate::mesh::Corners;
use glam::DVec3;
use sonobake_format::bounds::Bounds;

/// Within this many metres of zero, single precision holds a point to 0.03 mm.
const NEAR_M: f64 = 512.0;

/// An origin is a multiple of this, so that a small edit seldom moves it.
const ORIGIN_STEP_M: f64 = 64.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Extent {
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    /// The box of the table at `pointer`, which may be flat along `flat_axes` axes.
    pub(super) fn written(
        (min, max): (Point, Point),
        flat_axes: u32,
        document: &Document,
        pointer: &str,
    ) -> Result<Self> {
        let extent = Self { min: min.into(), max: max.into() };
        let error =
            |message: &str, cure| Err(document.error(&format!("{pointer}/max"), message, cure));
        if let Some(axis) = (0..3).find(|&axis| extent.size()[axis] < 0.0) {
            let message = format!("max is below min in {}", ["x", "y", "z"][axis]);
            return error(&message, "put the lower number in min, and the higher in max");
        }
        if extent.size().cmpeq(DVec3::ZERO).bitmask().count_ones() > flat_axes {
            let message =
                format!("this box has no {}", if flat_axes == 0 { "volume" } else { "area" });
            return error(&message, "make max higher than min");
        }
        Ok(extent)
    }

    pub(super) fn around(points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        let points = points.into_iter().map(|point| Self { min: point, max: point });
        points.reduce(|a, b| Self { min: a.min.min(b.min), max: a.max.max(b.max) })
    }

    pub(super) fn size(self) -> DVec3 {
        self.max - self.min
    }

    pub(super) fn corners(self) -> [DVec3; 2] {
        [self.min, self.max]
    }

    /// The origin for a level of this extent: zero unless its middle is far from there.
    pub(super) fn origin(self) -> DVec3 {
        let middle = 0.5 * (self.min + self.max);
        let rounded = (middle / ORIGIN_STEP_M).round() * ORIGIN_STEP_M;
        DVec3::select(middle.abs().cmplt(DVec3::splat(NEAR_M)), DVec3::ZERO, rounded)
    }

    pub(super) fn relative_to(self, origin: DVec3) -> Bounds {
        Bounds { min: (self.min - origin).as_vec3(), max: (self.max - origin).as_vec3() }
    }

    /// Twelve triangles that look inward. Opposite sides are cut along the same diagonal.
    pub(super) fn faces(self) -> impl Iterator<Item = Corners> {
        (0..3).flat_map(move |axis| {
            let corner = move |side: DVec3, u: DVec3, v: DVec3| {
                let mut corner = side;
                corner[(axis + 1) % 3] = u[(axis + 1) % 3];
                corner[(axis + 2) % 3] = v[(axis + 2) % 3];
                corner
            };
            let (min, max) = (self.min, self.max);
            let ring = [(min, min), (max, min), (max, max), (min, max)];
            let [a, b, c, d] = ring.map(|(u, v)| corner(min, u, v));
            let [e, f, g, h] = ring.map(|(u, v)| corner(max, u, v));
            [[a, b, c], [a, c, d], [e, g, f], [e, h, g]]
        })
    }
}
