//! What a simulation is expected to take.
//!
//! The solver and the listeners skip all that no wave can reach, which is most of a closed level's
//! box, and a wall costs several times what air does. Only the grid itself tells how much there is
//! of each, since a coarser one seals the leaks of real meshes. So it is cut, and some steps are timed.

use super::hearing::{CHUNK, Ear, Group};
use super::job::Simulation;
use super::pulses::{STEPS_A_SAMPLE, waveform};
use super::run::CHUNK_STEPS;
use super::source;
use crate::error::Result;
use crate::jobs::{Estimate, timed, working_threads};
use crate::wave::{self, Grid, LANES, Recording, Sample, Solver, Source};
use glam::Vec3;
use sonobake_format::bounds::Bounds;
use sonobake_format::simd::Width;
use std::collections::BTreeMap;

/// A grid of more cells takes too long to cut, and a part of it stands for the whole.
const SURVEY_CELLS: f64 = 40e6;

/// One in this many of the source's points is looked up in the grid.
const SURVEY_STRIDE: usize = 61;

/// The solver is timed over about this many updates, and at least one chunk.
const TIMED_UPDATES: f64 = 4e8;

/// A group whose state comes from main memory takes this many times as long as the one that is timed.
const COLD_GROUP: f64 = 1.5;

/// Placing a listener and finding its ways, in the time that a group takes to hear a chunk.
const CHUNKS_A_LISTENER: f64 = 2.0;

const MEMORY_A_HEARER: f64 = 2700.0;
const MEMORY_A_LISTENER: f64 = 800.0;

/// The memory of a cell beside a wall, while the grid is cut and while the solver runs.
const MEMORY_A_WALLED_CELL: [f64; 2] = [200.0, 45.0];

/// No level has more than this share of its cells beside walls.
const MOST_WALLED: f64 = 0.5;

/// What one listener adds to the pack, in the open and among walls.
const PACK_BYTES: [f64; 2] = [4.0, 10.0];

/// The grid of a simulation's domain, or of a part of it round the source.
struct Survey {
    grid: Grid,
    /// A point of the source in each space that it sounds in.
    sources: Vec<Vec3>,
    /// How many times as many cells the domain has.
    scale: f64,
    /// The domain's listeners that a wave can reach.
    hearers: f64,
}

/// The memory that it needs, or a bound on that if this is within `available`.
pub(super) fn memory(simulation: &Simulation, available: u64) -> Result<u64> {
    let plan = &simulation.plan;
    let walled = MOST_WALLED * wave::cells(plan.domain, plan.cell);
    let [least, most] = [(0.0, 0.0), (listeners(simulation, plan.domain), walled)]
        .map(|(hearers, walled)| memory_of(simulation, hearers, walled));
    Ok(match available {
        _ if most <= available => most,
        _ if least > available => least,
        _ => Survey::of(simulation)?.memory(simulation),
    })
}

pub(super) fn of(simulation: &Simulation) -> Result<Estimate> {
    let (survey, cutting_s) = timed(|| Survey::of(simulation));
    let (survey, plan) = (survey?, &simulation.plan);
    let (memory_bytes, hearers, scale) = (survey.memory(simulation), survey.hearers, survey.scale);
    let chunks = (plan.steps / CHUNK_STEPS) as f64;
    let [starting_s, chunk_s] = survey.time_solver()?;
    let hearings = chunks * hearers / LANES as f64 * COLD_GROUP
        + listeners(simulation, plan.domain) * CHUNKS_A_LISTENER;
    let has_walls = !simulation.geometry.triangles.is_empty();
    Ok(Estimate {
        seconds: scale * (cutting_s + starting_s + chunks * chunk_s)
            + hearings * time_hearing() / working_threads() as f64,
        memory_bytes,
        pack_bytes: (hearers * PACK_BYTES[usize::from(has_walls)]) as u64,
    })
}

fn listeners(simulation: &Simulation, bounds: Bounds) -> f64 {
    (bounds.size() / simulation.plan.lattice().spacing()).ceil().as_dvec3().element_product()
}

