//! Walks a stream of rays through the tree, all a step at a time.
//!
//! Each ray meets the leaves that it would alone, in the same order. But the rays that are at a
//! node and those that are at a leaf wait in two queues, so no branch hangs on what a ray has found.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use super::slabs::{Slabs, octant, reciprocals};
use super::{LEAF, Tree, Visitor};
use crate::lanes::{LANES, Lanes, Slots, Vector};
use crate::stream::{Column, RaySet, STREAM, Stream, Vectors, each_ray, of_row};

/// Fewer rays than this are quicker one by one.
const FEW_RAYS: u32 = 6;

/// The child at the bottom of every stack, which is neither a node nor a leaf.
const END: u32 = u32::MAX;

/// What is done at the leaves that the rays of a stream reach.
pub(crate) trait StreamVisitor<L> {
    /// Returns how far the ray now reaches, which is below zero to stop it.
    fn visit(&mut self, ray: usize, leaf: usize, reach: f32) -> f32;
}

/// For each ray, the children that wait and their distances, above a row of [`END`]s.
#[derive(Default)]
pub(crate) struct Stacks {
    children: Vec<u32>,
    distances: Vec<f32>,
    /// The room of each ray.
    room: usize,
    /// Where each ray's next entry goes, and the child that it is at.
    top: Column<u32>,
    at: Column<u32>,
    octant: Column<u8>,
    scale: Vectors,
}

/// Rays that wait for the same stage.
#[derive(Default)]
struct Queue {
    rays: Column<u8>,
    count: usize,
}

impl Queue {
    /// Must not be called once the queue is full.
    #[inline(always)]
    fn push_if(&mut self, is_wanted: bool, ray: usize) {
        self.rays[self.count] = ray as u8;
        self.count = self.count.wrapping_add(usize::from(is_wanted));
    }

    #[inline(always)]
    fn rays(&self) -> impl Iterator<Item = usize> {
        (0..self.count).map(|place| usize::from(self.rays[place]))
    }
}

impl Tree {
    /// [`traverse`](Self::traverse) for the `wanted` rays. Returns how far each then reaches.
    #[inline(always)]
    pub(crate) fn traverse_all<L: Lanes>(
        &self,
        rays: &Stream,
        wanted: RaySet,
        stacks: &mut Stacks,
        visitor: &mut impl StreamVisitor<L>,
    ) -> Column {
        let (mut reach, wanted) = (rays.reach.clone(), wanted & sound::<L>(rays));
        if wanted.count_ones() < FEW_RAYS {
            for ray in each_ray(wanted) {
                let mut alone = Alone { ray, reach: &mut reach[ray], visitor };
                self.traverse::<L>(&rays.get(ray), &mut alone);
            }
        } else {
            self.walk(rays, wanted, stacks, visitor, &mut reach);
        }
        reach
    }

    #[inline(always)]
    fn walk<L: Lanes>(
        &self,
        rays: &Stream,
        wanted: RaySet,
        stacks: &mut Stacks,
        visitor: &mut impl StreamVisitor<L>,
        reach: &mut Column,
    ) {
        stacks.start::<L>(rays, self.depth);
        let (mut at_nodes, mut at_leaves) = (Queue::default(), Queue::default());
        each_ray(wanted).for_each(|ray| at_nodes.push_if(true, ray));
        let mut going = Queue { rays: at_nodes.rays.clone(), count: at_nodes.count };
        while going.count > 0 {
            for ray in at_nodes.rays() {
                let slabs = Slabs::<L> {
                    octant: stacks.octant[ray].into(),
                    origin: Vector::splat(rays.origin.get(ray)),
                    scale: Vector::splat(stacks.scale.get(ray)),
                };
                let entered = slabs.enter(&self.nodes[stacks.at[ray] as usize], reach[ray]);
                let top = stacks.top[ray];
                let (children, distances) = (&mut stacks.children, &mut stacks.distances);
                let pushed = L::push(entered, slots(children, top), slots(distances, top));
                stacks.top[ray] = top.wrapping_add(pushed as u32);
            }
            for ray in at_leaves.rays() {
                reach[ray] = visitor.visit(ray, (stacks.at[ray] ^ LEAF) as usize, reach[ray]);
            }
            (at_nodes.count, at_leaves.count) = (0, 0);
            for place in 0..std::mem::take(&mut going.count) {
                let ray = usize::from(going.rays[place]);
                let child = stacks.pop::<L>(ray, reach[ray]);
                at_nodes.push_if(child < LEAF, ray);
                at_leaves.push_if((LEAF..END).contains(&child), ray);
                going.push_if(child != END, ray);
            }
        }
    }
}

/// The rays that are finite, and reach anywhere.
#[inline(always)]
fn sound<L: Lanes>(rays: &Stream) -> RaySet {
    let (mut sound, zero) = (0, L::splat(0.0));
    for row in rays.rows() {
        let sum = rays.origin.load::<L>(row) + rays.direction.load(row);
        // Zero times what is not finite is NaN, which is no less than anything.
        let nothing = sum.dot(Vector { x: zero, y: zero, z: zero });
        sound |= of_row(row, nothing.le(rays.reach.load(row)));
    }
    sound & rays.all()
}

impl Stacks {
    /// Puts every ray at the root of a tree that has `depth` levels.
    #[inline(always)]
    fn start<L: Lanes>(&mut self, rays: &Stream, depth: usize) {
        // Each level leaves at most seven children waiting, and a push writes eight slots. An odd
        // number of cache lines keeps the stacks from meeting in the cache's sets.
        let room = 16 * ((LANES + depth * LANES).div_ceil(16) | 1);
        if self.room < room {
            self.children = vec![END; STREAM * room];
            self.distances = vec![f32::NEG_INFINITY; STREAM * room];
            self.room = room;
        }
        for ray in 0..STREAM {
            self.top[ray] = (ray as u32).wrapping_mul(self.room as u32).wrapping_add(LANES as u32);
            (self.at[ray], self.octant[ray]) = (0, octant(rays.direction.get(ray)));
        }
        for row in rays.rows() {
            self.scale.store(row, reciprocals(rays.direction.load::<L>(row)));
        }
    }

    /// Takes a ray to the topmost child that it still reaches, looking at eight at once.
    #[inline(always)]
    fn pop<L: Lanes>(&mut self, ray: usize, reach: f32) -> u32 {
        let mut top = self.top[ray] as usize;
        let place = loop {
            let distances = self.distances[..top].last_chunk().expect("a stack has its ends");
            top = top.wrapping_sub(LANES);
            if let Some(lane) = L::load(distances).le(L::splat(reach)).checked_ilog2() {
                break top.wrapping_add(lane as usize);
            }
        };
        let child = self.children[place];
        (self.top[ray], self.at[ray]) = (place as u32, child);
        child
    }
}

#[inline(always)]
fn slots<T>(stacks: &mut [T], top: u32) -> &mut Slots<T> {
    let slots: &mut [T; LANES] = stacks[top as usize..].first_chunk_mut().expect("there is room");
    // SAFETY: the layouts are the same, and `push` writes nothing that is not initialised.
    unsafe { &mut *std::ptr::from_mut(slots).cast::<[MaybeUninit<T>; LANES]>() }
}

/// One ray of a stream, on a walk of its own.
struct Alone<'a, V> {
    ray: usize,
    reach: &'a mut f32,
    visitor: &'a mut V,
}

impl<L, V: StreamVisitor<L>> Visitor<L> for Alone<'_, V> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, reach: f32) -> Option<f32> {
        *self.reach = self.visitor.visit(self.ray, leaf, reach);
        Some(*self.reach)
    }
}
