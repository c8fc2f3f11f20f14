//! What the rays of a stream strike.

use super::body::ROUNDING;
use super::{Scene, Strike, Surface};
use crate::bvh::Scratch;
use crate::lanes::Lanes;
use crate::stream::{Column, RaySet, Stream, Vectors, each_ray};

/// A [`Strike`] for each ray.
pub(crate) struct Strikes<'a> {
    /// These have struck nothing. Each has a face at its reach that absorbs everything.
    pub(crate) missed: RaySet,
    pub(crate) distance: Column,
    pub(crate) normal: Vectors,
    skin: Column,
    pub(crate) plane: Column<u32>,
    pub(crate) surface: Column<&'a Surface>,
}

impl<'a> Strikes<'a> {
    pub(crate) fn new(scene: &'a Scene) -> Self {
        let (missed, distance, normal, skin, plane) = Default::default();
        Self { missed, distance, normal, skin, plane, surface: Column::filled(scene.void()) }
    }

    #[inline(always)]
    pub(crate) fn get(&self, ray: usize) -> Strike<'a> {
        Strike {
            distance: self.distance[ray],
            normal: self.normal.get(ray),
            skin: self.skin[ray],
            plane: self.plane[ray],
            surface: self.surface[ray],
        }
    }

    /// Sets all but the distance.
    #[inline(always)]
    fn set(&mut self, ray: usize, strike: Strike<'a>) {
        self.normal.set(ray, strike.normal);
        (self.skin[ray], self.plane[ray], self.surface[ray]) =
            (strike.skin, strike.plane, strike.surface);
    }
}

impl Scene {
    /// Finds what each ray strikes, and ends the ray at its [`stop`](Strike::stop).
    #[inline(always)]
    pub(crate) fn strike_all<'a, L: Lanes>(
        &'a self,
        rays: &mut Stream,
        scratch: &mut Scratch,
        strikes: &mut Strikes<'a>,
    ) {
        let (body, hits) = (&self.fixed, self.fixed.bvh.closest_hits(rays, scratch));
        let mut unusual = if self.objects.is_empty() { 0 } else { rays.all() };
        for ray in 0..rays.count {
            match hits.face(ray).map(|(id, normal)| (body.faces[id as usize], normal)) {
                Some((face, normal)) if !face.contested => {
                    let (skin, plane) = (face.skin, face.plane);
                    let surface = &body.surfaces[face.surface as usize];
                    strikes.set(ray, Strike { distance: 0.0, normal, skin, plane, surface });
                }
                _ => unusual |= 1 << ray,
            }
        }
        (strikes.missed, strikes.distance) = (0, hits.distances.clone());
        for index in each_ray(unusual) {
            let ray = rays.get(index);
            let fixed = hits.hit(index, &ray).map(|hit| body.strike_of(&ray, hit));
            let strike = self.or_nearer_object(&ray, fixed).unwrap_or_else(|| {
                strikes.missed |= 1 << index;
                let (distance, normal) = (ray.reach, ray.direction);
                Strike { distance, normal, skin: 0.0, plane: 0, surface: self.void() }
            });
            strikes.set(index, strike);
            strikes.distance[index] = strike.distance;
        }
        for row in rays.rows() {
            let (normal, distance) = (strikes.normal.load::<L>(row), strikes.distance.load(row));
            let along = normal.dot(rays.direction.load(row));
            let skin = strikes.skin.load::<L>(row).max(L::splat(ROUNDING) * distance);
            strikes.skin.store(row, skin);
            strikes.normal.store(row, normal * (L::splat(-1.0) * L::splat(1.0).copysign(along)));
            rays.reach.store(row, (distance - skin / along.abs()).max(L::splat(0.0)));
        }
    }

    /// The rays that meet a face.
    pub(crate) fn blocked(&self, rays: &Stream, scratch: &mut Scratch) -> RaySet {
        let mut blocked = self.fixed.bvh.blocked(rays, scratch);
        for object in &self.objects {
            let others = each_ray(rays.all() & !blocked);
            others.filter(|&ray| object.blocks(rays.get(ray))).for_each(|ray| blocked |= 1 << ray);
        }
        blocked
    }

    fn void(&self) -> &Surface {
        self.fixed.surfaces.last().expect("every body has the surface that absorbs")
    }
}
