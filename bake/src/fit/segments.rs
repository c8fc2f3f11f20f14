//! Cuts a decay into segments, and finds the level that each must have in each octave.

use super::Method;
use super::decay::Decay;
use super::filters::{self, Wanted};
use sonobake_format::preset::{KNOTS, KNOTS_HZ, MAX_LENGTH_S, Pulses, Segment};
use sonobake_format::units::energy_to_db;

/// The fewest and the most segments, and the time for each in between.
const COUNTS: [usize; 2] = [12, 36];
const SEGMENT_S: f32 = 0.01;

/// In the basic method, the last segment is this many times as long as the first.
const LENGTHENING: f32 = 10.0;

/// In the advanced method, the change that ends the last segment, against the first's.
const LAST_THRESHOLD: f32 = 0.6;

/// An octave that has fallen this far is no longer heard, nor measured.
const GONE_DB: f32 = 50.0;

/// An octave's level is read over at least this many of its periods, since fewer tell only of chance.
const PERIODS: f32 = 8.0;

/// The share of an error that a round corrects. Neighbours hear each other, and would overshoot.
const DAMPING: f32 = 0.7;

/// No level is corrected by more in one round.
const LARGEST_STEP_DB: f32 = 3.0;

/// The segments of a tail, before they are given filters.
pub(super) struct Plan {
    method: Method,
    /// When each segment starts, and when the last ends.
    edges_s: Vec<f32>,
    /// Each one's length, fall and noise.
    blanks: Vec<Segment>,
    wanted: Vec<Wanted>,
}

impl Plan {
    pub(super) fn new(target: &Decay, start_s: f32, method: Method) -> Self {
        let end_s = target.length_s().clamp(start_s + 0.03, MAX_LENGTH_S - 0.01);
        let count = (((end_s - start_s) / SEGMENT_S) as usize).clamp(COUNTS[0], COUNTS[1]);
        let shares = match method {
            Method::Basic => growing(count),
            Method::Advanced => by_change(target, [start_s, end_s], count),
        };
        let edges_s: Vec<f32> = shares.iter().map(|at| start_s + at * (end_s - start_s)).collect();
        let spans = || edges_s.array_windows::<2>();
        let noise = Pulses::scatter(spans().map(|[from, to]| to - from), 0);
        let (blanks, wanted) = (spans().zip(noise))
            .map(|(&span, pulses)| {
                let is_heard =
                    std::array::from_fn(|knot| target.fallen_db(knot, span[0]) < GONE_DB);
                let mut blank = Segment::new(span[1] - span[0], pulses);
                blank.fall_db = mean_fall_db(target, span);
                let level_db = std::array::from_fn(|knot| level_db(target, knot, span));
                (blank, Wanted { level_db, is_heard })
            })
            .unzip();
        Self { method, edges_s, blanks, wanted }
    }

    pub(super) fn segments(&self) -> Vec<Segment> {
        let mut segments = self.blanks.clone();
        match self.method {
            Method::Basic => filters::own_colours(&mut segments, &self.wanted),
            Method::Advanced => filters::cascade(&mut segments, &self.wanted),
        }
        segments
    }

    /// Moves each level toward what makes the tail as loud as the recording, there and then.
    pub(super) fn correct_levels(&mut self, target: &Decay, heard: &Decay) {
        for (&span, wanted) in self.edges_s.array_windows().zip(&mut self.wanted) {
            for (knot, level) in wanted.level_db.iter_mut().enumerate() {
                let short_db = level_db(target, knot, span) - level_db(heard, knot, span);
                *level += (DAMPING * short_db).clamp(-LARGEST_STEP_DB, LARGEST_STEP_DB);
            }
        }
    }

