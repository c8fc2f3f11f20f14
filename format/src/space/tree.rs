//! A four-wide tree of boxes, which is built when a section is read and never stored.

use crate::bounds::Bounds;
use crate::quick::sort_few;
use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

/// Marks a child that is an item and not a node.
const ITEM: u32 = 1 << 31;

/// Below this depth nodes split at the median, so that no input overflows [`STACK`].
const FREE_DEPTH: usize = 16;
const STACK: usize = 96;

/// A walk gives up after this many nodes. Only a heap of coincident faces comes near it.
const MAX_VISITS: usize = 20_000;

const BINS: usize = 8;

#[derive(Debug, Clone, Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
}

#[derive(Debug, Clone, Default)]
struct Node {
    boxes: Boxes,
    children: [u32; 4],
    /// One bit for each child that exists.
    used: u32,
}

/// Four boxes, one in each lane.
#[derive(Debug, Clone, Default)]
pub(super) struct Boxes {
    min: [Vec4; 3],
    max: [Vec4; 3],
}

/// A segment with a thickness, made ready to meet many boxes.
pub(super) struct Beam {
    from_min: Vec3,
    from_max: Vec3,
    inverse: Vec3,
}

impl Beam {
    #[inline]
    pub(super) fn new(a: Vec3, b: Vec3, radius: f32) -> Self {
        let step = b - a;
        let step = Vec3::select(step.abs().cmplt(Vec3::splat(1e-12)), Vec3::splat(1e-12), step);
        Self { from_min: a + radius, from_max: a - radius, inverse: step.recip() }
    }
}

impl Boxes {
    /// The fractions of the beam at which it enters and leaves each box.
    #[inline]
    fn span(&self, beam: &Beam) -> (Vec4, Vec4) {
        (0..3).fold((Vec4::ZERO, Vec4::ONE), |(enter, leave), axis| {
            let low = (self.min[axis] - beam.from_min[axis]) * beam.inverse[axis];
            let high = (self.max[axis] - beam.from_max[axis]) * beam.inverse[axis];
            (enter.max(low.min(high)), leave.min(low.max(high)))
        })
    }

    /// A bit for each box that the beam meets.
    #[inline]
    pub(super) fn met_by(&self, beam: &Beam) -> u32 {
        let (enter, leave) = self.span(beam);
        enter.cmple(leave).bitmask()
    }

    /// The fraction of the beam at which it enters each box; infinite for a miss.
    #[inline]
    pub(super) fn entry(&self, beam: &Beam) -> Vec4 {
        let (enter, leave) = self.span(beam);
        Vec4::select(enter.cmple(leave), enter, Vec4::INFINITY)
    }

    #[inline]
    pub(super) fn distance_squared(&self, point: Vec3) -> Vec4 {
        (0..3).fold(Vec4::ZERO, |sum, axis| {
            let gap =
                (self.min[axis] - point[axis]).max(point[axis] - self.max[axis]).max(Vec4::ZERO);
            sum + gap * gap
        })
    }

    /// The least and the greatest of `normal · p − offset` over each box.
    #[inline]
    pub(super) fn heights(&self, normal: Vec3, offset: f32) -> (Vec4, Vec4) {
        (0..3).fold((Vec4::splat(-offset), Vec4::splat(-offset)), |(least, most), axis| {
            let (low, high) = (self.min[axis] * normal[axis], self.max[axis] * normal[axis]);
            (least + low.min(high), most + low.max(high))
        })
    }

    /// A bit for each box that touches `bounds`.
    #[inline]
    pub(super) fn touching(&self, bounds: Bounds) -> u32 {
        (0..3).fold(0b1111, |mask, axis| {
            let below = self.min[axis].cmple(Vec4::splat(bounds.max[axis]));
            mask & (below & self.max[axis].cmpge(Vec4::splat(bounds.min[axis]))).bitmask()
        })
    }
}

type Item = (Bounds, u32);

