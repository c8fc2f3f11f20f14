//! Chooses between the two searches for a way, and how long to go on.

use super::round::Outcome;
use super::route::{Obstacles, Route};
use super::{graph, pull, round, shadow};
use crate::lookup::space::End;
use glam::Vec3;

/// A way whose detour is under this, in metres, is looked for edge by edge before the graph is
/// asked, unless many faces lie in the way, and over more than the second distance.
const NEAR_DETOUR_M: f32 = 1.0;
const ONE_THING_M: f32 = 1.5;

/// How many routes are tried where a better way would not be heard, and where it would.
const BRIEF: usize = 4;
const THOROUGH: usize = 192;

/// The graph's way is seldom longer than the shortest by more than this factor and these metres.
const STRETCH: (f32, f32) = (1.2, 1.5);

/// No search edge by edge gets to a way whose detour is known to be this long, in metres.
const HOPELESS_M: f32 = 4.0;

/// A way is not worth finding if it would add less than this share to all the sound: 0.4 dB.
const NOTICED: f32 = 0.1;

/// Nor is one that would have less energy than this: -62 dB.
const FAINT: f32 = 6e-7;

/// A rival of the shortest way is among so many tries.
const RIVAL_TRIES: usize = 24;

/// What the bake found of the air between two ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Air {
    /// The graph has a way.
    Joined,
    /// It has none, but it may not know a small opening.
    Uncharted,
    /// No ray found a way either.
    Parted,
}

/// Working memory, kept so that a lookup need not allocate.
#[derive(Default)]
pub(super) struct Scratch {
    round: round::Search,
    graph: graph::Search,
    routes: [Route; 2],
}

impl Scratch {
    /// Visits the ways between two ends that are shorter than `length`.
    pub(super) fn each_rival(
        &mut self,
        obstacles: Obstacles,
        ends: [Vec3; 2],
        length: f32,
        mut visit: impl FnMut(&Route),
    ) {
        let (route, limits) = (self.routes[0].lay(ends, &[]), (length, RIVAL_TRIES));
        self.round.until(obstacles, route, limits, &mut |rival| {
            visit(rival);
            false
        });
    }

    /// The shortest way between two ends.
    pub(super) fn shortest(
        &mut self,
        obstacles: Obstacles,
        ends: [&End; 2],
        air: Air,
        masking: f32,
    ) -> Option<&Route> {
        let Self { round, graph, routes: [best, other] } = self;
        let (mut best, mut other) = (best, other);
        let (shape, points) = (&obstacles.space.shape, ends.map(|end| end.place.point));
        let distance = points[0].distance(points[1]);
        let (mut first, mut last, mut faces) = (1.0f32, 0.0f32, 0);
        shape.each_hit(points[0], points[1], |hit| {
            (first, last, faces) = (first.min(hit.fraction), last.max(hit.fraction), faces + 1);
        });
        best.lay(points, &[]);
        if faces == 0 && !obstacles.door_between(points[0], points[1]) {
            return Some(best);
        } else if air == Air::Parted {
            return None;
        }
        let near = if faces <= 2 || (last - first) * distance < ONE_THING_M {
            round.repair(obstacles, best, distance + NEAR_DETOUR_M, BRIEF)
        } else {
            Outcome::GaveUp
        };
        if near == Outcome::Found {
            return Some(best);
        }
        let corners = (air == Air::Joined).then(|| graph.find(obstacles, ends)).flatten();
        if corners.and_then(|way| pull::against_edges(obstacles, points, way, best)).is_none() {
            let detour = shadow::detour_leaving(shape, (NOTICED * masking).max(FAINT), points);
            let tries = if obstacles.shut.is_empty() { THOROUGH / 6 } else { BRIEF };
            let outcome = round.repair(obstacles, best.lay(points, &[]), distance + detour, tries);
            return (outcome == Outcome::Found).then_some(best);
        }
        let worthwhile = |known: &Route| {
            let energy = shadow::rough_energy(known);
            (energy + NOTICED * (energy + masking)).max(FAINT)
        };
        other.lay(points, &best.bends).tighten(None);
        let tries = if shadow::rough_energy(other) > worthwhile(best) { THOROUGH } else { BRIEF };
        if round.repair(obstacles, other, best.length, tries) == Outcome::Found {
            std::mem::swap(&mut best, &mut other);
        }
        // The graph may have gone round the wrong side of something.
        let detour =
            shadow::detour_leaving(shape, worthwhile(best), points).min(0.97 * best.detour());
        let known = if near == Outcome::NoneShorter { NEAR_DETOUR_M } else { 0.0 };
        let least = (best.length - STRETCH.1) / STRETCH.0 - distance;
        let tries =
            ((THOROUGH as f32 * (1.0 - least / HOPELESS_M)) as usize).clamp(BRIEF, THOROUGH);
        let is_beaten = detour > known
            && round.repair(obstacles, other.lay(points, &[]), distance + detour, tries)
                == Outcome::Found;
        Some(if is_beaten { other } else { best })
    }
}
