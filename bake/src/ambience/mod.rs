//! Ambiences: pulses, deconvolution and loudness histograms.
//!
//! Pulses are scattered over the source (`source`, `pulses`) and the wave solver carries them to
//! `listeners`, which take the pressure apart into arrivals as it streams past (`run`,
//! `hearing`, `deconvolve`, `histogram`, `near`). Geometry adds what long waves cannot tell (`ways`, `doors`).
//! `job` is the whole method; this file chooses its inputs and words its messages.

mod cost;
mod deconvolve;
mod doors;
mod field;
mod hearing;
mod histogram;
mod job;
mod lanes;
mod listeners;
mod near;
mod plan;
mod pulses;
mod run;
mod source;
mod ways;

use crate::error::{Error, Result};
use crate::jobs::{Estimate, Kind, Runner};
use crate::level::{Ambience, Level, Shape};
use crate::warning::Warnings;
use crate::wave;
use job::{Outcome, Simulation};
use plan::Plan;
use sonobake_format::ambience::{Field, MAX_PASSAGES};
use sonobake_format::bounds::Bounds;
use sonobake_format::space::{Door, Space};
use sonobake_trace::{Geometry, Triangle};

pub(crate) const JOB: Kind = Kind::of::<Simulation>();

/// The least that is simulated round a source, whatever its `range`.
const LEAST_RANGE_M: f32 = 1.0;

/// Losing less than this share of a source is worth no warning.
const NOTICEABLE: f32 = 0.1;

/// A field, and what the solver ran for it, absorbing layer included.
pub(crate) struct BakedAmbience {
    pub field: Field,
    pub grid: [usize; 3],
    pub steps: u64,
    pub events: u64,
}

/// The memory that an ambience needs, or a bound on it that is within `available`. This comes before
/// any simulation, so it is the place to refuse a source that cannot sound.
pub(crate) fn memory(level: &Level, ambience: &Ambience, available: u64) -> Result<u64> {
    cost::memory(&simulation(level, ambience)?.0, available)
}

pub(crate) fn estimate(level: &Level, ambience: &Ambience) -> Result<Estimate> {
    cost::of(&simulation(level, ambience)?.0)
}

/// Simulates one ambience, or finds it in the cache.
pub(crate) fn bake(
    level: &Level,
    space: &Space,
    ambience: &Ambience,
    runner: &Runner,
    warnings: &mut Warnings,
) -> Result<BakedAmbience> {
    let name = &ambience.name;
    let (mut simulation, inside) = simulation(level, ambience)?;
    if inside < 1.0 - NOTICEABLE {
        warnings.add(format!(
            "{:.0}% of the ambience {name:?} is outside the bounds, so all its events happen in the rest",
            100.0 * (1.0 - inside)
        ));
    }
    let plan = simulation.plan;
    let in_domain = |(_, door): &(usize, &Door)| door.bounds.intersection(plan.domain).is_some();
    let doors: Vec<(usize, &Door)> = space.doors.iter().enumerate().filter(in_domain).collect();
    if doors.len() > MAX_PASSAGES {
        let count = doors.len();
        return Err(Error::new(format!(
            "the ambience {name:?} reaches {count} doors, where the limit is {MAX_PASSAGES}"
        ))
        .cure("lower its `range`"));
    }
    simulation.doors = doors.iter().map(|&(_, door)| place_only(door)).collect();

    let mut outcome = runner.run(name, &(), &[simulation])?.swap_remove(0);
    report(level, ambience, &plan, &outcome, warnings)?;
    for passage in &mut outcome.field.passages {
        passage.door = doors[passage.door as usize].0 as u32;
    }
    let (steps, events) = (plan.steps as u64, plan.pulses as u64);
    Ok(BakedAmbience { field: outcome.field, grid: outcome.grid, steps, events })
}

