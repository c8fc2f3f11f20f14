//! What a simulation is expected to take.
//!
//! The solver and the listeners skip all that no wave can reach, which is most of a closed level's
//! box. Only the grid itself tells how much is left: a coarser one seals the leaks of real meshes.

use super::job::Simulation;
use super::plan::Plan;
use super::source;
use crate::error::Result;
use crate::jobs::Estimate;
use crate::wave::{self, Grid};
use sonobake_format::bounds::Bounds;
use std::collections::BTreeMap;

/// A grid of more cells takes too long to cut, and is taken to be all air.
const SURVEY_CELLS: f32 = 40e6;

/// One in this many of the source's points is looked up in the grid.
const SURVEY_STRIDE: usize = 61;

const CORE_SECONDS_A_HEARER_STEP: f64 = 9e-9;
const CORE_SECONDS_A_LISTENER: f64 = 25e-6;
const MEMORY_A_HEARER: f64 = 2700.0;
const MEMORY_A_LISTENER: f64 = 800.0;

/// What one listener adds to the pack, in the open and among walls.
const PACK_BYTES: [f64; 2] = [4.0, 10.0];

pub(super) fn most_memory(Simulation { plan, .. }: &Simulation) -> u64 {
    let blocks = (plan.domain.size() / plan.lattice().spacing()).ceil().as_dvec3();
    let listeners = blocks.element_product() * (MEMORY_A_LISTENER + MEMORY_A_HEARER);
    wave::estimate(plan.domain, plan.cell).bytes.saturating_add(listeners as u64)
}

pub(super) fn of(simulation: &Simulation) -> Result<Estimate> {
    let Plan { domain, cell, steps, .. } = simulation.plan;
    let (reach, share) = reached(simulation)?;
    let blocks = |bounds: Bounds| {
        let spacing = simulation.plan.lattice().spacing();
        (bounds.size() / spacing).ceil().as_dvec3().element_product()
    };
    let (listeners, hearers) = (blocks(domain), share * blocks(reach));
    let step = share * wave::estimate(reach, cell).core_seconds_per_step
        + hearers * CORE_SECONDS_A_HEARER_STEP;
    let memory = listeners * MEMORY_A_LISTENER + hearers * MEMORY_A_HEARER;
    let has_walls = !simulation.geometry.triangles.is_empty();
    Ok(Estimate {
        core_seconds: steps as f64 * step + listeners * CORE_SECONDS_A_LISTENER,
        memory_bytes: wave::estimate(domain, cell).bytes.saturating_add(memory as u64),
        pack_bytes: (hearers * PACK_BYTES[usize::from(has_walls)]) as u64,
    })
}

/// The box round the air that the source's waves can reach, and the share of it that they fill.
fn reached(Simulation { plan, shape, geometry, .. }: &Simulation) -> Result<(Bounds, f64)> {
    let volume = |bounds: Bounds| bounds.size().as_dvec3().element_product();
    let cell = plan.cell;
    if volume(plan.domain.grown(cell)) > f64::from(SURVEY_CELLS * cell * cell * cell) {
        return Ok((plan.domain, 1.0));
    }
    let grid = Grid::cut(geometry, plan.domain, cell)?;
    let (points, _) = source::cover(shape, plan.domain);
    let spaces = points.iter().step_by(SURVEY_STRIDE).map(|&point| grid.space_at(point));
    let spaces: BTreeMap<_, _> =
        spaces.filter(|space| space.volume > 0.0).map(|space| (space.id, space)).collect();
    let corners = spaces.values().flat_map(|space| [space.bounds.min, space.bounds.max]);
    let reach = Bounds::around(corners).intersection(plan.domain).unwrap_or(plan.domain);
    let air: f64 = spaces.values().map(|space| f64::from(space.volume)).sum();
    Ok((reach, (air / volume(reach)).min(1.0)))
}
