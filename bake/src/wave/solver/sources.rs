//! Point sources.

use super::state::{Layout, colour_written};
use super::tiles::Strip;
use super::wall::Site;
use crate::wave::grid::{Cell, Grid};
use glam::Vec3;
use std::ops::Range;

/// A point that sounds for a while.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub position: Vec3,
    /// The step of the signal's first value.
    pub start: usize,
    /// The pressure heard at 1 m in the open, one value a step. Its even values should sum to zero,
    /// and so should its odd ones.
    pub signal: Vec<f32>,
}

/// What a source adds to one cell at one step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Kick {
    pub cell: Cell,
    /// Its colour, and its place in that field.
    pub place: (usize, usize),
    pub pressure: f32,
}

/// Sources, placed on the grid.
pub(super) struct Sources {
    /// Each with the kicks of a signal of 1.
    placed: Vec<(Source, Vec<Kick>)>,
    /// The first step at which any sounds, and the box round their cells.
    first: usize,
    low: Cell,
    high: Cell,
}

impl Sources {
    pub(super) fn place(grid: &Grid, layout: &Layout, sources: &[Source]) -> Self {
        let strength = 4.0 * std::f64::consts::PI / f64::from(grid.frame.cell);
        let kick = |(cell, weight): (Cell, f64)| Kick {
            cell,
            place: layout.place(cell),
            pressure: (strength * weight * Site::new(grid, cell, grid.node(cell)).response())
                as f32,
        };
        let kicks = |source: &Source| grid.spread(source.position).into_iter().map(kick).collect();
        let placed: Vec<(Source, Vec<Kick>)> =
            sources.iter().map(|s| (s.clone(), kicks(s))).collect();
        let along = |axis: usize| placed.iter().flat_map(|(_, k)| k).map(move |k| k.cell[axis]);
        Self {
            first: sources.iter().map(|source| source.start).min().unwrap_or(0),
            low: [0, 1, 2].map(|axis| along(axis).min().unwrap_or(0)),
            high: [0, 1, 2].map(|axis| along(axis).max().unwrap_or(0)),
            placed,
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.placed.iter().flat_map(|(_, kicks)| kicks).map(|kick| kick.cell)
    }

    /// The kicks of each of `steps`, by plane.
    pub(super) fn kicks(&self, steps: Range<usize>) -> Vec<Vec<Kick>> {
        let mut all = vec![Vec::new(); steps.len()];
        for (Source { start, signal, .. }, kicks) in &self.placed {
            for step in steps.start.max(*start)..steps.end.min(start + signal.len()) {
                let scaled = |k: &Kick| Kick { pressure: k.pressure * signal[step - start], ..*k };
                let due = kicks.iter().filter(|kick| kick.place.0 == colour_written(step));
                all[step - steps.start].extend(due.map(scaled));
            }
        }
        all.iter_mut().for_each(|kicks| kicks.sort_by_key(|kick| kick.cell[2]));
        all
    }

    /// The rows of `strip` that anything can have reached, at a cell a step, after `elapsed` more.
    #[inline(always)]
    pub(super) fn stirred(&self, strip: &Strip, elapsed: usize) -> Range<usize> {
        let away =
            self.low[2].saturating_sub(strip.plane) + strip.plane.saturating_sub(self.high[2]);
        let Some(reach) = (elapsed + strip.step).checked_sub(self.first + away) else {
            return 0..0;
        };
        let Range { start, end } = strip.rows;
        start.max(self.low[1].saturating_sub(reach))..end.min(self.high[1] + reach + 1)
    }
}