    /// Tilts each octave toward the recording's reverberation time, and keeps its energy.
    pub(super) fn correct_slopes(&mut self, target: &Decay, heard: &Decay) {
        for knot in 0..KNOTS {
            let (Some(asked_s), Some(heard_s)) = (target.t30_s(knot), heard.t30_s(knot)) else {
                continue;
            };
            let share = DAMPING * (asked_s / heard_s - 1.0).clamp(-0.1, 0.1);
            let [asked_db, heard_db] =
                [target, heard].map(|decay| energy_to_db(decay.after(knot, 0.0) as f32));
            let short_db = DAMPING * (asked_db - heard_db);
            let first_db = target.fallen_db(knot, self.edges_s[0]);
            for (&end_s, wanted) in self.edges_s[1..].iter().zip(&mut self.wanted) {
                wanted.level_db[knot] +=
                    short_db + share * (target.fallen_db(knot, end_s) - first_db);
            }
        }
    }
}

/// The energy a second that an octave has where the pulses of a span are heard.
fn level_db(decay: &Decay, knot: usize, [from_s, to_s]: [f32; 2]) -> f32 {
    // The tail's filters make it late, and so does the filter that measures it.
    let middle_s = 0.5 * (from_s + to_s) + 0.005 + 4.0 / KNOTS_HZ[knot];
    let half_s = 0.5 * (to_s - from_s).max(PERIODS / KNOTS_HZ[knot]);
    let from_s = (middle_s - half_s).max(from_s + 2.5 / KNOTS_HZ[knot]);
    let energy = decay.after(knot, from_s) - decay.after(knot, from_s + 2.0 * half_s);
    // A band that has gone is kept at a depth from which a correction can bring it back.
    let least = decay.after(knot, 0.0) * 1e-10;
    energy_to_db(energy.max(least) as f32 / (2.0 * half_s))
}

/// The mean fall over a span of the octaves that are still heard at its start, or of the last.
fn mean_fall_db(target: &Decay, [from_s, to_s]: [f32; 2]) -> f32 {
    let before: [f32; KNOTS] = std::array::from_fn(|knot| target.fallen_db(knot, from_s));
    let deepest_db = before.into_iter().fold(f32::MAX, f32::min).max(GONE_DB);
    let heard = (0..KNOTS).filter(|&knot| before[knot] <= deepest_db);
    let sum: f32 = heard.clone().map(|knot| target.fallen_db(knot, to_s) - before[knot]).sum();
    (sum / heard.count() as f32).clamp(0.0, 12.0)
}

/// The edges, from 0 to 1, of segments that grow steadily longer.
fn growing(count: usize) -> Vec<f32> {
    let edge = |index| libm::powf(LENGTHENING, index as f32 / count as f32) - 1.0;
    (0..=count).map(|index| edge(index) / edge(count)).collect()
}

/// The same for segments that end when the spectrum has changed enough, by a threshold that falls.
fn by_change(target: &Decay, [start_s, end_s]: [f32; 2], count: usize) -> Vec<f32> {
    const STEPS: usize = 2000;
    let fallen = |step: usize| -> [f32; KNOTS] {
        let time_s = start_s + (end_s - start_s) * step as f32 / STEPS as f32;
        std::array::from_fn(|knot| target.fallen_db(knot, time_s))
    };
    let mut changes = vec![0.0];
    for step in 0..STEPS {
        let (before, after) = (fallen(step), fallen(step + 1));
        let change_db: f32 = before.iter().zip(after).map(|(a, b)| (b - a) * (b - a)).sum();
        // Time itself counts for a little, and no step for much, so that every segment has a length.
        let change_db = change_db.sqrt().min(1.0) + 0.02;
        let threshold = 1.0 + (LAST_THRESHOLD - 1.0) * step as f32 / STEPS as f32;
        changes.push(changes[step] + change_db / threshold);
    }
    let edge = |index: usize| {
        let reached = changes[STEPS] * index as f32 / count as f32;
        changes.partition_point(|&change| change < reached).min(STEPS) as f32 / STEPS as f32
    };
    let mut edges: Vec<f32> = (0..=count).map(edge).collect();
    edges.dedup_by(|later, earlier| (*later - *earlier) * (end_s - start_s) < 0.001);
    edges
}
