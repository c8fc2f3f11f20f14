//! The grid: cells, and how far the link between each two of them is open.
//!
//! Triangles cut links, and nothing ever asks what is inside a mesh, so thin, one-sided and leaky
//! meshes all work. The cuts are made between subcells (`raster`), which fall into `pieces`, which
//! are joined into one finite volume for each cell (`nodes`).

mod admittance;
mod frame;
mod locate;
mod nodes;
mod pieces;
mod raster;
mod sealed;
mod spaces;

pub(crate) use admittance::felt;
pub(super) use frame::{Cell, Frame};
pub(super) use nodes::Node;
pub(crate) use spaces::Space;

use crate::error::{Error, Result};
use nodes::{Gap, Sliver};
use sonobake_format::bounds::Bounds;
use sonobake_trace::{Bvh, Geometry};
use spaces::{Run, Spaces};

/// The most cells of one grid, which keeps the count of anything in it within 32 bits.
const MOST_CELLS: f64 = u32::MAX as f64;

/// A level cut into cells.
///
/// Outside this module a cell is counted along x, y and z from the one whose corner is the
/// minimum of the bounds.
pub(crate) struct Grid {
    pub(super) frame: Frame,
    pub(super) cells: Cells,
    spaces: Spaces,
    slivers: Vec<Sliver>,
    gaps: Vec<Gap>,
    bvh: Bvh,
}

impl Grid {
    /// Cuts `geometry` into cells of this edge. Faces more than an eighth of a cell outside
    /// `bounds` make no difference.
    pub(crate) fn cut(geometry: &Geometry, bounds: Bounds, cell: f32) -> Result<Self> {
        if !(bounds.is_valid() && cell.is_finite() && cell > 0.0) {
            return Err(Error::new(format!("cells of {cell} m cannot fill the bounds"))
                .cure("give `cell` a positive size, and `bounds` a finite one"));
        }
        let frame = Frame::new(bounds, cell);
        let count: f64 = frame.size.iter().map(|&count| count as f64).product();
        if count > MOST_CELLS {
            return Err(Error::new(format!("a grid of {count:.1e} cells is too large"))
                .cure("raise `cell` under [bake], or lower the ambience's `range`"));
        }
        let joined = nodes::join(&frame, &raster::cut_cells(&frame, geometry));
        let cells = Cells::new(&frame, joined.nodes);
        let spaces = Spaces::find(&frame, &cells);
        let (slivers, gaps) = (joined.slivers, joined.gaps);
        Ok(Self { frame, cells, spaces, slivers, gaps, bvh: geometry.bvh() })
    }

    /// The open share of the link from `cell` to the next along `axis`; zero if it is cut.
    pub(crate) fn aperture(&self, cell: [usize; 3], axis: usize) -> f32 {
        let links = self.node(self.frame.of_world(cell)).links;
        let upward = self.frame.in_world_order([links[1], links[3], links[5]]);
        (f32::from(upward[axis]) / f32::from(Node::OPEN)).min(1.0)
    }

    /// How many cells are not plain air.
    pub(crate) fn walled_cells(&self) -> usize {
        self.cells.nodes.len()
    }

    pub(super) fn node(&self, cell: Cell) -> Node {
        self.cells.node(self.frame.row(cell), cell[0])
    }

    /// The linked cells of a row, in order.
    pub(super) fn runs(&self, row: usize) -> &[Run] {
        self.spaces.in_row(row)
    }

    pub(super) fn space_of(&self, cell: Cell) -> Option<Space> {
        self.spaces.of(&self.frame, cell)
    }
}

/// The cells that are not plain air, row by row.
pub(super) struct Cells {
    nodes: Vec<(u32, Node)>,
    /// Where each row's nodes begin.
    starts: Vec<u32>,
}

impl Cells {
    fn new(frame: &Frame, nodes: Vec<(usize, Node)>) -> Self {
        let length = frame.size[0];
        let start = |row| nodes.partition_point(|&(index, _)| index < row * length) as u32;
        let starts = (0..=frame.rows()).map(start).collect();
        let nodes = nodes.iter().map(|&(index, node)| ((index % length) as u32, node)).collect();
        Self { nodes, starts }
    }

    fn row(&self, row: usize) -> &[(u32, Node)] {
        &self.nodes[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// Each of them in `row`, with its position there.
    pub(super) fn in_row(&self, row: usize) -> impl Iterator<Item = (usize, &Node)> {
        self.row(row).iter().map(|(at, node)| (*at as usize, node))
    }

    fn node(&self, row: usize, at: usize) -> Node {
        let row = self.row(row);
        row.binary_search_by_key(&(at as u32), |&(at, _)| at).map_or(Node::AIR, |i| row[i].1)
    }
}
