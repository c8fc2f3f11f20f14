//! What tracing a level will take, judged from a few rays of a few keys.

use super::job::Trace;
use super::stage::Stage;
use crate::error::Result;
use crate::jobs::Estimate;
use crate::level::Level;
use crate::space::keys_must_fit;
use rayon::prelude::*;
use sonobake_format::rooms::MAX_PAIRS;
use sonobake_format::space::Space;

const TRIED_KEYS: usize = 8;
const TRIED_RAYS: u32 = 256;

/// The time of a segment, and what each doubling of the triangles adds.
const SEGMENT_S: (f64, f64) = (0.14e-6, 0.03e-6);

/// The time to build the images of a pair, and to merge and encode it.
const PAIR_S: f64 = 1e-4;

/// With every door shut, the segments and the pairs are about this share of those with all open.
const SHUT_SHARE: f64 = 0.4;

/// All the rays find about this many times the pairs that the first few do.
const PAIRS_UNSEEN: f64 = 1.3;

/// The memory of the program, of a triangle and of a pair.
const MEMORY_BYTES: [f64; 3] = [16e6, 700.0, 4000.0];

/// What the section takes when empty, and for a key and a pair.
const PACK_BYTES: [f64; 3] = [2000.0, 400.0, 22.0];

/// The memory that tracing would take if every key heard every other.
pub(crate) fn most_memory(level: &Level, space: &Space) -> u64 {
    let keys = space.keys.len() as f64;
    weigh(MEMORY_BYTES, [level.geometry.triangles.len() as f64, keys * keys])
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
    let [_, heard] = trial(level, space);
    keys_must_fit((0.5 * heard * keys as f64) as usize, MAX_PAIRS, "pairs of keys")
}

/// The segments that a key needs, and the nodes that its first few rays reach.
fn trial(level: &Level, space: &Space) -> [f64; 2] {
    let keys = space.keys.len();
    let stage = Stage::open(level, space);
    let (prepared, tried) = (stage.prepare(), keys.min(TRIED_KEYS));
    let trials = (0..tried).into_par_iter().map(|index| {
        let mut trace = Trace::new(&stage, &prepared, (2 * index + 1) * keys / (2 * tried));
        trace.extend_to(TRIED_RAYS);
        let rays = f64::from(trace.rays_wanted());
        let traced = trace.finish();
        [rays * traced.segments as f64 / f64::from(traced.rays), traced.heard.len() as f64]
    });
    let trials: Vec<_> = trials.collect();
    [0, 1].map(|at| trials.iter().map(|t| t[at]).sum::<f64>() / tried as f64)
}

pub(crate) fn estimate(level: &Level, space: &Space) -> Estimate {
    if space.keys.is_empty() {
        return Estimate::default();
    }
    let (keys, triangles) = (space.keys.len() as f64, level.geometry.triangles.len() as f64);
    let passes = if space.doors.is_empty() { 1.0 } else { 1.0 + SHUT_SHARE };
    let [segments, heard] = trial(level, space);
    let pairs = passes * keys * (0.5 * (PAIRS_UNSEEN * heard).min(keys) + 0.5);
    let segment_s = SEGMENT_S.0 + SEGMENT_S.1 * (triangles + 1.0).log2();
    Estimate {
        core_seconds: passes * keys * segments * segment_s + pairs * PAIR_S,
        memory_bytes: weigh(MEMORY_BYTES, [triangles, pairs]),
        pack_bytes: weigh(PACK_BYTES, [keys, pairs]),
    }
}
