//! Runs a tile: for each strip the stencil, the sources and the listeners, at the chosen width.

#![allow(unsafe_code)]

use super::kernel::Plane;
use super::listeners::Tap;
use super::lookahead::Lookahead;
use super::recording::Recording;
use super::sources::Kick;
use super::state::colour_written;
use super::tiles::{Strip, Tile, Tiling};
use super::{Solver, flush_denormals};
use crate::wave::{Register, Work};
use glam::{Vec4, vec3, vec4};

/// The steps of one recording.
struct Sweep<'a> {
    solver: &'a Solver,
    tiling: Tiling,
    kicks: Vec<Vec<Kick>>,
    /// For each step, the sample that it gives the listeners of its colour, if any.
    sampled: Vec<Option<usize>>,
    readings: *mut Vec4,
    stride: usize,
}

// SAFETY: each reading of the recording belongs to one listener and one step, and so to one tile.
unsafe impl Sync for Sweep<'_> {}

/// Fills `recording`, and leaves the state that many steps later.
pub(super) fn run(solver: &mut Solver, recording: &mut Recording) {
    let (samples, stride) = (recording.samples(), solver.steps_per_sample);
    assert!(recording.stride > solver.listeners.taps.len(), "a recording holds every listener");
    (recording.taps, recording.axes) = (solver.listeners.order.clone(), solver.frame.axes);
    let steps = samples * stride;
    let sweep = Sweep {
        solver,
        tiling: Tiling::new(steps, &solver.kernel.stencil.reach, solver.kernel.layout.size[0]),
        kicks: solver.sources.kicks(solver.steps..solver.steps + steps),
        sampled: (0..steps).map(|step| (step % stride < 2).then_some(step / stride)).collect(),
        readings: recording.readings.as_ptr().cast(),
        stride: recording.stride,
    };
    sweep.tiling.run(|tile| flush_denormals(|| Turn(&sweep, tile).at(sweep.solver.width)));
    solver.steps += steps;
}

/// A tile that the tiling has handed out.
struct Turn<'a>(&'a Sweep<'a>, Tile);

impl Work for Turn<'_> {
    unsafe fn run<V: Register>(self) {
        // SAFETY: the caller's promise, and the tiling gives each tile its rows to itself.
        unsafe { self.0.tile::<V>(self.1) }
    }
}

impl Sweep<'_> {
    /// # Safety
    /// The processor runs `V`, and the tiles below `tile` are done and no others that touch it are
    /// running.
    #[inline(always)]
    unsafe fn tile<V: Register>(&self, tile: Tile) {
        let Solver { kernel, sources, state, steps: elapsed, .. } = self.solver;
        let (state, fields) = (state.as_ptr(), kernel.layout.fields);
        let mut ahead = Lookahead::new(state, &kernel.layout, &self.tiling, tile);
        self.tiling.each_strip(tile, |strip| {
            ahead.reach(strip.front);
            let colour = colour_written(strip.step);
            let stirred = sources.stirred(&strip, *elapsed);
            // SAFETY: the caller's promise. Strips lie within the reach, which leaves out the shell.
            unsafe {
                if !stirred.is_empty() {
                    kernel.step::<V>(
                        Plane { state, colour, index: strip.plane },
                        stirred,
                        &mut ahead,
                    );
                }
                self.sound(state.add(fields[colour]), &strip);
                if let Some(sample) = self.sampled[strip.step] {
                    self.listen(&strip, sample);
                }
            }
        });
    }

    /// # Safety
    /// The strip has just taken its step.
    #[inline(always)]
    unsafe fn listen(&self, strip: &Strip, sample: usize) {
        let Solver { kernel, listeners, state, .. } = self.solver;
        let (length, plane) = (kernel.layout.size[0], kernel.layout.plane);
        let colour = colour_written(strip.step);
        let taps = listeners.in_strip(strip, colour);
        // SAFETY: a listener is inside the bounds, so it has six neighbours, and the recording has
        // room for it.
        unsafe {
            let start = state.as_ptr().add(strip.plane * plane);
            let [written, field] =
                [colour, colour ^ 1].map(|it| start.add(kernel.layout.fields[it]));
            let mut out = self.readings.add(sample * self.stride + taps.start);
            for &Tap { cells: [before, own, after], shares } in &listeners.taps[taps] {
                let cell = field.add(own as usize);
                let lower = vec3(*field.add(before as usize), *cell.sub(length), *cell.sub(plane));
                let upper = vec3(*field.add(after as usize), *cell.add(length), *cell.add(plane));
                let rise = match listeners.shares.get(shares as usize) {
                    None => upper - lower,
                    Some(shares) => shares.rise([lower, upper]),
                };
                out.write(vec4(*written.add(own as usize), rise.x, rise.y, rise.z));
                out = out.add(1);
            }
        }
    }

    /// # Safety
    /// `field` holds the strip just after its step.
    #[inline(always)]
    unsafe fn sound(&self, field: *mut f32, strip: &Strip) {
        let kicks = &self.kicks[strip.step];
        let from = &kicks[kicks.partition_point(|kick| kick.cell[2] < strip.plane)..];
        for kick in from.iter().take_while(|kick| kick.cell[2] == strip.plane) {
            if strip.rows.contains(&kick.cell[1]) {
                // SAFETY: the cell is in the strip.
                unsafe { *field.add(kick.place.1) += kick.pressure };
            }
        }
    }
}
