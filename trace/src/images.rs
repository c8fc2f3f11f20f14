//! Image sources: rays find sequences of planes, and each image is then built exactly.

use glam::{Affine3A, Mat3, Vec3};
use sonobake_format::bands::{BANDS, Bands};

use crate::paths::Launcher;
use crate::{Plane, Ray, Scene, spectrum};

/// The most reflections that an image source has.
const MAX_ORDER: usize = 3;

/// Paths are checked to a point this far from the listener. Between points on a grid many a path
/// runs exactly into a corner, where both orders of the two walls, or neither, would pass.
const NUDGE_M: Vec3 = Vec3::new(0.001_13, 0.001_79, -0.000_67);

/// The ids of the planes that a path is mirrored in, from its start on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mirrors {
    order: u8,
    planes: [u32; MAX_ORDER],
}

impl Mirrors {
    /// The ids, one for each reflection.
    pub fn planes(&self) -> &[u32] {
        &self.planes[..usize::from(self.order)]
    }

    /// Adds a reflection, unless there are [`MAX_ORDER`] already.
    #[inline]
    pub(crate) fn push(&mut self, plane: u32) -> bool {
        let Some(last) = self.planes.get_mut(usize::from(self.order)) else { return false };
        *last = plane;
        self.order += 1;
        true
    }
}

/// A source's mirror image, as one listener hears it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// Where the image stands.
    pub position: Vec3,
    /// How the image moves as the source does. Its transpose turns the heading at the listener
    /// into the direction in which the sound left the source.
    pub gradient: Mat3,
    /// The share of energy that the faces mirror: neither absorbed nor scattered. Distance and
    /// air are not counted.
    pub reflectance: Bands,
}

impl Scene {
    /// The image of `source` in `planes`, taken in order, if its path to `listener` meets a face
    /// of each and nothing else. At most three planes.
    pub fn image(&self, source: Vec3, listener: Vec3, planes: &[u32]) -> Option<Image> {
        let mut transform = Affine3A::IDENTITY;
        let mut images = [source; MAX_ORDER];
        for (index, &id) in planes.iter().enumerate() {
            transform = reflection(&self.plane(id)?) * transform;
            *images.get_mut(index)? = transform.transform_point3(source);
        }

        let mut reflectance = [1.0; BANDS];
        let mut from = listener + NUDGE_M;
        for (index, &id) in planes.iter().enumerate().rev() {
            let ray = Ray::between(from, images[index]);
            let strike = self.strike(ray).filter(|strike| strike.plane == id)?;
            reflectance = spectrum::product(reflectance, strike.surface.opaque.mirrored.share);
            from = ray.at(strike.stop(&ray));
        }
        self.is_clear(from, source).then(|| Image {
            position: transform.transform_point3(source),
            gradient: transform.matrix3.into(),
            reflectance,
        })
    }

    /// Every sequence of up to `order` planes that one of `rays` mirrored rays from `origin`
    /// meets, sorted. These are the candidates for [`image`](Self::image), to any listener
    /// however far.
    pub fn mirrors_from(
        &self,
        origin: Vec3,
        order: usize,
        seed: u64,
        rays: std::ops::Range<u32>,
    ) -> Vec<Mirrors> {
        let launcher = Launcher::new(seed);
        let mut found = Vec::new();
        for index in rays {
            let mut ray = Ray::new(origin, launcher.direction(index));
            let mut mirrors = Mirrors::default();
            for _ in 0..order {
                let Some(strike) = self.strike(ray) else { break };
                let mirrors_at_all = spectrum::sum(strike.surface.opaque.mirrored.share) > 0.0;
                if !(mirrors_at_all && mirrors.push(strike.plane)) {
                    break;
                }
                found.push(mirrors);
                ray = Ray::new(ray.at(strike.stop(&ray)), ray.direction.reflect(strike.normal));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

fn reflection(plane: &Plane) -> Affine3A {
    let [x, y, z] = Vec3::AXES.map(|axis| axis.reflect(plane.normal));
    Affine3A::from_mat3_translation(Mat3::from_cols(x, y, z), plane.mirror(Vec3::ZERO))
}