/// The simulation of an ambience, without doors, and the share of its source that is in the bounds.
fn simulation(level: &Level, ambience: &Ambience) -> Result<(Simulation, f32)> {
    let Ambience { name, shape, range, .. } = ambience;
    if source::is_empty(shape) {
        return Err(Error::new(format!("the ambience {name:?} is empty: its source has no size"))
            .cure("put `max` above `min` on some axis, or name a `node` that has faces"));
    }
    let (points, inside) = source::cover(shape, level.bounds);
    let reach = shape.bounds().intersection(level.bounds).filter(|_| !points.is_empty());
    let reach = reach.map(|source| source.grown(range.max(LEAST_RANGE_M)));
    let Some(domain) = reach.and_then(|reach| reach.intersection(level.bounds)) else {
        let [place, min, max] =
            [shape.bounds().centre(), level.bounds.min, level.bounds.max].map(|at| level.place(at));
        return Err(Error::new(format!(
            "the ambience {name:?} at {place} is outside the bounds, which run from {min} to {max}"
        ))
        .cure("move it, or widen `bounds` under [bake]"));
    };
    let geometry = faces_in(&level.geometry, domain.grown(Plan::cell(domain, &level.settings)));
    let plan = Plan::new(domain, &points, !geometry.triangles.is_empty(), &level.settings);
    Ok((Simulation { plan, shape: shape.clone(), geometry, doors: Vec::new() }, inside))
}

/// The faces that touch `region`, with nothing of their materials but what waves feel.
fn faces_in(all: &Geometry, region: Bounds) -> Geometry {
    let mut near = Geometry::default();
    let mut numbers = vec![None; all.materials.len()];
    for face in &all.triangles {
        if Bounds::around(face.corners).intersection(region).is_some() {
            let material = *numbers[face.material as usize].get_or_insert_with(|| {
                near.materials.push(wave::felt(&all.materials[face.material as usize]));
                near.materials.len() as u32 - 1
            });
            near.triangles.push(Triangle::new(face.corners, material));
        }
    }
    near
}

fn place_only(door: &Door) -> Door {
    let mut door = door.clone();
    (door.name, door.loss_db) = Default::default();
    door
}

/// Says what the simulation found wrong with the source or the grid.
fn report(
    level: &Level,
    ambience: &Ambience,
    plan: &Plan,
    outcome: &Outcome,
    warnings: &mut Warnings,
) -> Result<()> {
    let (name, place) = (&ambience.name, level.place(ambience.shape.bounds().centre()));
    if outcome.airborne == 0.0 {
        return Err(Error::new(format!("the ambience {name:?} at {place} is buried in a solid"))
            .cure("move it into the air, or list the solid's mesh under `skip`"));
    }
    // Half of a slab's faces always look inward.
    if matches!(ambience.shape, Shape::Box(_)) && outcome.airborne < 1.0 - NOTICEABLE {
        warnings.add(format!(
            "{:.0}% of the ambience {name:?} is buried in solids or sealed rooms, so all its events \
             happen in the rest",
            100.0 * (1.0 - outcome.airborne)
        ));
    }
    if let Some((enclosure, volume)) = outcome.enclosure
        && !is_the_level(enclosure, level)
    {
        warnings.add(format!(
            "the ambience {name:?} at {place} is buried in a solid or shut in a sealed room of \
             {volume:.0} m³, and is silent everywhere else"
        ));
    }
    for &opening in &outcome.sealed {
        warnings.add(format!(
            "the opening at {} is too narrow for the grid's {} m cells, which seal it, so the \
             ambience {name:?} is silent beyond; lower `cell` under [bake]",
            level.place(opening),
            plan.cell
        ));
    }
    Ok(())
}

/// Whether a sealed space is most of an indoor level, and so is where a source belongs.
fn is_the_level(enclosure: Bounds, level: &Level) -> bool {
    const LEAST_LEVEL_M3: f32 = 30.0;
    let volume = |bounds: Bounds| bounds.size().element_product();
    let built = Bounds::around(level.geometry.triangles.iter().flat_map(|face| face.corners));
    let built = built.intersection(level.bounds).unwrap_or(built);
    let is_most = 4.0 * volume(enclosure) >= volume(built);
    let fills_the_bounds = 2.0 * volume(enclosure.grown(3.0)) >= volume(level.bounds);
    volume(enclosure) >= LEAST_LEVEL_M3 && is_most && fills_the_bounds
}
