//! The spaces of a grid: sets of cells that links join. A wave never leaves its own.

use super::Cells;
use super::frame::{Cell, Frame};
use sonobake_format::bounds::Bounds;
use std::ops::Range;

/// Cells that sound can travel between. The inside of a solid is a space like any other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Space {
    pub id: u32,
    /// In cubic metres, to the nearest whole cells, with its share of the absorbing layer.
    pub volume: f32,
    /// Whether it reaches the absorbing layer.
    pub open: bool,
    /// The box round its cells, which may reach into the absorbing layer.
    pub bounds: Bounds,
}

impl Space {
    /// The space of the shell, which is outside all that is simulated.
    pub(super) const NONE: Self =
        Self { id: u32::MAX, volume: 0.0, open: false, bounds: Bounds::EMPTY };
}

/// Linked cells along a row.
#[derive(Debug, Clone)]
pub(in crate::wave) struct Run {
    pub cells: Range<usize>,
    pub space: u32,
}

/// The space of every cell but the shell's.
pub(super) struct Spaces {
    runs: Vec<Run>,
    /// Where each row's runs begin.
    starts: Vec<usize>,
    pub list: Vec<Space>,
}

impl Spaces {
    pub(super) fn find(frame: &Frame, cells: &Cells) -> Self {
        let [length, width, height] = frame.size;
        let mut spaces = Self { runs: Vec::new(), starts: vec![0], list: Vec::new() };
        let mut sets = DisjointSets::default();
        for row in 0..frame.rows() {
            let (j, k) = (row % width, row / width);
            if (1..width - 1).contains(&j) && (1..height - 1).contains(&k) {
                let cuts = cells.in_row(row).filter(|(_, node)| node.links[1] == 0);
                let mut start = 1;
                for end in cuts.map(|(i, _)| i + 1).chain([length - 1]) {
                    spaces.runs.push(Run { cells: start..end, space: sets.add() });
                    start = end;
                }
            }
            spaces.starts.push(spaces.runs.len());
            if !spaces.in_row(row).is_empty() {
                spaces.join_rows(cells, row, row - 1, 2, &mut sets);
                spaces.join_rows(cells, row, row - width, 4, &mut sets);
            }
        }
        spaces.number(frame, &mut sets);
        spaces
    }

    /// Joins the runs of `row` to those of the row across `side`, wherever a link is open.
    fn join_rows(
        &self,
        cells: &Cells,
        row: usize,
        to: usize,
        side: usize,
        sets: &mut DisjointSets,
    ) {
        let cut = cells.in_row(row).filter(|(_, node)| node.links[side] == 0);
        let mut cut = cut.map(|(i, _)| i).skip_while(|&i| i == 0).peekable();
        let (mut own, mut other) = (self.in_row(row), self.in_row(to));
        while let ([a, ..], [b, ..]) = (own, other) {
            let shared = a.cells.start.max(b.cells.start)..a.cells.end.min(b.cells.end);
            if std::iter::from_fn(|| cut.next_if(|&i| i < shared.end)).count() < shared.len() {
                sets.join(a.space, b.space);
            }
            own = &own[usize::from(a.cells.end == shared.end)..];
            other = &other[usize::from(b.cells.end == shared.end)..];
        }
    }

    /// Numbers the spaces in the order of their first runs, and measures them.
    fn number(&mut self, frame: &Frame, sets: &mut DisjointSets) {
        let mut counts: Vec<usize> = Vec::new();
        let outermost = |axis: usize, at: usize| at == 1 || at == frame.size[axis] - 2;
        for row in 0..frame.rows() {
            let (j, k) = (row % frame.size[1], row / frame.size[1]);
            for run in self.starts[row]..self.starts[row + 1] {
                let first = sets.root(run as u32) as usize;
                let id = if first == run { counts.len() as u32 } else { self.runs[first].space };
                if first == run {
                    counts.push(0);
                    self.list.push(Space { id, ..Space::NONE });
                }
                let Run { cells, space } = &mut self.runs[run];
                *space = id;
                counts[id as usize] += cells.len();
                let space = &mut self.list[id as usize];
                let ends = [[cells.start, j, k], [cells.end - 1, j, k]];
                space.open |= ends.iter().any(|end| (0..3).any(|axis| outermost(axis, end[axis])));
                let around = Bounds::around(ends.map(|end| frame.centre(end)));
                space.bounds = space.bounds.union(around.grown(0.5 * frame.cell));
            }
        }
        for (space, count) in self.list.iter_mut().zip(counts) {
            space.volume = count as f32 * frame.cell * frame.cell * frame.cell;
        }
    }

    pub(super) fn in_row(&self, row: usize) -> &[Run] {
        &self.runs[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn of(&self, frame: &Frame, cell: Cell) -> Option<Space> {
        let runs = self.in_row(frame.row(cell));
        let run = runs.get(runs.partition_point(|run| run.cells.end <= cell[0]))?;
        Some(self.list[run.space as usize])
    }
}

/// Sets that can be merged. Each is known by its lowest member.
#[derive(Default)]
pub(super) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub(super) fn add(&mut self) -> u32 {
        let member = self.0.len() as u32;
        self.0.push(member);
        member
    }

    pub(super) fn root(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let grandparent = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}