impl Tree {
    /// A tree whose `n`th item lies in the `n`th box.
    pub(super) fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let mut items: Vec<Item> = boxes.zip(0..).collect();
        let mut tree = Self { nodes: Vec::with_capacity(items.len() / 2) };
        if !items.is_empty() {
            tree.grow(&mut items, 0);
        }
        tree
    }

    fn grow(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let index = self.nodes.len();
        self.nodes.push(Node::default());
        let mut parts: ArrayVec<&mut [Item], 4> = ArrayVec::new();
        parts.push(items);
        while !parts.is_full() {
            sort_few(&mut parts, |a, b| a.len() < b.len());
            if parts[parts.len() - 1].len() == 1 {
                break;
            }
            let largest = parts.remove(parts.len() - 1);
            let at = split(largest, depth < FREE_DEPTH);
            let (low, high) = largest.split_at_mut(at);
            parts.extend([low, high]);
        }
        for (lane, part) in parts.into_iter().enumerate() {
            let bounds = part.iter().fold(Bounds::EMPTY, |all, item| all.union(item.0));
            let child = if let [only] = part { only.1 | ITEM } else { self.grow(part, depth + 1) };
            let node = &mut self.nodes[index];
            for axis in 0..3 {
                node.boxes.min[axis][lane] = bounds.min[axis];
                node.boxes.max[axis][lane] = bounds.max[axis];
            }
            node.children[lane] = child;
            node.used |= 1 << lane;
        }
        index as u32
    }

    /// Whether `found` holds for an item whose boxes all pass `enter`. A walk that gives up says so.
    #[inline]
    pub(super) fn any(
        &self,
        enter: impl Fn(&Boxes) -> u32,
        mut found: impl FnMut(usize) -> bool,
    ) -> bool {
        let mut stack: ArrayVec<u32, STACK> = ArrayVec::new();
        let Some(mut node) = self.nodes.first() else { return false };
        for _ in 0..MAX_VISITS {
            let mut mask = enter(&node.boxes) & node.used;
            while mask != 0 {
                let child = node.children[mask.trailing_zeros() as usize & 3];
                mask &= mask - 1;
                if child & ITEM == 0 {
                    stack.push(child);
                } else if found((child & !ITEM) as usize) {
                    return true;
                }
            }
            let Some(next) = stack.pop() else { return false };
            node = &self.nodes[next as usize];
        }
        true
    }

    /// Visits every item whose boxes all pass `enter`.
    #[inline]
    pub(super) fn each(&self, enter: impl Fn(&Boxes) -> u32, mut visit: impl FnMut(usize)) {
        self.any(enter, |item| {
            visit(item);
            false
        });
    }

    /// Visits the items whose boxes cost less than `limit`, cheap ones early. `visit` may lower it.
    #[inline]
    pub(super) fn cheapest(
        &self,
        cost: impl Fn(&Boxes) -> Vec4,
        mut limit: f32,
        mut visit: impl FnMut(usize, &mut f32),
    ) {
        let mut stack: ArrayVec<(f32, u32), STACK> = ArrayVec::new();
        stack.extend(self.nodes.first().map(|_| (f32::NEG_INFINITY, 0)));
        for _ in 0..MAX_VISITS {
            let node = loop {
                match stack.pop() {
                    Some((cost, node)) if cost < limit => break &self.nodes[node as usize],
                    Some(_) => {}
                    None => return,
                }
            };
            let costs = cost(&node.boxes);
            let mut mask = costs.cmplt(Vec4::splat(limit)).bitmask() & node.used;
            let (costs, base) = (costs.to_array(), stack.len());
            while mask != 0 {
                let lane = mask.trailing_zeros() as usize & 3;
                mask &= mask - 1;
                let child = node.children[lane];
                if child & ITEM == 0 {
                    stack.push((costs[lane], child));
                    let top = stack.len() - 1;
                    if top > base && stack[top - 1].0 < costs[lane] {
                        stack.swap(top - 1, top);
                    }
                } else if costs[lane] < limit {
                    visit((child & !ITEM) as usize, &mut limit);
                }
            }
        }
    }
}

/// Orders two or more items into two parts, and returns where the second starts.
fn split(items: &mut [Item], by_area: bool) -> usize {
    let centres = Bounds::around(items.iter().map(|item| item.0.centre()));
    let cut = (by_area && items.len() > 4).then(|| cheapest_cut(items, centres)).flatten();
    let (axis, at) = cut.unwrap_or((centres.size().max_position(), items.len() / 2));
    items.select_nth_unstable_by(at, |a, b| {
        a.0.centre()[axis].total_cmp(&b.0.centre()[axis]).then(a.1.cmp(&b.1))
    });
    at
}

/// The axis and the count of the split that the surface area heuristic likes best.
fn cheapest_cut(items: &[Item], centres: Bounds) -> Option<(usize, usize)> {
    let scale = BINS as f32 / centres.size().max(Vec3::splat(1e-6));
    let mut bins = [[(Bounds::EMPTY, 0usize); BINS]; 3];
    for (bounds, _) in items {
        let place = (bounds.centre() - centres.min) * scale;
        for (axis, bins) in bins.iter_mut().enumerate() {
            let bin = &mut bins[(place[axis] as usize).min(BINS - 1)];
            *bin = (bin.0.union(*bounds), bin.1 + 1);
        }
    }
    let gather = |bins: &[(Bounds, usize)]| {
        let (bounds, count) =
            bins.iter().fold((Bounds::EMPTY, 0), |all, bin| (all.0.union(bin.0), all.1 + bin.1));
        let size = bounds.size();
        ((size.x * size.y + size.y * size.z + size.z * size.x) * count as f32, count)
    };
    let cuts = (0..3).flat_map(|axis| (1..BINS).map(move |at| (axis, at)));
    cuts.filter(|&(axis, at)| bins[axis][at].1 > 0)
        .map(|(axis, at)| (gather(&bins[axis][..at]), gather(&bins[axis][at..]), axis))
        .filter(|(low, ..)| low.1 > 0)
        .min_by(|a, b| (a.0.0 + a.1.0).total_cmp(&(b.0.0 + b.1.0)))
        .map(|(low, _, axis)| (axis, low.1))
}
