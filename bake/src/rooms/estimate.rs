//! What tracing a level will take, judged from a few rays of a few keys, which are timed.

use super::job::Trace;
use super::stage::Stage;
use crate::error::Result;
use crate::jobs::{Estimate, timed, working_threads};
use crate::level::Level;
use crate::space::keys_must_fit;
use rayon::prelude::*;
use sonobake_format::rooms::MAX_PAIRS;
use sonobake_format::space::Space;

const TRIED_KEYS: usize = 8;

/// The first rays of a key find its images, so it is the later ones that tell the pace.
const TRIED_RAYS: [u32; 2] = [256, 768];

/// The time to merge and encode a pair, in that of a segment.
const SEGMENTS_A_PAIR: f64 = 250.0;

/// With every door shut, the segments and the pairs are about this share of those with all open.
const SHUT_SHARE: f64 = 0.4;

/// All the rays find about this many times the pairs that the first few do.
const PAIRS_UNSEEN: f64 = 1.2;

/// The memory of any trace, of a triangle and of a pair.
const MEMORY_BYTES: [f64; 3] = [2e6, 500.0, 6000.0];

/// What the section takes when empty, and for a key and a pair.
const PACK_BYTES: [f64; 3] = [2000.0, 400.0, 22.0];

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
    let heard = trial(level, space).heard;
    keys_must_fit((0.5 * heard * keys as f64) as usize, MAX_PAIRS, "pairs of keys")
}

/// What a few keys show, on average. Times are seconds on one core.
struct Trial {
    /// For the stage, and for the hierarchies of one pass.
    preparing_s: [f64; 2],
    key_s: f64,
    segment_s: f64,
    /// The nodes that a key's first few rays reach.
    heard: f64,
}

fn trial(level: &Level, space: &Space) -> Trial {
    let keys = space.keys.len();
    let (stage, staging_s) = timed(|| Stage::open(level, space));
    let ((prepared, preparing_s), tried) = (timed(|| stage.prepare()), keys.min(TRIED_KEYS));
    let trials = (0..tried).into_par_iter().map(|index| {
        let mut trace = Trace::new(&stage, &prepared, (2 * index + 1) * keys / (2 * tried));
        let [first_s, later_s] = TRIED_RAYS.map(|rays| timed(|| trace.extend_to(rays)).1);
        let (rays, [first, all]) = (f64::from(trace.rays_wanted()), TRIED_RAYS.map(f64::from));
        let (traced, finishing_s) = timed(|| trace.finish());
        let ray_s = later_s / (all - first);
        let key_s = first_s + (rays - first) * ray_s + finishing_s;
        [key_s, ray_s * all / traced.segments as f64, traced.heard.len() as f64]
    });
    let trials: Vec<_> = trials.collect();
    let [key_s, segment_s, heard] =
        [0, 1, 2].map(|at| trials.iter().map(|t| t[at]).sum::<f64>() / tried as f64);
    // Trials that shared a core were slowed by that.
    let crowding =
        (rayon::current_num_threads().min(tried) as f64 / working_threads() as f64).max(1.0);
    let (key_s, segment_s) = (key_s / crowding, segment_s / crowding);
    Trial { preparing_s: [staging_s, preparing_s], key_s, segment_s, heard }
}

pub(crate) fn estimate(level: &Level, space: &Space) -> Estimate {
    if space.keys.is_empty() {
        return Estimate::default();
    }
    let Trial { preparing_s: [staging_s, preparing_s], key_s, segment_s, heard } =
        trial(level, space);
    let (keys, triangles) = (space.keys.len() as f64, level.geometry.triangles.len() as f64);
    let passes = if space.doors.is_empty() { 1.0 } else { 1.0 + SHUT_SHARE };
    let pairs = passes * keys * (0.5 * (PAIRS_UNSEEN * heard).min(keys) + 0.5);
    let tracing_s = passes * keys * key_s + pairs * SEGMENTS_A_PAIR * segment_s;
    Estimate {
        seconds: staging_s
            + passes.ceil() * preparing_s
            + tracing_s / keys.min(working_threads() as f64),
        memory_bytes: weigh(MEMORY_BYTES, [triangles, pairs]),
        pack_bytes: weigh(PACK_BYTES, [keys, pairs]),
    }
}