fn memory_of(simulation: &Simulation, hearers: f64, walled_cells: f64) -> u64 {
    let (plan, [cutting, walls]) =
        (&simulation.plan, MEMORY_A_WALLED_CELL.map(|b| b * walled_cells));
    let listening =
        listeners(simulation, plan.domain) * MEMORY_A_LISTENER + hearers * MEMORY_A_HEARER;
    cutting.max(wave::state_bytes(plan.domain, plan.cell) + walls + listening) as u64
}

impl Survey {
    fn of(simulation: &Simulation) -> Result<Self> {
        let Simulation { plan, shape, geometry, .. } = simulation;
        let (points, _) = source::cover(shape, plan.domain);
        let (mut part, centre) = (plan.domain, points.first().copied().unwrap_or(plan.domain.min));
        while wave::cells(part, plan.cell) > SURVEY_CELLS {
            let axis = part.size().max_position();
            part.min[axis] += 0.25 * (centre[axis] - part.min[axis]);
            part.max[axis] += 0.25 * (centre[axis] - part.max[axis]);
        }
        let grid = Grid::cut(geometry, part, plan.cell)?;
        let points =
            points.into_iter().step_by(SURVEY_STRIDE).filter(|&point| part.contains(point));
        let spaces = points.map(|point| (grid.space_at(point), point));
        let spaces: BTreeMap<_, _> = spaces
            .filter(|(space, _)| space.volume > 0.0)
            .map(|found| (found.0.id, found))
            .collect();
        let air: f64 = spaces.values().map(|(space, _)| f64::from(space.volume)).sum();
        let share = (air / part.size().as_dvec3().element_product()).min(1.0);
        Ok(Self {
            sources: spaces.values().map(|&(_, point)| point).collect(),
            scale: wave::cells(plan.domain, plan.cell) / wave::cells(part, plan.cell),
            hearers: share * listeners(simulation, plan.domain),
            grid,
        })
    }

    fn memory(&self, simulation: &Simulation) -> u64 {
        memory_of(simulation, self.hearers, self.scale * self.grid.walled_cells() as f64)
    }

    /// The seconds to start the solver, and for a chunk once the waves are everywhere.
    fn time_solver(self) -> Result<[f64; 2]> {
        let silent = |&position| Source { position, start: 0, signal: Vec::new() };
        let sources: Vec<_> = self.sources.iter().map(silent).collect();
        let (solver, starting_s) = timed(move || -> Result<Solver> {
            let mut solver = Solver::new(&self.grid, &sources, &[], STEPS_A_SAMPLE)?;
            drop(self);
            solver.skip_to(1 << (usize::BITS - 2));
            // This touches every page.
            solver.advance(&mut Recording::new(0, 1)?);
            Ok(solver)
        });
        let (mut solver, mut recording) = (solver?, Recording::new(0, CHUNK)?);
        let chunks = TIMED_UPDATES / (solver.cells() * CHUNK_STEPS as u64) as f64;
        let chunks = (chunks as usize).clamp(1, 16);
        let ((), seconds) = timed(|| (0..chunks).for_each(|_| solver.advance(&mut recording)));
        Ok([starting_s, seconds / chunks as f64])
    }
}

/// The seconds in which one group hears a chunk that holds an arrival.
fn time_hearing() -> f64 {
    let sample = |index: usize| {
        let pressure = [waveform((index as i32 - CHUNK as i32 / 2) * STEPS_A_SAMPLE as i32); LANES];
        Sample { pressure, gradient: [pressure; 3] }
    };
    let samples: Vec<_> = (0..CHUNK).map(sample).collect();
    let (ear, mut group) = (Ear::new(1.0, 128, Width::chosen()), Group::default());
    let hear = |_| timed(|| wave::flush_denormals(|| group.listen(&ear, &samples))).1;
    let mut times: Vec<f64> = (0..31).map(hear).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
