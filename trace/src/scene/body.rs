//! One rigid set of faces, ready to be struck.

use glam::Vec3;
use sonobake_format::bounds::Bounds;

use super::planes::{self, Plane};
use super::surface::Surface;
use crate::tree::magnitude;
use crate::triangle::{self, Corners};
use crate::{Bvh, Geometry, Hit, Ray};

/// Faces closer than this, in metres, are one face that was modelled twice.
const COINCIDENT_M: f32 = 2e-4;

/// Rounding moves a hit by less than this share of the coordinates and distances involved.
pub(super) const ROUNDING: f32 = 1.0 / (1 << 19) as f32;

/// A body with no more surface than this, in square metres, has no room inside it.
const PANEL_M2: f32 = 12.0;

/// What a ray meets.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Strike<'a> {
    pub(crate) distance: f32,
    /// The unit normal on the ray's side.
    pub(crate) normal: Vec3,
    /// A point this far from the face is surely on the side that it seems to be.
    pub(crate) skin: f32,
    pub(crate) plane: u32,
    pub(crate) surface: &'a Surface,
}

impl Strike<'_> {
    /// The length of the ray that lies within the skin, on each side of the face.
    #[inline]
    pub(crate) fn depth(&self, ray: &Ray) -> f32 {
        self.skin / self.normal.dot(ray.direction).abs()
    }

    /// How far the ray goes before it turns back. Stopping short along the ray keeps it in air
    /// that it has crossed, where a step along the normal could pass through a second face.
    #[inline]
    pub(crate) fn stop(&self, ray: &Ray) -> f32 {
        (self.distance - self.depth(ray)).max(0.0)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Face {
    pub(super) surface: u32,
    pub(super) plane: u32,
    pub(super) skin: f32,
    /// Whether a face of another material lies on top of this one.
    pub(super) contested: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Body {
    pub(super) bvh: Bvh,
    pub(super) planes: Vec<Plane>,
    pub(super) faces: Vec<Face>,
    /// One for each material, and last one that absorbs everything.
    pub(super) surfaces: Vec<Surface>,
}

impl Body {
    /// Planes are merged and numbered over all the faces, but rays meet only those `present`.
    pub(super) fn new(geometry: &Geometry, present: impl Fn(usize) -> bool) -> Self {
        let mut corners = geometry.corners();
        let (planes, plane_of) = planes::merge(&corners);
        let faces = geometry.triangles.iter().zip(plane_of).map(|(triangle, plane)| Face {
            surface: triangle.material.min(geometry.materials.len() as u32),
            plane,
            skin: COINCIDENT_M.max(ROUNDING * magnitude(Bounds::around(triangle.corners))),
            contested: false,
        });
        for (_, absent) in corners.iter_mut().enumerate().filter(|&(index, _)| !present(index)) {
            *absent = [Vec3::ZERO; 3];
        }
        let is_panel = planes.iter().map(|plane| plane.area).sum::<f32>() <= PANEL_M2;
        let surfaces = geometry.materials.iter().map(|material| Surface::new(material, is_panel));
        let surfaces = surfaces.chain([Surface::absorbing()]).collect();
        let mut body = Self { bvh: Bvh::new(&corners), planes, faces: faces.collect(), surfaces };
        body.mark_contested(&corners);
        body
    }

    pub(super) fn plane_of(&self, triangle: u32) -> Option<u32> {
        Some(self.faces.get(triangle as usize)?.plane).filter(|&plane| plane != u32::MAX)
    }

    #[inline]
    pub(super) fn strike(&self, ray: Ray) -> Option<Strike<'_>> {
        Some(self.strike_of(&ray, self.bvh.closest_hit(ray)?))
    }

    #[inline(always)]
    pub(super) fn strike_of(&self, ray: &Ray, hit: Hit) -> Strike<'_> {
        let face = &self.faces[hit.triangle as usize];
        let skin = face.skin.max(ROUNDING * hit.distance);
        let surface = if face.contested { self.uppermost(ray, hit, skin) } else { face.surface };
        Strike {
            distance: hit.distance,
            normal: hit.normal,
            skin,
            plane: face.plane,
            surface: &self.surfaces[surface as usize],
        }
    }

    /// The material that is heard where faces coincide: that of a face whose front meets the
    /// ray, so that two rooms on one wall each keep their own, and then that of the last.
    #[cold]
    fn uppermost(&self, ray: &Ray, first: Hit, skin: f32) -> u32 {
        let reach = first.distance + skin / first.normal.dot(ray.direction).abs();
        let mut best = (first.front, first.triangle);
        self.bvh.each_hit(ray.within(reach), |hit| best = best.max((hit.front, hit.triangle)));
        self.faces[best.1 as usize].surface
    }

    fn mark_contested(&mut self, corners: &[Corners]) {
        let mut materials = vec![(u32::MAX, 0); self.planes.len()];
        for face in &self.faces {
            if let Some((least, most)) = materials.get_mut(face.plane as usize) {
                (*least, *most) = (face.surface.min(*least), face.surface.max(*most));
            }
        }
        for (index, own) in corners.iter().enumerate() {
            let face = self.faces[index];
            if materials.get(face.plane as usize).is_none_or(|(least, most)| least == most) {
                continue;
            }
            self.bvh.overlapping(Bounds::around(*own).grown(face.skin), |other| {
                let rival = self.faces[other as usize];
                self.faces[index].contested |= rival.plane == face.plane
                    && rival.surface != face.surface
                    && triangle::overlap_in_plane(own, &corners[other as usize], face.skin);
            });
        }
    }
}
