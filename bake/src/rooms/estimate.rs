//! What tracing a level will take, judged from a few rays of a few keys, which are timed.

use super::hearing::Heard;
use super::job::{Trace, Traced};
use super::section;
use super::stage::Stage;
use crate::error::Result;
use crate::jobs::{Estimate, timed, working_threads};
use crate::level::Level;
use crate::space::keys_must_fit;
use rayon::prelude::*;
use sonobake_format::rooms::MAX_PAIRS;
use sonobake_format::space::Space;
use std::collections::HashSet;

const TRIED_KEYS: usize = 8;

/// The first rays of a key find its images, so it is the later ones that tell the pace.
const TRIED_RAYS: [u32; 2] = [256, 512];

/// A key that needs more rays than those is tried for up to so many segments.
const TRIED_SEGMENTS: f64 = 3e5;

/// With every door shut, the segments and the pairs are about this share of those with all open.
const SHUT_SHARE: f64 = 0.5;

/// The memory of any trace, of a triangle and of a pair.
const MEMORY_BYTES: [f64; 3] = [2e6, 400.0, 3000.0];

/// What the section takes when empty, and for a key and a pair without the envelopes.
const PACK_BYTES: [f64; 3] = [1500.0, 150.0, 18.0];

/// The memory that tracing needs, or a bound on it that is within `available`.
pub(crate) fn memory(level: &Level, space: &Space, available: u64) -> u64 {
    let keys = space.keys.len() as f64;
    let most = weigh(MEMORY_BYTES, [level.geometry.triangles.len() as f64, keys * keys]);
    if most <= available { most } else { estimate(level, space).memory_bytes }
}

fn weigh([once, a, b]: [f64; 3], counts: [f64; 2]) -> u64 {
    (once + a * counts[0] + b * counts[1]) as u64
}

/// Refuses a level whose pairs would not fit in a pack, before any is traced in full.
pub(crate) fn check_pairs(level: &Level, space: &Space) -> Result<()> {
    let keys = space.keys.len();
    if keys * (keys + 1) / 2 <= MAX_PAIRS {
        return Ok(());
    }
    keys_must_fit(trial(level, space).pairs as usize, MAX_PAIRS, "pairs of keys")
}

/// What a few keys show of the whole level, with every door open.
struct Trial {
    staging_s: f64,
    preparing_s: f64,
    /// For the rays and the merging, on all the threads.
    tracing_s: f64,
    pairs: f64,
    envelope_bytes: f64,
}

fn trial(level: &Level, space: &Space) -> Trial {
    let keys = space.keys.len();
    let (stage, staging_s) = timed(|| Stage::open(level, space));
    let ((prepared, preparing_s), tried) = (timed(|| stage.prepare()), keys.min(TRIED_KEYS));
    let chosen = (0..tried).into_par_iter().map(|index| (2 * index + 1) * keys / (2 * tried));
    let trials: Vec<_> =
        chosen.map(|key| (key, try_key(Trace::new(&stage, &prepared, key)))).collect();
    let (mut traces, mut keys_s, mut ends) = (Vec::new(), 0.0, 0.0);
    traces.resize_with(keys, Traced::default);
    for (key, (traced, seconds)) in trials {
        // All the keys of a group share its pairs.
        let share =
            |heard: &Heard| 1.0 / f64::from(stage.groups.nodes[heard.nodes[0] as usize].keys);
        ends += traced.heard.iter().map(share).sum::<f64>();
        (traces[key], keys_s) = (traced, keys_s + seconds);
    }
    // How many pairs can share an envelope differs tenfold between levels, so these are merged.
    let (rooms, merging_s) = timed(|| section::assemble(&stage, space, &traces, &[]));
    let mut rooms = rooms.unwrap_or_default();
    let whole_bytes = rooms.encode().len();
    rooms.envelopes.clear();
    let envelope_bytes = whole_bytes.saturating_sub(rooms.encode().len()) as f64;

    let scale = keys as f64 / tried as f64;
    let pairs = 0.5 * (scale * ends + keys as f64);
    // The section also has the pairs that pooling added, which cost next to nothing.
    let merged: HashSet<_> = traces.iter().flat_map(|t| &t.heard).map(Heard::pair).collect();
    let merges = pairs / merged.len().max(tried) as f64;
    // Trials that shared a core were slowed by that.
    let threads = working_threads().min(keys).max(rayon::current_num_threads().min(tried));
    let tracing_s = scale * keys_s / threads as f64 + merges * merging_s;
    Trial { staging_s, preparing_s, tracing_s, pairs, envelope_bytes: merges * envelope_bytes }
}

/// Some of a key's rays, and the seconds that all of them would take.
fn try_key(mut trace: Trace<'_>) -> (Traced, f64) {
    let [first, later] = TRIED_RAYS;
    let ((), first_s) = timed(|| trace.extend_to(first));
    let ((), later_s) = timed(|| {
        trace.extend_to(later);
        let most = TRIED_SEGMENTS / trace.stats.segments as f64 * f64::from(later);
        trace.extend_to(trace.rays_wanted().min(most as u32));
    });
    let wanted = trace.rays_wanted().max(first);
    let (traced, finishing_s) = timed(|| trace.finish());
    let rest_s = later_s * f64::from(wanted - first) / f64::from(traced.rays - first);
    (traced, first_s + rest_s + finishing_s)
}

pub(crate) fn estimate(level: &Level, space: &Space) -> Estimate {
    if space.keys.is_empty() {
        return Estimate::default();
    }
    let Trial { staging_s, preparing_s, tracing_s, pairs, envelope_bytes } = trial(level, space);
    let (keys, triangles) = (space.keys.len() as f64, level.geometry.triangles.len() as f64);
    let passes = if space.doors.is_empty() { 1.0 } else { 1.0 + SHUT_SHARE };
    Estimate {
        seconds: staging_s + passes.ceil() * preparing_s + passes * tracing_s,
        memory_bytes: weigh(MEMORY_BYTES, [triangles, passes * pairs]),
        pack_bytes: weigh(PACK_BYTES, [keys, passes * pairs]) + (passes * envelope_bytes) as u64,
    }
}
