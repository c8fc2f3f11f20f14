//! Chooses between the two searches for a way, and how long to go on.

use super::round::Outcome;
use super::route::{Obstacles, Route};
use super::{graph, pull, round, shadow};
use crate::lookup::space::End;

/// A way whose detour is under this, in metres, is looked for edge by edge before the graph is asked.
const NEAR_DETOUR_M: f32 = 1.0;

/// How many routes are tried where a better way would not be heard, and where it would.
const BRIEF: usize = 4;
const THOROUGH: usize = 96;

/// A way is not worth finding if it would add less than this share to all the sound: 0.4 dB.
const NOTICED: f32 = 0.1;

/// Nor is one that would have less energy than this: -62 dB.
const FAINT: f32 = 6e-7;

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
        let points = ends.map(|end| end.place.point);
        let distance = points[0].distance(points[1]);
        let tries = if air == Air::Parted { 1 } else { BRIEF };
        let near = round.repair(obstacles, best.lay(points, &[]), distance + NEAR_DETOUR_M, tries);
        if near == Outcome::Found || air == Air::Parted {
            return (near == Outcome::Found).then_some(best);
        }
        let corners = (air == Air::Joined).then(|| graph.find(obstacles, ends)).flatten();
        if corners.and_then(|way| pull::against_edges(obstacles, points, way, best)).is_none() {
            let detour = shadow::detour_leaving((NOTICED * masking).max(FAINT), distance);
            let tries = if obstacles.shut.is_empty() { THOROUGH / 3 } else { BRIEF };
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
        let detour = shadow::detour_leaving(worthwhile(best), distance).min(0.97 * best.detour());
        let known = if near == Outcome::NoneShorter { NEAR_DETOUR_M } else { 0.0 };
        let is_beaten = detour > known
            && round.repair(obstacles, other.lay(points, &[]), distance + detour, THOROUGH)
                == Outcome::Found;
        Some(if is_beaten { other } else { best })
    }
}
