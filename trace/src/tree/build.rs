//! Builds a binary tree, then gathers its branches into wide nodes.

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
        mut leaf: impl FnMut(&[u32]),
    ) -> Self {
        let mut items: Vec<_> = boxes.map(|(id, bounds)| Item { bounds, id }).collect();
        let mut tree = Self { nodes: Vec::new(), leaves: 0, depth: 1 };
        if items.is_empty() {
            tree.nodes.push(Node::new(&[], &Default::default()));
        } else {
            let root = Branch::grow(&mut items, 0, 1);
            Writer { items: &items, tree: &mut tree, leaf: &mut leaf }.node(&root, 1);
        }
        tree
    }
}

/// A part of the binary tree.
struct Branch {
    bounds: Bounds,
    items: Range<usize>,
    /// The axis of the cut, and the lower and higher halves; `None` for a leaf.
    fork: Option<(usize, Box<[Branch; 2]>)>,
    /// The least total area of the wide nodes that this branch needs, when it has one lane of
    /// its parent, two, and so on (Ylitie, Karras and Laine, "Efficient incoherent ray traversal
    /// on GPUs through compressed wide BVHs", 2017).
    costs: [f32; LANES],
}

impl Branch {
    fn grow(items: &mut [Item], first: usize, depth: usize) -> Self {
        let (bounds, range) = (split::bounds_of(items), first..first + items.len());
        if items.len() <= LANES {
            return Self { bounds, items: range, fork: None, costs: [0.0; LANES] };
        }
        let cut = if depth < MEDIAN_DEPTH { split::cheapest(items) } else { split::median(items) };
        let (low, high) = items.split_at_mut(cut.count);
        let halves =
            [Self::grow(low, first, depth + 1), Self::grow(high, first + cut.count, depth + 1)];
        let own_node = split::half_area(bounds) + Self::share(&halves, LANES).0;
        let costs = std::array::from_fn(|index| match index {
            0 => own_node,
            _ => Self::share(&halves, index + 1).0,
        });
        Self { bounds, items: range, fork: Some((cut.axis, Box::new(halves))), costs }
    }

    /// The least cost of two halves in two or more lanes, and the lanes that the lower then has.
    fn share([low, high]: &[Self; 2], lanes: usize) -> (f32, usize) {
        let cost = |lower: usize| (low.costs[lower - 1] + high.costs[lanes - lower - 1], lower);
        (2..lanes).map(cost).fold(cost(1), |best, each| if each.0 < best.0 { each } else { best })
    }

    /// Adds the branches that fill up to `lanes` lanes to `children`, and returns those lanes
    /// for each octant, from the farthest to the nearest.
    fn spread<'a>(&'a self, lanes: usize, children: &mut Vec<&'a Self>) -> Orders {
        let Some((axis, halves)) = self.fork.as_ref().filter(|_| lanes > 1) else {
            children.push(self);
            return [Order { lanes: children.len() as u32 - 1, count: 1 }; 8];
        };
        let lower = Self::share(halves, lanes).1;
        let (low, high) =
            (halves[0].spread(lower, children), halves[1].spread(lanes - lower, children));
        std::array::from_fn(|octant| match octant >> axis & 1 {
            0 => high[octant].then(low[octant]),
            _ => low[octant].then(high[octant]),
        })
    }
}

/// A list of lanes, three bits each, the first lowest.
#[derive(Clone, Copy, Default)]
struct Order {
    lanes: u32,
    count: u32,
}

type Orders = [Order; 8];

impl Order {
    fn then(self, rest: Self) -> Self {
        Self { lanes: self.lanes | rest.lanes << (3 * self.count), count: self.count + rest.count }
    }
}

struct Writer<'a> {
    items: &'a [Item],
    tree: &'a mut Tree,
    leaf: &'a mut dyn FnMut(&[u32]),
}

impl Writer<'_> {
    fn node(&mut self, branch: &Branch, depth: usize) -> u32 {
        self.tree.depth = self.tree.depth.max(depth);
        let mut children = Vec::with_capacity(LANES);
        let orders = branch.spread(LANES, &mut children);
        let index = self.tree.nodes.len();
        self.tree.nodes.push(Node::new(&children, &orders));
        for (lane, child) in children.into_iter().enumerate() {
            self.tree.nodes[index].children[lane] =
                if child.fork.is_some() { self.node(child, depth + 1) } else { self.leaf(child) };
        }
        index as u32
    }

    fn leaf(&mut self, branch: &Branch) -> u32 {
        let mut ids: Vec<_> = self.items[branch.items.clone()].iter().map(|item| item.id).collect();
        ids.sort_unstable();
        (self.leaf)(&ids);
        self.tree.leaves += 1;
        (self.tree.leaves - 1) as u32 | LEAF
    }
}

impl Node {
    fn new(children: &[&Branch], orders: &Orders) -> Self {
        let mut node = Self { faces: [[0.0; LANES]; 6], children: [0; LANES], order: [0; LANES] };
        for lane in 0..LANES {
            let padded = |child: &&Branch| child.bounds.grown(magnitude(child.bounds) * PADDING);
            let bounds = children.get(lane).map_or(Bounds::EMPTY, padded);
            for axis in 0..3 {
                node.faces[2 * axis][lane] = bounds.min[axis];
                node.faces[2 * axis + 1][lane] = bounds.max[axis];
            }
            for (octant, order) in orders.iter().enumerate() {
                let named =
                    if lane < children.len() { order.lanes >> (3 * lane) & 7 } else { lane as u32 };
                node.order[lane] |= named << (3 * octant);
            }
        }
        node
    }
}
