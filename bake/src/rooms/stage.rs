//! All that the ray jobs of a level depend on.

use super::groups::Groups;
use crate::level::{Level, Quality};
use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::air::Air;
use sonobake_format::bands::BANDS;
use sonobake_format::space::{Door, Space};
use sonobake_trace::{Geometry, Material, Receivers, Scene, Triangle};

/// A leaf reaches this far past its box, so that one that fits loosely still shuts its opening.
const LEAF_OVERLAP_M: f32 = 0.12;

/// How far from a leaf the sound that falls on it is measured.
const PORT_DISTANCE_M: f32 = 0.3;

/// The level as rays see it, with every door open or every door shut.
#[derive(Serialize, Deserialize)]
pub(super) struct Stage {
    /// The level's faces, and then the doors' leaves.
    geometry: Geometry,
    walls: usize,
    pub doors_shut: bool,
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

/// How long one key is traced.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Effort {
    pub least_rays: u32,
    /// Past the least rays, it stops here even if it has not converged.
    pub most_segments: u64,
    /// The relative error at which its loudest pair has converged.
    pub error: f32,
}

impl Effort {
    fn new(quality: Quality, keys: usize) -> Self {
        let (least_rays, level_segments, error) = match quality {
            Quality::Draft => (512, 10_000_000, 0.05),
            Quality::Standard => (1024, 60_000_000, 0.02),
            Quality::High => (8192, 480_000_000, 0.007),
        };
        Self { least_rays, most_segments: level_segments / keys.clamp(24, 500) as u64, error }
    }
}

/// What is built once from a stage.
pub(super) struct Prepared {
    pub scene: Scene,
    pub receivers: Receivers,
}

impl Stage {
    /// The stage with every door open.
    pub(super) fn new(level: &Level, space: &Space) -> Self {
        let mut geometry = level.geometry.clone();
        let (walls, mut ports) = (geometry.triangles.len(), Vec::new());
        for (door, authored) in space.doors.iter().zip(&level.doors) {
            // What a shut leaf passes is added at run time.
            let Material { absorption, scattering, .. } = authored.material;
            let material = geometry.materials.len() as u32;
            geometry.materials.push(Material::new(absorption, scattering, [f32::INFINITY; BANDS]));
            geometry.triangles.extend(leaf(door).map(|corners| Triangle::new(corners, material)));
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

fn leaf(door: &Door) -> [[Vec3; 3]; 2] {
    let across = door.normal.cross(Vec3::Y).normalize_or(Vec3::X);
    let half = 0.5 * door.bounds.size() + LEAF_OVERLAP_M;
    let [u, v] = [across, across.cross(door.normal)].map(|u| u * (half / u.abs()).min_element());
    let [a, b, c, d] = [u + v, u - v, -u - v, v - u].map(|corner| door.centre + corner);
    [[a, b, c], [a, c, d]]
}
