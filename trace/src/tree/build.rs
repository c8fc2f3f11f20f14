//! Builds the tree from the top: a node's largest child is cut until there are eight.

use std::ops::Range;

use sonobake_format::bounds::Bounds;

use super::split::{self, Item};
use super::{LEAF, MAX_DEPTH, Node, Tree, magnitude};
use crate::lanes::LANES;

/// From this depth on every cut halves its items, so that 2³¹ of them fit within `MAX_DEPTH`.
const MEDIAN_DEPTH: usize = MAX_DEPTH - 32;

/// Boxes grow by this share of their largest coordinate, which covers the rounding in the tests
/// of what they hold.
const PADDING: f32 = 1.0 / (1 << 21) as f32;

impl Tree {
    /// Builds a tree over boxes, each with its id, and calls `leaf` with the ids of each leaf
    /// (one to eight, in rising order) in the order of the leaves' indices.
    pub(crate) fn build(
        boxes: impl Iterator<Item = (u32, Bounds)>,
        leaf: impl FnMut(&[u32]),
    ) -> Self {
        let mut items: Vec<_> = boxes.map(|(id, bounds)| Item { bounds, id }).collect();
        let mut builder = Builder { nodes: Vec::new(), leaves: 0, leaf };
        builder.node(&mut items, 1);
        Self { nodes: builder.nodes }
    }
}

struct Builder<F> {
    nodes: Vec<Node>,
    leaves: u32,
    leaf: F,
}

impl<F: FnMut(&[u32])> Builder<F> {
    fn node(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let family = Family::divide(items, depth);
        let index = self.nodes.len();
        self.nodes.push(family.to_node());
        for (lane, (range, _)) in family.children.into_iter().enumerate() {
            let items = &mut items[range];
            self.nodes[index].children[lane] =
                if items.len() <= LANES { self.leaf(items) } else { self.node(items, depth + 1) };
        }
        index as u32
    }

    fn leaf(&mut self, items: &[Item]) -> u32 {
        let mut ids: Vec<_> = items.iter().map(|item| item.id).collect();
        ids.sort_unstable();
        (self.leaf)(&ids);
        self.leaves += 1;
        (self.leaves - 1) | LEAF
    }
}

/// The children of one node.
struct Family {
    children: Vec<(Range<usize>, Bounds)>,
    /// For each octant, the children from the farthest to the nearest.
    orders: [Vec<usize>; 8],
}

impl Family {
    fn divide(items: &mut [Item], depth: usize) -> Self {
        let mut family = Self { children: Vec::new(), orders: Default::default() };
        if !items.is_empty() {
            family.children.push((0..items.len(), split::bounds_of(items)));
            family.orders.fill(vec![0]);
        }
        while let Some(lane) = family.next_to_cut() {
            let range = family.children[lane].0.clone();
            let part = &mut items[range.clone()];
            let cut =
                if depth < MEDIAN_DEPTH { split::cheapest(part) } else { split::median(part) };
            let middle = range.start + cut.count;
            let [low, high] = [range.start..middle, middle..range.end]
                .map(|range| (range.clone(), split::bounds_of(&items[range])));
            family.children[lane] = low;
            for (octant, order) in family.orders.iter_mut().enumerate() {
                let place = order.iter().take_while(|&&other| other != lane).count();
                order.insert(place + (octant >> cut.axis & 1), family.children.len());
            }
            family.children.push(high);
        }
        family
    }

    fn next_to_cut(&self) -> Option<usize> {
        let area = |lane: usize| split::half_area(self.children[lane].1);
        (0..self.children.len())
            .filter(|&lane| self.children.len() < LANES && self.children[lane].0.len() > LANES)
            .max_by(|&a, &b| area(a).total_cmp(&area(b)))
    }

    fn to_node(&self) -> Node {
        let mut node = Node { faces: [[0.0; LANES]; 6], children: [0; LANES], order: [0; LANES] };
        for lane in 0..LANES {
            let padded = |(_, bounds): &(_, Bounds)| bounds.grown(magnitude(*bounds) * PADDING);
            let bounds = self.children.get(lane).map_or(Bounds::EMPTY, padded);
            for axis in 0..3 {
                node.faces[2 * axis][lane] = bounds.min[axis];
                node.faces[2 * axis + 1][lane] = bounds.max[axis];
            }
            for (octant, order) in self.orders.iter().enumerate() {
                node.order[lane] |= (*order.get(lane).unwrap_or(&lane) as u32) << (3 * octant);
            }
        }
        node
    }
}
