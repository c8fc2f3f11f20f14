//! One ambience's simulation, as a job.

use super::hearing::{Ear, Group};
use super::listeners::Listeners;
use super::plan::Plan;
use super::pulses::{self, Pulse, STEPS_A_SAMPLE};
use super::run::Run;
use super::ways::{self, Way};
use super::{doors, field, near, source};
use crate::error::Result;
use crate::jobs::{Job, Progress};
use crate::level::Shape;
use crate::wave::{Grid, LANES, Solver};
use glam::Vec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sonobake_format::ambience::Field;
use sonobake_format::bounds::Bounds;
use sonobake_format::simd::Width;
use sonobake_format::space::{Door, Doors};
use sonobake_trace::{Bvh, Geometry};

/// All that can change an ambience's field, and nothing else.
#[derive(Serialize, Deserialize)]
pub(super) struct Simulation {
    pub plan: Plan,
    pub shape: Shape,
    /// The faces in the domain, with only their absorption.
    pub geometry: Geometry,
    /// The doors in the domain, with only their place.
    pub doors: Vec<Door>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// The share of the source that is not buried. If that is none, nothing was simulated.
    pub airborne: f32,
    /// The box and the volume of the sealed space that holds the source.
    pub enclosure: Option<(Bounds, f32)>,
    /// Where an opening is too narrow for the grid.
    pub sealed: Vec<Vec3>,
    pub grid: [usize; 3],
    /// Its doors are numbered as the simulation's.
    pub field: Field,
}

impl Job for Simulation {
    const KIND: &'static str = "ambience";
    type Shared = ();
    type Prepared = ();
    type Output = Outcome;

    fn prepare((): &()) -> Result<()> {
        Ok(())
    }

    fn run(&self, (): &(), (): &(), progress: &Progress) -> Result<Outcome> {
        let Plan { domain, cell, .. } = self.plan;
        let (lattice, bvh) = (self.plan.lattice(), self.geometry.bvh());
        let doors = Doors::new(self.doors.clone());
        let grid = Grid::cut(&self.geometry, domain, cell)?;
        let (cover, _) = source::cover(&self.shape, domain);
        let source::Airborne { points, enclosure } = source::in_the_air(&cover, &bvh, &grid, cell);
        if points.is_empty() {
            return Ok(Outcome::default());
        }
        let pulses = pulses::scatter(&points, self.plan.pulses, self.plan.seed);
        let positions: Vec<Vec3> = pulses.iter().map(|pulse| pulse.position).collect();
        let sealed = grid.sealed_openings(&positions);

        let listeners = Listeners::cover(&grid, &bvh, &doors, lattice, self.plan.cells());
        let at_pulses: Vec<usize> =
            positions.iter().filter_map(|&at| listeners.nearest(at, &bvh, &doors)).collect();
        let (ways, (passages, feeds)) = rayon::join(
            || ways::find(&listeners, &bvh, &points, cell),
            || doors::share_out(&listeners, &at_pulses),
        );
        let Listened { order, groups, dimensions } =
            self.listen(grid, &bvh, &pulses, &listeners, &ways, progress)?;

        let finish = |(group, members): (Group, &[usize])| {
            members
                .iter()
                .zip(group.finish())
                .map(|(&index, mut heard)| {
                    let (listener, events) = (&listeners.all[index], pulses.len() as f32);
                    near::spread(&mut heard, listener.position, &pulses, &lattice);
                    (index, field::sample(listener.cell, &heard, events, ways[index], feeds[index]))
                })
                .collect::<Vec<_>>()
        };
        let finished: Vec<_> =
            groups.into_par_iter().zip(order.par_chunks(LANES)).map(finish).collect();
        let mut samples = vec![None; listeners.all.len()];
        finished.into_iter().flatten().for_each(|(index, sample)| samples[index] = sample);
        let mut field = field::assemble(&listeners, samples, lattice, domain, &points);
        field.passages = passages;
        Ok(Outcome {
            airborne: points.len() as f32 / cover.len() as f32,
            enclosure: enclosure.map(|space| (space.bounds, space.volume)),
            sealed,
            grid: dimensions,
            field,
        })
    }
}

/// The listeners that a wave can reach, sixteen to a group, and the grid that was run.
struct Listened {
    order: Vec<usize>,
    groups: Vec<Group>,
    dimensions: [usize; 3],
}

impl Simulation {
    /// Seats the listeners, and runs the waves past them.
    fn listen(
        &self,
        grid: Grid,
        bvh: &Bvh,
        pulses: &[Pulse],
        listeners: &Listeners,
        ways: &[Way],
        progress: &Progress,
    ) -> Result<Listened> {
        let Plan { cell, steps, .. } = self.plan;
        let asked = listeners.in_patches();
        let positions: Vec<Vec3> = asked.iter().map(|&at| listeners.all[at].position).collect();
        let sources: Vec<_> = pulses.iter().map(Pulse::source).collect();
        let solver = Solver::new(&grid, &sources, &positions, STEPS_A_SAMPLE)?;
        drop(grid);
        let order: Vec<usize> = solver.listeners().iter().map(|&at| asked[at as usize]).collect();

        let samples_a_metre = pulses::samples_a_metre(cell);
        let seat = |&index: &usize| {
            let delay = (ways[index].distance_m * samples_a_metre) as usize;
            (delay, near::gates(listeners.all[index].position, pulses, bvh, cell))
        };
        let groups: Vec<Group> =
            order.par_chunks(LANES).map(|members| Group::new(members.iter().map(seat))).collect();
        // A recorded gradient is the change over two cells.
        let ear = Ear::new(1.0 / (2.0 * cell * samples_a_metre), pulses.len(), Width::chosen());
        let mut run = Run { solver, groups, ear };
        run.take(steps, progress)?;
        Ok(Listened { order, groups: run.groups, dimensions: run.solver.dimensions() })
    }
}
