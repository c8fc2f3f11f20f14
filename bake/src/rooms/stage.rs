//! All that the ray jobs of a level depend on.

use super::effort::Effort;
use super::groups::Groups;
use crate::level::Level;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::air::Air;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::space::Space;
use sonobake_trace::{Geometry, Material, Receivers, Scene, Triangle};

/// How far from a leaf the sound that falls on it is measured.
const PORT_DISTANCE_M: f32 = 0.3;

const OPAQUE: Bands = [f32::INFINITY; BANDS];

/// The level as rays see it, with every door open or every door shut.
#[derive(Serialize, Deserialize)]
pub(super) struct Stage {
    /// The level's faces, and then the doors' leaves.
    geometry: Geometry,
    walls: usize,
    doors_shut: bool,
    pub keys: Vec<Vec3>,
    /// A point behind each door, and one in front.
    pub ports: Vec<Vec3>,
    pub groups: Groups,
    radius: f32,
    pub air: Option<Air>,
    pub transmission: bool,
    pub seed: u64,
    pub effort: Effort,
}

/// What is built once from a stage.
pub(super) struct Prepared {
    pub scene: Scene,
    pub receivers: Receivers,
}

impl Stage {
    /// The stage with every door open. It leaves out what cannot change a ray, so that an edit of
    /// that finds its jobs in the cache.
    pub(super) fn open(level: &Level, space: &Space) -> Self {
        let mut geometry = level.geometry.clone();
        if !level.settings.transmission {
            geometry
                .materials
                .iter_mut()
                .for_each(|material| material.transmission_loss_db = OPAQUE);
        }
        let (walls, mut ports) = (geometry.triangles.len(), Vec::new());
        for door in space.doors.iter() {
            // Though no ray meets it yet, the leaf is there so that planes keep their ids.
            let material = geometry.materials.len() as u32;
            geometry.materials.push(Material::new([0.0; BANDS], [0.0; BANDS], OPAQUE));
            geometry
                .triangles
                .extend(door.leaf(0.0).map(|corners| Triangle::new(corners, material)));
            ports
                .extend([-1.0, 1.0].map(|side| door.centre + side * PORT_DISTANCE_M * door.normal));
        }
        let settings = &level.settings;
        Self {
            geometry,
            walls,
            doors_shut: false,
            keys: space.keys.clone(),
            ports,
            groups: Groups::of(space, settings.key_spacing),
            radius: (0.375 * settings.key_spacing).clamp(0.75, 4.0),
            air: settings.air,
            transmission: settings.transmission,
            seed: settings.seed,
            effort: Effort::new(settings.quality, space.keys.len()),
        }
    }

    /// The same with every door shut. What a shut leaf passes is added at run time.
    pub(super) fn shut(mut self, level: &Level) -> Self {
        let leaves = self.geometry.materials.iter_mut().skip(level.geometry.materials.len());
        for (leaf, door) in leaves.zip(&level.doors) {
            *leaf = Material::new(door.material.absorption, door.material.scattering, OPAQUE);
        }
        Self { doors_shut: true, effort: self.effort.with_doors_shut(), ..self }
    }

    /// The points that rays start from and are counted at: the keys, and then any ports.
    pub(super) fn points(&self) -> impl Iterator<Item = Vec3> {
        self.keys.iter().chain(self.ports.iter().filter(|_| self.doors_shut)).copied()
    }

    pub(super) fn prepare(&self) -> Prepared {
        let scene = Scene::with_only(&self.geometry, |face| self.doors_shut || face < self.walls);
        let spheres: Vec<_> = self.points().map(|point| (point, self.radius)).collect();
        Prepared { receivers: Receivers::new(&scene, &spheres), scene }
    }
}
