//! A source's rough shape, which tells how its sound changes close by and far away.

use super::{MAX_PARTS, is_in_reach};
use crate::FormatError;
use crate::bounds::Bounds;
use crate::units::NEAREST_M;
use glam::Vec3;
use serde::{Deserialize, Serialize};

/// A few boxes that hold a source.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SourceModel(Vec<Part>);

/// One box of a source.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// Where it is.
    pub bounds: Bounds,
    /// Its share of the events.
    pub share: f32,
}

impl Part {
    /// A box and its share of the events.
    pub const fn new(bounds: Bounds, share: f32) -> Self {
        Self { bounds, share }
    }
}

impl SourceModel {
    /// A source of at most [`MAX_PARTS`] parts.
    pub fn new(parts: Vec<Part>) -> Self {
        Self(parts)
    }

    /// The boxes.
    pub fn parts(&self) -> &[Part] {
        &self.0
    }

    /// Roughly the energy that reaches `point` in the open, and its mean direction.
    ///
    /// It has the right law in each limit: the inverse square far from any box, the inverse distance
    /// near a long one, and a constant near a wide one. Only ratios between points are used.
    pub fn in_the_open(&self, point: Vec3) -> (f32, Vec3) {
        let (mut energy, mut flow) = (f32::MIN_POSITIVE, Vec3::ZERO);
        for Part { bounds, share } in &self.0 {
            let half = 0.5 * bounds.size();
            let longest = half.max_element();
            let middle = half.element_sum() - longest - half.min_element();
            let gap = bounds.nearest(point).distance(point).max(NEAREST_M);
            let part = share / ((gap + longest) * (gap + middle.max(0.0)));
            let toward = bounds.centre() - point;
            energy += part;
            flow += part * toward / (toward.length_squared() + half.length_squared() + 1e-3).sqrt();
        }
        (energy, flow / energy)
    }

    pub(super) fn validate(&self) -> Result<(), FormatError> {
        FormatError::limit(self.0.len(), MAX_PARTS, "parts of a source")?;
        let is_sound = |part: &Part| is_in_reach(part.bounds) && (0.0..=1.0).contains(&part.share);
        FormatError::ensure(self.0.iter().all(is_sound), "an ambience's source is out of range")
    }
}
