//! Sound that goes straight through walls.

use sonobake_format::bands::{BANDS, Bands};

use super::{Scene, Strike};
use crate::{Ray, spectrum};

/// Parallel faces up to this far apart, in metres, are the two sides of one wall.
const THICKEST_WALL_M: f32 = 0.6;

/// The cosine of the widest angle between the sides of one wall.
const PARALLEL: f32 = 0.9;

/// A line that meets more faces than this is taken to be blocked.
const MOST_FACES: usize = 32;

impl Scene {
    /// The share of energy that passes straight from one point to another: 1 in the clear, and
    /// less for each wall. A wall is one face, or several parallel ones at most 0.6 m apart, and
    /// loses what its most insulating material does.
    pub fn transmission(&self, from: glam::Vec3, to: glam::Vec3) -> Bands {
        let mut ray = Ray::between(from, to);
        let mut passed = [1.0; BANDS];
        for _ in 0..MOST_FACES {
            let Some(strike) = self.strike(ray) else { return passed };
            let (share, beyond) = self.cross_wall(ray, strike);
            passed = spectrum::flushed(spectrum::product(passed, share));
            ray = ray.after(beyond);
        }
        [0.0; BANDS]
    }

    /// The share of energy that the wall at `first` passes, and the distance at which the ray
    /// is clear of it.
    pub(crate) fn cross_wall(&self, ray: Ray, first: Strike<'_>) -> (Bands, f32) {
        let mut share = first.surface.permeable.transmitted.share;
        let mut beyond = first.distance + first.depth(&ray);
        // A door's leaf may lie in the plane of its wall, where the ray would pass both as one.
        if !self.objects.is_empty() {
            let to_far_side = ray.within(beyond);
            let of_objects = self.objects.iter().filter_map(|object| object.strike(to_far_side));
            share = of_objects.chain(self.fixed.strike(to_far_side)).fold(share, least_passed);
        }
        let thickest = THICKEST_WALL_M / first.normal.dot(ray.direction).abs();
        for _ in 0..MOST_FACES {
            let rest = ray.after(beyond);
            let next = self.strike(rest.within(rest.reach.min(thickest)));
            let Some(next) = next.filter(|next| next.normal.dot(first.normal) > PARALLEL) else {
                return (share, beyond);
            };
            share = least_passed(share, next);
            beyond += next.distance + next.depth(&ray);
        }
        ([0.0; BANDS], beyond)
    }
}

fn least_passed(share: Bands, strike: Strike<'_>) -> Bands {
    let other = strike.surface.permeable.transmitted.share;
    std::array::from_fn(|band| share[band].min(other[band]))
}
