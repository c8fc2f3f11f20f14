//! The spheres that rays are counted in.

use std::f32::consts::PI;

use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::harmonics::spiral_direction;

use crate::lanes::{LANES, Lanes, Row, each_lane};
use crate::tree::{Tree, Visitor};
use crate::{Ray, Scene};

/// The rays that measure how much of a sphere its centre sees.
const VOLUME_RAYS: usize = 256;

/// Points at which sound is wanted, each with a sphere that catches rays.
///
/// A larger sphere catches more rays, and averages the sound over more of the room. It may reach
/// through walls: only the part that its centre sees counts. The spheres have a hierarchy of their
/// own, so a ray pays for those that it passes near and for no others.
#[derive(Debug, Clone)]
pub struct Receivers {
    spheres: Vec<Sphere>,
    tree: Tree,
    leaves: Vec<Leaf>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Sphere {
    pub(super) centre: Vec3,
    /// The centre sees all that is this near.
    pub(super) clearance: f32,
    /// The energy, relative to the source at 1 m, that a metre of its only ray stands for.
    pub(super) gain: f32,
}

/// Up to eight spheres. An unused lane has no radius.
#[derive(Debug, Clone, Default)]
#[repr(C, align(32))]
struct Leaf {
    centre: [Row; 3],
    radius: Row,
    ids: [u32; LANES],
}

/// The part of a ray that lies in one sphere, by distances along the ray.
#[derive(Debug, Clone, Copy)]
pub(super) struct Chord {
    pub(super) receiver: u32,
    pub(super) start: f32,
    pub(super) length: f32,
}

impl Receivers {
    /// Receivers in `scene` as it now stands, each a centre and a radius in metres. One that is
    /// not finite, or has no radius, hears nothing.
    pub fn new(scene: &Scene, spheres: &[(Vec3, f32)]) -> Self {
        let measured: Vec<_> = spheres
            .iter()
            .map(|&(centre, radius)| Sphere::measure(scene, centre, radius))
            .collect();
        let boxes = (0..)
            .zip(spheres)
            .filter(|&(id, _)| measured[id as usize].gain > 0.0)
            .map(|(id, &(centre, radius))| (id, Bounds::around([centre]).grown(radius)));
        let mut leaves = Vec::new();
        let tree = Tree::build(boxes, |ids| leaves.push(Leaf::new(ids, spheres)));
        Self { spheres: measured, tree, leaves }
    }

    pub(super) fn spheres(&self) -> &[Sphere] {
        &self.spheres
    }

    /// Replaces `chords` with those of `ray`.
    #[inline(always)]
    pub(super) fn cut<L: Lanes>(&self, ray: &Ray, chords: &mut Vec<Chord>) {
        chords.clear();
        let mut cutter = Cutter { receivers: self, ray, chords };
        if self.leaves.len() == 1 {
            Visitor::<L>::visit(&mut cutter, 0, ray.reach);
        } else {
            self.tree.traverse::<L>(ray, &mut cutter);
        }
    }
}

impl Sphere {
    fn measure(scene: &Scene, centre: Vec3, radius: f32) -> Self {
        if !(centre.is_finite() && radius.is_finite() && radius > 0.0) {
            return Self { centre, clearance: 0.0, gain: 0.0 };
        }
        let clearance = scene.clearance(centre, radius);
        let cube = |length: f32| length * length * length;
        let mean_cube = if clearance < radius {
            let seen = |index| {
                let ray = Ray::new(centre, spiral_direction(index, VOLUME_RAYS)).within(radius);
                cube(scene.free_length(ray))
            };
            (0..VOLUME_RAYS).map(seen).sum::<f32>() / VOLUME_RAYS as f32
        } else {
            cube(radius)
        };
        let gain = 4.0 * PI / (4.0 / 3.0 * PI * mean_cube);
        Self { centre, clearance, gain: if gain.is_finite() { gain } else { 0.0 } }
    }
}

impl Leaf {
    fn new(ids: &[u32], spheres: &[(Vec3, f32)]) -> Self {
        let mut leaf = Self::default();
        for (lane, &id) in ids.iter().enumerate() {
            let (centre, radius) = spheres[id as usize];
            for (axis, row) in leaf.centre.iter_mut().enumerate() {
                row[lane] = centre[axis];
            }
            (leaf.radius[lane], leaf.ids[lane]) = (radius, id);
        }
        leaf
    }
}

struct Cutter<'a> {
    receivers: &'a Receivers,
    ray: &'a Ray,
    chords: &'a mut Vec<Chord>,
}

impl<L: Lanes> Visitor<L> for Cutter<'_> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, reach: f32) -> Option<f32> {
        let leaf = &self.receivers.leaves[leaf];
        let Ray { origin, direction, .. } = *self.ray;
        let x = L::load(&leaf.centre[0]) - L::splat(origin.x);
        let y = L::load(&leaf.centre[1]) - L::splat(origin.y);
        let z = L::load(&leaf.centre[2]) - L::splat(origin.z);
        let (dx, dy, dz) = (L::splat(direction.x), L::splat(direction.y), L::splat(direction.z));
        let along = x * dx + y * dy + z * dz;
        let (x, y, z) = (x - along * dx, y - along * dy, z - along * dz);
        let radius = L::load(&leaf.radius);
        let zero = L::splat(0.0);
        let half = (radius * radius - (x * x + y * y + z * z)).max(zero).sqrt();
        let (start, end) = ((along - half).max(zero), (along + half).min(L::splat(reach)));
        let mask = start.lt(end) & zero.lt(half);
        let (start, length) = (start.row(), (end - start).row());
        for lane in each_lane(mask) {
            self.chords.push(Chord {
                receiver: leaf.ids[lane],
                start: start[lane],
                length: length[lane],
            });
        }
        Some(reach)
    }
}
