//! The spheres that rays are counted in.

use std::f32::consts::PI;

use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::simd::each_lane;

use crate::lanes::{LANES, Lanes, Row, Vector};
use crate::stream::{RaySet, Stream};
use crate::tree::{Stacks, StreamVisitor, Tree};
use crate::{Ray, Scene};

/// The rays that measure how much of a sphere its centre sees.
const VOLUME_RAYS: usize = 256;

/// So many spheres are quicker to try one and all, with a ray in each lane, than their tree is.
const FEW_SPHERES: usize = 32;

/// Points at which sound is wanted, each with a sphere that catches rays.
///
/// A larger sphere catches more rays, and averages the sound over more of the room. It may reach
/// through walls: only the part that its centre sees counts. Many spheres have a hierarchy of their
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
    radius: f32,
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
    pub(super) ray: usize,
    pub(super) receiver: u32,
    pub(super) start: f32,
    pub(super) length: f32,
}

/// The chords of the lanes in `mask`: of a ray in the spheres of a leaf, or of a row of rays in a
/// sphere.
#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    start: Row,
    length: Row,
    rays: u32,
    spheres: u32,
    mask: u32,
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

    /// Hands `each` the chords of the `wanted` rays. The rest is room to work in.
    #[inline(always)]
    pub(super) fn cut<L: Lanes>(
        &self,
        (rays, wanted): (&Stream, RaySet),
        (stacks, cuts): (&mut Stacks, &mut Vec<Cut>),
        mut each: impl FnMut(Chord),
    ) {
        let mut cutter = Cutter { leaves: &self.leaves, rays, cuts, count: 0 };
        let are_few = self.spheres.len() <= FEW_SPHERES;
        if are_few {
            cutter.try_all::<L>(&self.spheres, wanted);
        } else {
            self.tree.traverse_all::<L>(rays, wanted, stacks, &mut cutter);
        }
        for cut in &cutter.cuts[..cutter.count] {
            for lane in each_lane(cut.mask) {
                let (ray, receiver) = if are_few {
                    (cut.rays as usize * LANES + lane, cut.spheres)
                } else {
                    (cut.rays as usize, self.leaves[cut.spheres as usize].ids[lane])
                };
                each(Chord { ray, receiver, start: cut.start[lane], length: cut.length[lane] });
            }
        }
    }
}

impl Sphere {
    fn measure(scene: &Scene, centre: Vec3, radius: f32) -> Self {
        if !(centre.is_finite() && radius.is_finite() && radius > 0.0) {
            return Self { centre, radius: 0.0, clearance: 0.0, gain: 0.0 };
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
        let (radius, gain) = if gain.is_finite() { (radius, gain) } else { (0.0, 0.0) };
        Self { centre, radius, clearance, gain }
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
    leaves: &'a [Leaf],
    rays: &'a Stream,
    /// The first `count` are kept, and the next is written over until it has a chord.
    cuts: &'a mut Vec<Cut>,
    count: usize,
}

impl Cutter<'_> {
    #[inline(always)]
    fn try_all<L: Lanes>(&mut self, spheres: &[Sphere], wanted: RaySet) {
        for row in self.rays.rows() {
            let (origin, direction) = (self.rays.origin.load(row), self.rays.direction.load(row));
            let (reach, wanted) = (self.rays.reach.load(row), (wanted >> (row * LANES)) as u32);
            for (index, sphere) in spheres.iter().enumerate() {
                let offset = Vector::splat(sphere.centre) - origin;
                let cut = Cut::new(offset, L::splat(sphere.radius), direction, reach);
                self.keep(Cut { mask: cut.mask & wanted, ..cut }, row, index);
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, cut: Cut, rays: usize, spheres: usize) {
        if self.count >= self.cuts.len() {
            self.cuts.resize(2 * self.count + LANES, Cut::default());
        }
        self.cuts[self.count] = Cut { rays: rays as u32, spheres: spheres as u32, ..cut };
        self.count += usize::from(cut.mask != 0);
    }
}

impl<L: Lanes> StreamVisitor<L> for Cutter<'_> {
    #[inline(always)]
    fn visit(&mut self, ray: usize, leaf: usize, reach: f32) -> f32 {
        let Leaf { centre: [x, y, z], radius, .. } = &self.leaves[leaf];
        let centre = Vector { x: L::load(x), y: L::load(y), z: L::load(z) };
        let offset = centre - Vector::splat(self.rays.origin.get(ray));
        let direction = Vector::splat(self.rays.direction.get(ray));
        self.keep(Cut::new(offset, L::load(radius), direction, L::splat(reach)), ray, leaf);
        reach
    }
}

impl Cut {
    /// For spheres whose centres lie at `offset` from the rays' origins.
    #[inline(always)]
    fn new<L: Lanes>(offset: Vector<L>, radius: L, direction: Vector<L>, reach: L) -> Self {
        let (along, zero) = (offset.dot(direction), L::splat(0.0));
        let across = offset - direction * along;
        let half = (radius * radius - across.dot(across)).max(zero).sqrt();
        let (start, end) = ((along - half).max(zero), (along + half).min(reach));
        let mask = start.lt(end) & zero.lt(half);
        Self { start: start.row(), length: (end - start).row(), rays: 0, spheres: 0, mask }
    }
}
