//! Joins the pieces of cut cells into finite volumes, one to a cell.
//!
//! A cell keeps its largest piece. Each other piece is a sliver, and goes to the neighbour that it
//! touches most. Walls and the edges of openings thus stay within an eighth of a cell of their
//! place, and two cells are only ever linked through links between subcells that are not cut.

use super::frame::{Cell, Frame};
use super::pieces::{step_across, step_within};
use super::raster::{CutCell, Cuts, UNIT_LOSS};
use crate::wave::DAMPED;
use rayon::prelude::*;

/// The air that a cell stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::wave) struct Node {
    /// The open area toward each side, in subcell faces.
    pub links: [u8; 6],
    subcells: u16,
    loss: u32,
}

impl Node {
    /// A link that nothing narrows.
    pub(in crate::wave) const OPEN: u8 = 16;
    /// A cell far from any wall.
    pub(in crate::wave) const AIR: Self = Self { links: [Self::OPEN; 6], subcells: 64, loss: 0 };

    /// The volume, in cells: never so small beside the links that the scheme would be unstable.
    pub(in crate::wave) fn volume(&self) -> f64 {
        (f64::from(self.subcells) / 64.0).max(self.area() / 6.0)
    }

    /// The open area of all its links, in cell faces.
    pub(in crate::wave) fn area(&self) -> f64 {
        self.links.iter().map(|&link| f64::from(link)).sum::<f64>() / f64::from(Self::OPEN)
    }

    /// The sum of admittance times area over its walls, in cell faces.
    pub(in crate::wave) fn loss(&self) -> f64 {
        f64::from(self.loss) / f64::from(UNIT_LOSS) / f64::from(Self::OPEN)
    }
}

/// A piece that is not its own cell's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sliver {
    /// The index of the cell that it lies in.
    pub within: usize,
    pub subcells: u64,
    pub owner: Owner,
}

/// What a piece has become part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Cell([u32; 3]),
    /// Nothing: it is too deep in a crevice. It is known by its cut cell and its rank there.
    Crevice(u32, u8),
}

impl Owner {
    fn of(cell: Cell) -> Self {
        Self::Cell(cell.map(|at| at as u32))
    }

    pub(super) fn cell(self) -> Option<Cell> {
        match self {
            Self::Cell(cell) => Some(cell.map(|at| at as usize)),
            Self::Crevice(..) => None,
        }
    }
}

/// Air that touches, although the grid has no link for it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gap {
    pub ends: [Owner; 2],
}

/// All that the grid keeps of its cut cells.
pub(super) struct Joined {
    /// The cells that are not plain air, by index.
    pub nodes: Vec<(usize, Node)>,
    /// By the index of their cells.
    pub slivers: Vec<Sliver>,
    pub gaps: Vec<Gap>,
}

/// A piece that another touches through uncut links.
struct Contact {
    side: usize,
    links: u8,
    cell: Cell,
    /// Its cut cell and its rank there, unless it is a whole cell.
    piece: Option<(usize, usize)>,
}

struct Joiner<'a> {
    frame: &'a Frame,
    cut: &'a [CutCell],
    /// For each cell, one more than its index in `nodes`, or zero. The cut cells come first.
    slots: Vec<u32>,
    nodes: Vec<(usize, Node)>,
    /// The owners of all pieces, and where each cut cell's begin.
    owners: Vec<Owner>,
    starts: Vec<usize>,
}

pub(super) fn join(frame: &Frame, cut: &[CutCell]) -> Joined {
    let mut joiner = Joiner::new(frame, cut);
    // The second round reaches slivers that touch only other slivers, as in a corner.
    joiner.adopt_slivers();
    joiner.adopt_slivers();
    let mut slivers = joiner.share_out();
    let gaps = joiner.link();
    joiner.straighten_the_layer();
    let mut nodes = joiner.nodes;
    nodes.retain(|(_, node)| *node != Node::AIR);
    nodes.par_sort_unstable_by_key(|&(index, _)| index);
    nodes.shrink_to_fit();
    slivers.par_sort_unstable_by_key(|sliver| (sliver.within, sliver.subcells));
    Joined { nodes, slivers, gaps }
}

impl<'a> Joiner<'a> {
    fn new(frame: &'a Frame, cut: &'a [CutCell]) -> Self {
        let slots = vec![0; frame.rows() * frame.size[0]];
        let mut joiner = Self { frame, cut, slots, nodes: vec![], owners: vec![], starts: vec![] };
        for (number, CutCell { cell, cuts }) in cut.iter().enumerate() {
            joiner.node(*cell).subcells = 0;
            joiner.starts.push(joiner.owners.len());
            joiner.owners.push(Owner::of(*cell));
            let crevices =
                (1..cuts.pieces.len()).map(|rank| Owner::Crevice(number as u32, rank as u8));
            joiner.owners.extend(crevices);
        }
        for cut in cut {
            (0..6).for_each(|side| joiner.change_link(cut.cell, side, |_| 0));
        }
        joiner
    }

    fn node(&mut self, cell: Cell) -> &mut Node {
        let index = self.frame.index(cell);
        if self.slots[index] == 0 {
            self.nodes.push((index, Node::AIR));
            self.slots[index] = self.nodes.len() as u32;
        }
        &mut self.nodes[self.slots[index] as usize - 1].1
    }

    fn change_link(&mut self, cell: Cell, side: usize, change: impl Fn(u8) -> u8) {
        if let Some(other) = self.frame.neighbour(cell, side) {
            let link = change(self.node(cell).links[side]);
            self.node(cell).links[side] = link;
            self.node(other).links[side ^ 1] = link;
        }
    }

