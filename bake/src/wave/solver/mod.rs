//! The solver: leapfrog steps of the wave equation, on the cells that a wave can reach.
//!
//! Each cell's arithmetic is fixed by the grid alone, so the threads, the tiles and the vector
//! width change no byte of the result.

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

pub(crate) use denormals::flush_denormals;
pub(crate) use recording::{Recording, Sample};
pub(crate) use sources::Source;
pub(super) use state::state_bytes;

use crate::error::Result;
use crate::wave::grid::{Frame, Grid};
use glam::Vec3;
use kernel::Kernel;
use listeners::Listeners;
use memory::Zeros;
use ndarray::Array2;
use sonobake_format::simd::Width;
use sources::Sources;
use state::Layout;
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
    /// Silence on `grid`, before the first step. Each listener is read at the cell that covers it.
    pub(crate) fn new(
        grid: &Grid,
        sources: &[Source],
        listeners: &[Vec3],
        steps_per_sample: usize,
    ) -> Result<Self> {
        let layout = Layout::new(grid.frame.size);
        let sources = Sources::place(grid, &layout, sources);
        let reached = sources.cells().filter_map(|cell| Some(grid.space_of(cell)?.id)).collect();
        Ok(Self {
            frame: grid.frame,
            kernel: Kernel::new(layout, Stencil::new(grid, &reached)),
            sources,
            listeners: Listeners::place(grid, &layout, listeners, &reached),
            state: layout.allocate()?,
            steps: 0,
            steps_per_sample: steps_per_sample.max(1),
            width: Width::chosen(),
        })
    }

    /// The same solver at another width.
    #[cfg(test)]
    pub(super) fn at_width(self, width: Width) -> Self {
        Self { width, ..self }
    }

    /// The indices of the listeners that a wave can reach, rising. A recording holds only these.
    pub(crate) fn listeners(&self) -> &[u32] {
        &self.listeners.points
    }

    /// The cells along x, y and z of the box that is simulated, absorbing layer included.
    pub(crate) fn dimensions(&self) -> [usize; 3] {
        self.frame.in_world_order(self.kernel.stencil.reach.clone().map(|range| range.len()))
    }

    /// How many cells a step updates, once waves have had time to get everywhere.
    pub(crate) fn updated_cells(&self) -> u64 {
        self.kernel.stencil.updated
    }

    /// Runs the steps of all of `recording`'s samples, on rayon's current threads. The first sample
    /// is of the moment before the first of these steps.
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

    /// Takes the state to be that after so many steps.
    pub(crate) fn skip_to(&mut self, steps: usize) {
        memory::release_freed();
        self.steps = steps;
    }

    /// The present pressure in the cells at `height` that cover the bounds, indexed by z, then x.
    pub(crate) fn plan(&self, height: f32) -> Array2<f32> {
        let (frame, layout) = (&self.frame, &self.kernel.layout);
        let field = &self.state.as_slice()[layout.fields[self.steps % 2]..];
        let [width, _, depth] = frame.inside();
        let first = frame.bounds.min + 0.5 * frame.cell;
        Array2::from_shape_fn((depth, width), |(z, x)| {
            let point = first + frame.cell * Vec3::new(x as f32, 0.0, z as f32);
            field[layout.offset(frame.nearest(point.with_y(height)))]
        })
    }
}
