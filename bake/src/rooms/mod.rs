//! Rays: image sources and decay profiles for pairs of keys.
//!
//! A [`job`] traces from a key, and [`hearing`] sorts what arrives into a [`tally`] for each node,
//! keeping out the [`mirrors`]. [`section`] merges both ends of each pair into a [`draft`], whose
//! [`sample`] of the decay the [`codebook`] pools with others. Its [`scatter`] gives its errors,
//! and [`pooling`] steadies the levels of the noisiest.

mod codebook;
mod draft;
mod effort;
mod estimate;
mod groups;
mod hearing;
mod job;
mod mirrors;
mod pooling;
mod sample;
mod scatter;
mod section;
mod stage;
mod tally;

pub(crate) use estimate::{check_pairs, estimate, memory};

use crate::error::Result;
use crate::jobs::{Kind, Runner};
use crate::level::Level;
use crate::space::BakedSpace;
use crate::warning::Warnings;
use job::{RayJob, Traced};
use serde::{Deserialize, Serialize};
use sonobake_format::rooms::Rooms;
use sonobake_format::space::Space;
use stage::Stage;

/// A pair whose reflected energy is less than this in every band, -60 dB, is not kept.
const AUDIBLE: f32 = 1e-6;

pub(crate) const JOB: Kind = Kind::of::<RayJob>();

/// The section, and what it took.
#[derive(Serialize, Deserialize)]
pub(crate) struct BakedRooms {
    #[serde(with = "serde_bytes")]
    pub section: Vec<u8>,
    pub pairs: u64,
    pub rays: u64,
    pub segments: u64,
}

/// The section, from the cache if that has it. If not, it may still have some of the jobs.
pub(crate) fn bake(level: &Level, space: &BakedSpace, runner: &Runner) -> Result<BakedRooms> {
    let shape = serde_bytes::Bytes::new(&space.section);
    let inputs = (shape, &level.geometry, &level.doors, &level.settings);
    let stage = |_: &mut _| trace_all(level, &space.space, runner);
    runner.remember("rooms", &inputs, &mut Warnings::default(), stage)
}

/// Traces a level with every door open, and again with every door shut.
fn trace_all(level: &Level, space: &Space, runner: &Runner) -> Result<BakedRooms> {
    if space.keys.is_empty() {
        return Ok(BakedRooms {
            section: Rooms::default().encode(),
            pairs: 0,
            rays: 0,
            segments: 0,
        });
    }
    let stage = Stage::open(level, space);
    let open = trace(&stage, "rooms", runner)?;
    let stage = stage.shut(level);
    let shut = if space.doors.is_empty() { Vec::new() } else { trace(&stage, "doors", runner)? };
    let rooms = section::assemble(&stage, space, &open, &shut)?;
    let rays = open.iter().chain(&shut).map(|traced| u64::from(traced.rays)).sum();
    let segments = open.iter().chain(&shut).map(|traced| traced.segments).sum();
    Ok(BakedRooms {
        section: rooms.encode(),
        pairs: rooms.open.items().len() as u64,
        rays,
        segments,
    })
}

fn trace(stage: &Stage, label: &str, runner: &Runner) -> Result<Vec<Traced>> {
    Ok(runner.run(label, stage, &RayJob::plan(stage))?.into_iter().flatten().collect())
}
