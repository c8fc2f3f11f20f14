//! `sonobake time-waves`: the solver alone, for `scripts/bench_wave.py`. It is hidden, and its
//! flags and keys are no promise.

use super::console;
use crate::error::Result;
use crate::jobs::peak_memory;
use crate::scene;
use crate::warning::Warnings;
use crate::wave::{Grid, Recording, Solver, Source};
use std::path::PathBuf;
use std::time::Instant;

/// Enough to touch every page, and as long as one of a bake's rounds.
const ROUND_STEPS: usize = 128;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scene, all of whose bounds are simulated
    scene: PathBuf,
    /// The edge of a cell, in metres
    #[arg(long, default_value_t = 0.25)]
    cell: f32,
    /// How many rounds of 128 steps to time
    #[arg(long, default_value_t = 10)]
    rounds: u32,
}

pub(super) fn run(Arguments { scene, cell, rounds }: Arguments) -> Result<()> {
    let level = scene::read(&scene, &mut Warnings::default())?;
    let clock = Instant::now();
    let grid = Grid::cut(&level.geometry, level.bounds, cell)?;
    // With sources in opposite corners no row is skipped for being ahead of the wave.
    let inner = level.bounds.grown(-0.5 * cell);
    let places = level.ambiences.iter().map(|ambience| ambience.shape.bounds().centre());
    let click = |position| Source { position, start: 0, signal: vec![1.0, 1.0, -1.0, -1.0] };
    let sources: Vec<Source> = places.chain([inner.min, inner.max]).map(click).collect();
    let mut solver = Solver::new(&grid, &sources, &[], ROUND_STEPS)?;
    drop(grid);
    let cutting_seconds = clock.elapsed().as_secs_f64();

    let mut recording = Recording::new(0, 1)?;
    solver.advance(&mut recording);
    let clock = Instant::now();
    (0..rounds).for_each(|_| solver.advance(&mut recording));
    console::print_json(&serde_json::json!({
        "seconds": clock.elapsed().as_secs_f64(),
        "steps": rounds as usize * ROUND_STEPS,
        "grid": solver.dimensions(),
        "cells": solver.cells(),
        "cutting_seconds": cutting_seconds,
        "peak_bytes": peak_memory(),
    }))
}
