//! Chooses between the two searches for a way, and how long to go on.

use super::route::{Obstacles, Route};
use super::{graph, pull, round, shadow};
use crate::lookup::space::Place;

/// A way whose detour is under this, in metres, is looked for edge by edge before the graph is asked.
const NEAR_DETOUR_M: f32 = 1.0;

/// A way is drowned by reverberation that is this many times as strong: 16 dB.
const DROWNED: f32 = 40.0;

/// A way with less energy than this is not heard, whatever else there is: -62 dB.
const FAINT: f32 = 6e-7;

/// How hard to look for a better way than one that is known.
#[derive(Clone, Copy)]
struct Effort {
    tries: usize,
    /// The share of the known detour that a way must get under. The level goes with the detour.
    detour: f32,
}

const BRIEF: Effort = Effort { tries: 5, detour: 0.7 };
const THOROUGH: Effort = Effort { tries: 96, detour: 0.97 };

/// Working memory, kept so that a lookup need not allocate.
#[derive(Default)]
pub(crate) struct Scratch {
    round: round::Search,
    graph: graph::Search,
}

impl Scratch {
    /// The shortest way between two ends that the graph has `joined` or not.
    pub(super) fn shortest(
        &mut self,
        obstacles: Obstacles,
        ends: [&Place; 2],
        joined: bool,
        masking: f32,
    ) -> Option<Route> {
        let Self { round, graph } = self;
        let points = ends.map(|end| end.point);
        let (straight, distance) = (|| Route::straight(points), points[0].distance(points[1]));
        let near = round.repair(obstacles, straight(), distance + NEAR_DETOUR_M, BRIEF.tries);
        if near.is_some() {
            return near;
        }
        let corners = joined.then(|| graph.find(obstacles, ends)).flatten();
        let Some(pulled) = corners.and_then(|way| pull::against_edges(obstacles, points, way))
        else {
            // The graph may not know a small opening.
            let tries = if obstacles.shut.is_empty() { THOROUGH.tries / 3 } else { BRIEF.tries };
            return round.repair(obstacles, straight(), f32::INFINITY, tries);
        };
        let mut tight = pulled.clone();
        tight.tighten(None);
        let energy = shadow::rough_energy(&tight);
        let effort = if energy < FAINT || energy * DROWNED < masking { BRIEF } else { THOROUGH };
        let far = round.repair(obstacles, tight, pulled.length, effort.tries).unwrap_or(pulled);
        // The graph may have gone round the wrong side of something.
        let to_beat = distance + effort.detour * far.detour();
        round.repair(obstacles, straight(), to_beat, effort.tries).or(Some(far))
    }
}
