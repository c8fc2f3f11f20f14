//! The nearest hit and any hit, for a stream of rays. No answer depends on the other rays.

use std::hint::select_unpredictable;

use glam::Vec3;

use super::Bvh;
use super::few::Few;
use super::leaf::{Leaf, ShearedStream};
use crate::lanes::{Kernel, LANES, Lanes, Row};
use crate::stream::{Column, RaySet, Stream, of_row};
use crate::tree::{Stacks, StreamVisitor};
use crate::{Hit, Ray};

const MISS: usize = usize::MAX;

/// Room for the queries of streams to work in.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) stacks: Stacks,
    sheared: ShearedStream,
    projected: Vec<[Row; 2]>,
}

/// The first triangle that each ray of a stream meets.
pub(crate) struct Hits<'a> {
    leaves: &'a [Leaf],
    /// The leaf and the lane of each, in one number.
    places: Column<usize>,
    /// A ray that meets nothing has its reach.
    pub(crate) distances: Column,
}

impl Hits<'_> {
    /// A ray's triangle, and the normal of its front.
    #[inline(always)]
    pub(crate) fn face(&self, ray: usize) -> Option<(u32, Vec3)> {
        let place = self.places[ray];
        Some(self.leaves.get(place / LANES)?.face(place % LANES))
    }

    pub(crate) fn hit(&self, index: usize, ray: &Ray) -> Option<Hit> {
        let (place, distance) = (self.places[index], self.distances[index]);
        Some(self.leaves.get(place / LANES)?.hit(place % LANES, distance, ray.direction))
    }
}

impl Bvh {
    pub(crate) fn closest_hits(&self, rays: &Stream, scratch: &mut Scratch) -> Hits<'_> {
        let Some(few) = &self.few else {
            return self.width.run(Closest { bvh: self, rays, scratch });
        };
        let [distances, found] = self.width.run(First { few, rays, scratch });
        let mut places = Column::filled(MISS);
        (0..rays.count).for_each(|ray| places[ray] = found[ray] as i32 as usize);
        Hits { leaves: &self.leaves, places, distances }
    }

    /// The rays that meet a triangle.
    pub(crate) fn blocked(&self, rays: &Stream, scratch: &mut Scratch) -> RaySet {
        let Some(few) = &self.few else { return self.width.run(Any { bvh: self, rays, scratch }) };
        let [_, found] = self.width.run(First { few, rays, scratch });
        (0..rays.count).fold(0, |set, ray| set | RaySet::from(found[ray] >= 0.0) << ray)
    }
}

struct First<'a> {
    few: &'a Few,
    rays: &'a Stream,
    scratch: &'a mut Scratch,
}

impl Kernel for First<'_> {
    type Output = [Column; 2];

    #[inline(always)]
    fn run<L: Lanes>(self) -> [Column; 2] {
        self.few.first::<L>(self.rays, &mut self.scratch.projected)
    }
}

struct Closest<'a, 'b> {
    bvh: &'a Bvh,
    rays: &'b Stream,
    scratch: &'b mut Scratch,
}

impl<'a> Kernel for Closest<'a, '_> {
    type Output = Hits<'a>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Hits<'a> {
        let Self { bvh: Bvh { tree, leaves, .. }, rays, scratch: Scratch { stacks, sheared, .. } } =
            self;
        sheared.set::<L>(rays);
        let mut nearest = Nearest { leaves, rays: sheared, places: Column::filled(MISS) };
        let distances = tree.traverse_all::<L>(rays, rays.all(), stacks, &mut nearest);
        Hits { leaves, places: nearest.places, distances }
    }
}

struct Nearest<'a> {
    leaves: &'a [Leaf],
    rays: &'a ShearedStream,
    places: Column<usize>,
}

impl<L: Lanes> StreamVisitor<L> for Nearest<'_> {
    #[inline(always)]
    fn visit(&mut self, ray: usize, leaf: usize, reach: f32) -> f32 {
        let (distances, mask) = self.rays.get::<L>(ray).test(&self.leaves[leaf], reach);
        let (distance, lanes) = distances.least(mask);
        let place = leaf.wrapping_mul(LANES) | lanes.trailing_zeros() as usize;
        self.places[ray] = select_unpredictable(mask != 0, place, self.places[ray]);
        if distance < reach { distance } else { reach }
    }
}

struct Any<'a> {
    bvh: &'a Bvh,
    rays: &'a Stream,
    scratch: &'a mut Scratch,
}

impl Kernel for Any<'_> {
    type Output = RaySet;

    #[inline(always)]
    fn run<L: Lanes>(self) -> RaySet {
        let Self { bvh: Bvh { tree, leaves, .. }, rays, scratch: Scratch { stacks, sheared, .. } } =
            self;
        sheared.set::<L>(rays);
        let mut stopper = Stopper { leaves, rays: sheared };
        let reach = tree.traverse_all::<L>(rays, rays.all(), stacks, &mut stopper);
        let mut blocked = 0;
        for row in rays.rows() {
            blocked |= of_row(row, reach.load::<L>(row).lt(rays.reach.load(row)));
        }
        blocked & rays.all()
    }
}

struct Stopper<'a> {
    leaves: &'a [Leaf],
    rays: &'a ShearedStream,
}

impl<L: Lanes> StreamVisitor<L> for Stopper<'_> {
    #[inline(always)]
    fn visit(&mut self, ray: usize, leaf: usize, reach: f32) -> f32 {
        let (_, mask) = self.rays.get::<L>(ray).test(&self.leaves[leaf], reach);
        f32::from_bits(select_unpredictable(mask != 0, (-1.0_f32).to_bits(), reach.to_bits()))
    }
}
