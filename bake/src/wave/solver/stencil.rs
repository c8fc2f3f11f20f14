//! The grid as the kernel reads it: for each vector of cells, air, nothing, or a wall's weights.

use crate::wave::grid::{Cell, Grid, Node};
use crate::wave::{COURANT_SQUARED, LANES, LAYER, row_length};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// Where a cell lies in its row in memory. A row leaves out the shell, and is turned so that the
/// absorbing layers of both its ends lie in the first half of a vector.
pub(super) fn turned(position: usize, length: usize) -> usize {
    (position + LAYER - 1) % length
}

/// The weights of a vector of cells beside a wall. A step adds `keep` times the last change, and
/// `push` times the flow through the links, to the pressure before last.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Wall {
    pub keep: [f32; LANES],
    pub push: [f32; LANES],
    /// For each axis, minus the lower and the upper link, each exactly the upper half of a float.
    pub links: [[u32; LANES]; 3],
}

impl Wall {
    fn new(nodes: &[Node; LANES]) -> Self {
        let half = |link: u8| (-f32::from(link)).to_bits() >> 16;
        let pair = |Node { links, .. }, axis: usize| {
            half(links[2 * axis]) | half(links[2 * axis + 1]) << 16
        };
        Self {
            keep: nodes.map(|node| (2.0 * node.volume() / inertia(&node)) as f32),
            push: nodes.map(|node| (response(&node) / f64::from(Node::OPEN)) as f32),
            links: std::array::from_fn(|axis| nodes.map(|node| pair(node, axis))),
        }
    }
}

/// A cell's volume, and what its walls take over half a step.
fn inertia(node: &Node) -> f64 {
    node.volume() + 0.5 * f64::from(COURANT_SQUARED).sqrt() * node.loss()
}

/// How much a flow into the cell raises its pressure.
pub(super) fn response(node: &Node) -> f64 {
    f64::from(COURANT_SQUARED) / inertia(node)
}

/// A vector or a row of plain air. Other kinds of vector count into the walls, and other rows into
/// the kinds.
pub(super) const AIR: u32 = u32::MAX;

/// A vector or a row that no wave can reach.
pub(super) const SILENT: u32 = u32::MAX - 1;

/// A kind of wall that narrows only the links along its row, as most upright ones do, or only those
/// along axis 2, as most floors do, has one of these added to its index.
pub(super) const UPRIGHT: u32 = 1 << 30;
pub(super) const LEVEL: u32 = 2 << 30;

fn flag_of(nodes: &[Node; LANES]) -> u32 {
    let are_open = |sides: Range<usize>| {
        nodes.iter().all(|node| node.links[sides.clone()].iter().all(|&link| link == Node::OPEN))
    };
    match (are_open(0..4), are_open(2..6)) {
        (true, _) => LEVEL,
        (_, true) => UPRIGHT,
        _ => 0,
    }
}

/// Walls and rows that are alike are kept once, so that they stay in cache.
pub(super) struct Stencil {
    /// For each row, where its vectors' kinds begin.
    pub rows: Vec<u32>,
    /// For each row, the next in its plane that is plain air if this is not, or the other way round.
    pub changes: Vec<u32>,
    pub kinds: Vec<u32>,
    pub walls: Vec<Wall>,
    /// The box round the cells that a wave can reach.
    pub reach: [Range<usize>; 3],
    /// How many cells a step updates.
    pub updated: u64,
}

impl Stencil {
    /// The stencil of the spaces in `reached`.
    pub(super) fn new(grid: &Grid, reached: &BTreeSet<u32>) -> Self {
        let (length, width) = (row_length(grid.frame.size[0]), grid.frame.size[1]);
        let (mut rows, mut kinds, mut walls) = (Vec::new(), Vec::new(), Vec::new());
        let (mut known_walls, mut known_rows) = (HashMap::new(), HashMap::new());
        let (mut low, mut high, mut updated): (Cell, Cell, u64) = (grid.frame.size, [0; 3], 0);
        let mut nodes = vec![[Node::AIR; LANES]; length / LANES];
        for row in 0..grid.frame.rows() {
            let mut pattern = vec![SILENT; length / LANES];
            for run in grid.runs(row).iter().filter(|run| reached.contains(&run.space)) {
                let vector = |position| (position + LAYER - 1) / LANES;
                for vector in vector(run.cells.start)..=vector(run.cells.end - 1) {
                    pattern[vector % (length / LANES)] = AIR;
                }
                let (j, k) = (row % width, row / width);
                low = [low[0].min(run.cells.start), low[1].min(j), low[2].min(k)];
                high = [high[0].max(run.cells.end), high[1].max(j + 1), high[2].max(k + 1)];
            }
            let mut walled = Vec::new();
            for (position, node) in
                grid.cells.in_row(row).filter(|(at, _)| (1..=length).contains(at))
            {
                let at = turned(position, length);
                if pattern[at / LANES] == AIR {
                    pattern[at / LANES] = 0;
                    nodes[at / LANES] = [Node::AIR; LANES];
                    walled.push(at / LANES);
                }
                nodes[at / LANES][at % LANES] = *node;
            }
            for vector in walled {
                pattern[vector] = *known_walls.entry(nodes[vector]).or_insert_with(|| {
                    walls.push(Wall::new(&nodes[vector]));
                    walls.len() as u32 - 1 + flag_of(&nodes[vector])
                });
            }
            updated += (LANES * pattern.iter().filter(|&&kind| kind != SILENT).count()) as u64;
            let uniform = [AIR, SILENT].into_iter().find(|all| pattern.iter().all(|k| k == all));
            rows.push(uniform.unwrap_or_else(|| {
                *known_rows.entry(pattern).or_insert_with_key(|pattern| {
                    kinds.extend(pattern);
                    (kinds.len() - pattern.len()) as u32
                })
            }));
        }
        walls.shrink_to_fit();
        let mut changes = Vec::with_capacity(rows.len());
        for run in
            rows.chunks(width).flat_map(|rows| rows.chunk_by(|&a, &b| (a == AIR) == (b == AIR)))
        {
            changes
                .extend(std::iter::repeat_n((changes.len() % width + run.len()) as u32, run.len()));
        }
        let reach = [0, 1, 2].map(|axis| low[axis].min(high[axis])..high[axis]);
        Self { rows, changes, kinds, walls, reach, updated }
    }
}
