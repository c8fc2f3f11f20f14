//! The solver: leapfrog steps of the wave equation, on the cells that a wave can reach.
//!
//! At the limit of stability a cell's next pressure comes from its neighbours' and its own last one
//! alone. So the grid carries two solutions that never meet, on the black and the white squares of a
//! chessboard in space and time, and either holds the whole sound. The solver runs one: each step
//! updates the cells of one colour. Walls (`wall`) and the absorbing `layer` are built to keep it so.
//!
//! Each cell's arithmetic is fixed by the grid alone, so the threads, the tiles and the vector
//! width change no byte of the result.

mod along;
mod denormals;
mod flow;
mod kernel;
pub(super) mod layer;
mod listeners;
mod lookahead;
mod memory;
mod recording;
mod sources;
mod state;
mod stencil;
mod sweep;
mod tiles;
mod update;
pub(super) mod wall;

pub(crate) use denormals::flush_denormals;
pub(crate) use recording::{Recording, Sample};
pub(crate) use sources::Source;
pub(super) use state::state_bytes;

use crate::error::Result;
use crate::wave::grid::{Cell, Frame, Grid};
use glam::Vec3;
use kernel::Kernel;
use listeners::{Listeners, Shares};
use memory::Zeros;
use ndarray::Array2;
use sonobake_format::simd::Width;
use sources::Sources;
use state::{Layout, colour_written};
use stencil::Stencil;

/// A simulation under way.
pub(crate) struct Solver {
    frame: Frame,
    kernel: Kernel,
    sources: Sources,
    listeners: Listeners,
    state: Zeros,
    steps: usize,
    steps_per_sample: usize,
    width: Width,
}

impl Solver {
    /// Silence on `grid`, before the first step. Each listener is read at the cell that covers it,
    /// and `steps_per_sample` is even.
    pub(crate) fn new(
        grid: &Grid,
        sources: &[Source],
        listeners: &[Vec3],
        steps_per_sample: usize,
    ) -> Result<Self> {
        let layout = Layout::new(grid.frame.size);
        let sources = Sources::place(grid, &layout, sources);
        let reached = sources.cells().filter_map(|cell| Some(grid.space_of(cell)?.id)).collect();
        let stencil = Stencil::new(grid, &reached);
        let layout = layout.with_stubs(stencil.walled);
        assert!(
            steps_per_sample > 0 && steps_per_sample.is_multiple_of(2),
            "a cell takes every other step"
        );
        Ok(Self {
            state: Zeros::new(layout.total)?,
            frame: grid.frame,
            kernel: Kernel::new(layout, stencil),
            sources,
            listeners: Listeners::place(grid, &layout, listeners, &reached),
            steps: 0,
            steps_per_sample,
            width: Width::chosen(),
        })
    }

    /// The same solver at another width.
    #[cfg(test)]
    pub(super) fn at_width(self, width: Width) -> Self {
        Self { width, ..self }
    }

    /// The steps after which the first sample of a listener at `point` is taken.
    #[cfg(test)]
    pub(super) fn first_sample(&self, point: Vec3) -> usize {
        2 - self.kernel.layout.place(self.frame.nearest(point)).0
    }

    /// The indices of the listeners that a wave can reach, rising. A recording holds only these.
    pub(crate) fn listeners(&self) -> &[u32] {
        &self.listeners.points
    }

    /// The cells along x, y and z of the box that is simulated, absorbing layer included.
    pub(crate) fn dimensions(&self) -> [usize; 3] {
        self.frame.in_world_order(self.kernel.stencil.reach.clone().map(|range| range.len()))
    }

    /// How many cells are simulated, once waves have had time to get everywhere. A step updates half.
    pub(crate) fn cells(&self) -> u64 {
        self.kernel.stencil.cells
    }

    /// Runs the steps of all of `recording`'s samples, on rayon's current threads. The first sample
    /// is of the pressure after one of these steps or after two, by the listener's colour.
    pub(crate) fn advance(&mut self, recording: &mut Recording) {
        if self.steps == 0 {
            memory::release_freed();
        }
        sweep::run(self, recording);
    }

    /// All that steps change, as bytes.
    pub(crate) fn state(&mut self) -> &mut [u8] {
        self.state.as_bytes()
    }

    /// Takes the state to be that after an even number of steps.
    pub(crate) fn skip_to(&mut self, steps: usize) {
        memory::release_freed();
        self.steps = steps;
    }

    /// The present pressure in the cells of its `grid` at `height` that cover the bounds, indexed by z,
    /// then x.
    pub(crate) fn plan(&self, grid: &Grid, height: f32) -> Array2<f32> {
        let (frame, layout) = (&self.frame, &self.kernel.layout);
        let held = |cell: Cell| {
            let (colour, offset) = layout.place(cell);
            self.state.as_slice()[layout.fields[colour] + offset]
        };
        let [width, _, depth] = frame.inside();
        let first = frame.bounds.min + 0.5 * frame.cell;
        Array2::from_shape_fn((depth, width), |(z, x)| {
            let point = first + frame.cell * Vec3::new(x as f32, 0.0, z as f32);
            let cell = frame.nearest(point.with_y(height));
            if layout.place(cell).0 != colour_written(self.steps) {
                return held(cell);
            }
            let beside = |side: usize| frame.neighbour(cell, side).map_or(0.0, held);
            let around = [0, 1].map(|way| Vec3::from([0, 2, 4].map(|side| beside(side + way))));
            Shares::of(&grid.node(cell)).between(around)
        })
    }
}
