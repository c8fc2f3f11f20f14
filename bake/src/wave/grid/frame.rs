//! Where the cells lie in the level.
//!
//! The grid has axes of its own, chosen for speed: rows run along axis 0, threads share out
//! axis 1, and axis 2 is the shortest.

use crate::wave::{MARGIN, row_length};
use glam::{DVec3, Vec3};
use sonobake_format::bounds::Bounds;

/// How many subcells lie along a cell's edge. The 64 of a cell are the bits of a `u64`.
pub(super) const SUBCELLS: usize = 4;

/// Moves the subcells' centres off the round positions and diagonals that walls favour.
const NUDGE: DVec3 = DVec3::new(0.0137, 0.0293, 0.0479);

/// A cell's position along the grid's axes.
pub(in crate::wave) type Cell = [usize; 3];

/// The place, size and axes of a grid.
#[derive(Debug, Clone, Copy)]
pub(in crate::wave) struct Frame {
    pub bounds: Bounds,
    /// The edge of a cell, in metres.
    pub cell: f32,
    /// The world axis of each of the grid's axes.
    pub axes: [usize; 3],
    /// Cells along each of the grid's axes, margins included. Within the shell, rows are whole spans.
    pub size: [usize; 3],
    /// The last subcell whose centre is inside the bounds.
    pub(super) last_inside: [usize; 3],
}

impl Frame {
    /// The first subcell inside the bounds, along any axis.
    pub(super) const FIRST_INSIDE: usize = MARGIN * SUBCELLS;

    pub(in crate::wave) fn new(bounds: Bounds, cell: f32) -> Self {
        let mut frame = Self { bounds, cell, axes: [0, 2, 1], size: [0; 3], last_inside: [0; 3] };
        frame.measure();
        frame.axes = fastest_axes(frame.in_world_order(frame.size));
        frame.measure();
        frame.size[0] = row_length(frame.size[0]) + 2;
        frame
    }

    fn measure(&mut self) {
        let far = self.in_subcells(self.bounds.max).to_array();
        self.last_inside = far.map(|at| (at as u32 as usize).max(Self::FIRST_INSIDE));
        self.size = self.last_inside.map(|last| last / SUBCELLS + 1 + MARGIN);
    }

    /// A point in units of cells, whose centres are at whole numbers.
    pub(in crate::wave) fn in_cells(&self, point: Vec3) -> DVec3 {
        let world = (point.as_dvec3() - self.bounds.min.as_dvec3()) / f64::from(self.cell);
        DVec3::from_array(self.axes.map(|axis| world[axis])) + (MARGIN as f64 - 0.5)
    }

    /// A point in units of subcells, whose centres are at whole numbers.
    pub(super) fn in_subcells(&self, point: Vec3) -> DVec3 {
        (self.in_cells(point) + 0.5) * SUBCELLS as f64 - 0.5 - NUDGE
    }

    /// The cell that is counted so along x, y and z from the minimum of the bounds.
    pub(super) fn of_world(&self, cell: [usize; 3]) -> Cell {
        self.axes.map(|axis| cell[axis] + MARGIN)
    }

    /// The cell that covers `point`, or the nearest that covers any of the bounds.
    pub(in crate::wave) fn nearest(&self, point: Vec3) -> Cell {
        let at = self.in_cells(point).round();
        [0, 1, 2].map(|axis| (at[axis] as usize).clamp(MARGIN, self.last_inside[axis] / SUBCELLS))
    }

    pub(in crate::wave) fn centre(&self, cell: Cell) -> Vec3 {
        self.point(DVec3::from_array(cell.map(|at| at as f64)))
    }

    pub(super) fn subcell_centre(&self, subcell: [usize; 3]) -> Vec3 {
        let at = DVec3::from_array(subcell.map(|at| at as f64));
        self.point((at + NUDGE + 0.5) / SUBCELLS as f64 - 0.5)
    }

    fn point(&self, in_cells: DVec3) -> Vec3 {
        let metres = (in_cells - (MARGIN as f64 - 0.5)) * f64::from(self.cell);
        let offset = DVec3::from_array(self.in_world_order(metres.to_array()));
        (self.bounds.min.as_dvec3() + offset).as_vec3()
    }

    /// Values along the grid's axes, reordered to x, y, z.
    pub(in crate::wave) fn in_world_order<T: Copy>(&self, values: [T; 3]) -> [T; 3] {
        let mut world = values;
        (0..3).for_each(|axis| world[self.axes[axis]] = values[axis]);
        world
    }

    /// How many cells cover the bounds along x, y and z.
    pub(in crate::wave) fn inside(&self) -> [usize; 3] {
        self.in_world_order(self.last_inside.map(|last| last / SUBCELLS + 1 - MARGIN))
    }

    pub(in crate::wave) fn rows(&self) -> usize {
        self.size[1] * self.size[2]
    }

    /// The number of the row that holds `cell`.
    pub(in crate::wave) fn row(&self, cell: Cell) -> usize {
        cell[2] * self.size[1] + cell[1]
    }

    /// The number of `cell`, counting along each row in turn.
    pub(super) fn index(&self, cell: Cell) -> usize {
        self.row(cell) * self.size[0] + cell[0]
    }

    /// The cell across one of the six sides, which are numbered −0, +0, −1, +1, −2, +2.
    pub(in crate::wave) fn neighbour(&self, mut cell: Cell, side: usize) -> Option<Cell> {
        let axis = side / 2;
        cell[axis] = cell[axis].checked_add_signed(if side % 2 == 1 { 1 } else { -1 })?;
        (cell[axis] < self.size[axis]).then_some(cell)
    }
}

/// Of the two longer world axes, rows take the one that wastes less.
fn fastest_axes(size: [usize; 3]) -> [usize; 3] {
    /// What starting a row costs, in cells.
    const ROW_COST: usize = 32;
    /// Longer rows than this leave a tile too few steps in cache.
    const LONG_ROW: f64 = 4096.0;
    let mut axes = [0, 2, 1];
    axes.sort_by_key(|&axis| std::cmp::Reverse(size[axis]));
    let cost = |axis: usize| {
        let length = size[axis] as f64;
        (row_length(size[axis]) + ROW_COST) as f64 / length + length / LONG_ROW
    };
    if cost(axes[1]) < cost(axes[0]) {
        axes.swap(0, 1);
    }
    axes
}