    /// Calls `visit` for each piece that the piece `rank` of the cut cell `number` touches.
    fn contacts(&self, number: usize, rank: usize, mut visit: impl FnMut(Contact)) {
        let CutCell { cell, cuts } = &self.cut[number];
        let Cuts { blocked, pieces } = &**cuts;
        for (side, blocked) in blocked.iter().enumerate() {
            let open = pieces[rank].subcells & !blocked;
            let within = (Some(*cell), step_within(open, side) & !pieces[rank].subcells);
            let across = (self.frame.neighbour(*cell, side), step_across(open, side));
            for (cell, reached) in [within, across] {
                let Some(cell) = cell.filter(|_| reached != 0) else { continue };
                let mut meet = |subcells: u64, piece| match (reached & subcells).count_ones() {
                    0 => {}
                    links => visit(Contact { side, links: links as u8, cell, piece }),
                };
                let other = (self.slots[self.frame.index(cell)] as usize).wrapping_sub(1);
                match self.cut.get(other) {
                    Some(cut) => (cut.cuts.pieces.iter().enumerate())
                        .for_each(|(rank, piece)| meet(piece.subcells, Some((other, rank)))),
                    None => meet(u64::MAX, None),
                }
            }
        }
    }

    fn owner(&self, contact: &Contact) -> Owner {
        let of_piece = |(number, rank): (usize, usize)| self.owners[self.starts[number] + rank];
        contact.piece.map_or(Owner::of(contact.cell), of_piece)
    }

    /// Gives each sliver without an owner to the one next to its cell that it touches most.
    fn adopt_slivers(&mut self) {
        let choose = |number: usize, rank: usize| {
            let home = self.cut[number].cell;
            let mut best = None;
            self.contacts(number, rank, |contact| {
                let Some(cell) = self.owner(&contact).cell() else { return };
                if (0..3).all(|axis| cell[axis].abs_diff(home[axis]) <= 1) {
                    // A wall parts it from its own cell's piece, so that comes last.
                    best = best.max(Some((cell != home, contact.links, cell)));
                }
            });
            best.map(|(_, _, cell)| Owner::of(cell))
        };
        let owners_of = |number: usize| {
            let known = &self.owners[self.starts[number]..][..self.cut[number].cuts.pieces.len()];
            known.iter().enumerate().map(move |(rank, &owner)| match owner {
                Owner::Cell(_) => owner,
                Owner::Crevice(..) => choose(number, rank).unwrap_or(owner),
            })
        };
        self.owners = (0..self.cut.len()).into_par_iter().flat_map_iter(owners_of).collect();
    }

    /// Adds each piece's volume and walls to its owner.
    fn share_out(&mut self) -> Vec<Sliver> {
        let mut slivers = Vec::new();
        for (number, cut) in self.cut.iter().enumerate() {
            for (rank, piece) in cut.cuts.pieces.iter().enumerate() {
                let owner = self.owners[self.starts[number] + rank];
                if let Some(cell) = owner.cell() {
                    let node = self.node(cell);
                    node.subcells += piece.subcells.count_ones() as u16;
                    node.loss = node.loss.saturating_add(piece.loss);
                }
                if rank > 0 {
                    let within = self.frame.index(cut.cell);
                    slivers.push(Sliver { within, subcells: piece.subcells, owner });
                }
            }
        }
        slivers
    }

    /// Opens each link as far as its cells' pieces touch, and returns the contacts left over.
    fn link(&mut self) -> Vec<Gap> {
        let mut found = Vec::new();
        let mut askew = Vec::new();
        for (number, cut) in self.cut.iter().enumerate() {
            for rank in 0..cut.cuts.pieces.len() {
                let own = self.owners[self.starts[number] + rank];
                // Two cut cells meet from both sides, and count once.
                self.contacts(number, rank, |contact| {
                    let other = self.owner(&contact);
                    if other != own && (contact.side % 2 == 1 || contact.piece.is_none()) {
                        found.push(([own, other], contact.side, contact.links));
                    }
                });
            }
            for (ends, side, links) in found.drain(..) {
                match ends.map(Owner::cell) {
                    [Some(from), to @ Some(_)] if self.frame.neighbour(from, side) == to => {
                        self.change_link(from, side, |link| link.saturating_add(links));
                    }
                    _ => askew.push((ends, side as u8, links)),
                }
            }
        }
        for &(ends, side, links) in &askew {
            if let [Some(from), Some(to)] = ends.map(Owner::cell) {
                self.widen(from, to, side.into(), links);
            }
        }
        askew.into_iter().map(|(ends, ..)| Gap { ends }).collect()
    }

    /// Makes the links into the absorbing layer as wide as those within it, so that all the cells
    /// along one of its columns are alike. They differ where a sliver outside went to a cell inside.
    fn straighten_the_layer(&mut self) {
        for number in 0..self.nodes.len() {
            let (index, size) = (self.nodes[number].0, self.frame.size);
            let cell = [index % size[0], index / size[0] % size[1], index / size[0] / size[1]];
            for side in 0..6 {
                let (at, size) = (cell[side / 2], size[side / 2]);
                if DAMPED == if side % 2 == 0 { at } else { size - 1 - at } {
                    let outer = self.nodes[number].1.links[side];
                    self.change_link(cell, side ^ 1, |_| outer);
                }
            }
        }
    }

    /// Credits air that passes diagonally, as at the mouth of a doorway, to an open link beside it.
    fn widen(&mut self, from: Cell, to: Cell, side: usize, links: u8) {
        let axis = side / 2;
        if self.frame.neighbour(from, side).is_some_and(|ahead| ahead[axis] == to[axis]) {
            let beside = [(from, side), (to, side ^ 1)];
            if let Some(&(cell, side)) = beside.iter().find(|&&(c, s)| self.node(c).links[s] > 0) {
                self.change_link(cell, side, |link| link.saturating_add(links));
            }
        }
    }
}
