//! The places that an end of a route could step to, to see past one more of its edges.

use super::route::{Bend, MAX_BENDS, Route, STAND_OFF_M};
use arrayvec::ArrayVec;
use glam::Vec3;

/// A place for an end, in line with a leg. The bends before that leg take nothing from there.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub point: Vec3,
    /// How far it is from the end, and how much shorter the route is from it.
    pub depth: f32,
    pub saved: f32,
}

/// For each leg, the step of either end. As a new edge comes to touch a leg, the steps that it adds
/// are the same as that leg's, so nothing that is made of them jumps.
pub(super) struct Steps {
    pub from: ArrayVec<Step, { MAX_BENDS + 1 }>,
    pub to: ArrayVec<Step, { MAX_BENDS + 1 }>,
    /// The ends, and between them the points on the edges.
    corners: ArrayVec<Vec3, { MAX_BENDS + 2 }>,
}

impl Steps {
    pub(super) fn of(route: &Route) -> Self {
        let mut corners: ArrayVec<_, _> = [route.ends[0]].into_iter().collect();
        // Two edges that meet are one bend.
        for corner in route.bends.iter().map(Bend::on_edge) {
            if corners.len() == 1 || corners[corners.len() - 1].distance(corner) > STAND_OFF_M {
                corners.push(corner);
            }
        }
        corners.push(route.ends[1]);
        let from = along(&corners);
        corners.reverse();
        let mut to = along(&corners);
        corners.reverse();
        to.reverse();
        Self { from, to, corners }
    }

    /// The points of the edges at a leg's ends.
    pub(super) fn edges_of(&self, leg: usize) -> impl Iterator<Item = Vec3> {
        self.corners[leg.max(1)..(leg + 2).min(self.corners.len() - 1)].iter().copied()
    }
}

/// The steps of the first corner. Each goes on from the last, so that none cuts through a wall.
fn along(corners: &[Vec3]) -> ArrayVec<Step, { MAX_BENDS + 1 }> {
    let mut step = Step { point: corners[0], depth: 0.0, saved: 0.0 };
    let mut steps: ArrayVec<_, _> = [step].into_iter().collect();
    for pair in corners[1..].windows(2) {
        let (back, away) = ((pair[0] - pair[1]).normalize_or_zero(), step.point - pair[0]);
        let behind = back.dot(away).max(0.0);
        step.point = pair[0] + back * behind;
        step.depth = step.depth.max(step.point.distance(corners[0]));
        step.saved += away.length() - behind;
        steps.push(step);
    }
    steps
}
