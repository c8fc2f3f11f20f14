//! What the waypoints by a doorway count for. They sound like neither room, so they stand for the
//! air close to them, and for the view through the doorway, and for little else.

use super::chances::Claim;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::quick::Float;
use sonobake_format::simd::Points;
use sonobake_format::space::{Waypoint, Waypoints};
use sonobake_format::widest;

/// Such a waypoint stands for less and less of a point, up to this distance.
const REACH_M: f32 = 2.0;

/// Farther off it keeps this share of its weight, since it may be the only one in sight.
const KEPT: f32 = 0.06;

/// It hides a waypoint that is at least this far behind it, and this near to the line through it.
const HIDES_M: f32 = 0.9;

/// The most that count.
const MAX_DOORWAYS: usize = 16;

/// How far a waypoint can stand for a point by itself, from 0 to 1.
pub(super) fn suffices(waypoint: &Waypoint, distance_squared: f32) -> f32 {
    let close = (2.0 - 2.0 * distance_squared.sqrt() / REACH_M).within(0.0, 1.0);
    if waypoint.is_in_doorway { close } else { 1.0 }
}

/// Weakens the claims of the waypoints by doorways and of those behind them, and returns the claims
/// that the former have by being close.
pub(super) fn single_out(
    waypoints: &Waypoints,
    point: Vec3,
    claims: &mut [Claim],
) -> ArrayVec<Claim, MAX_DOORWAYS> {
    let (mut doorways, mut close) = (ArrayVec::<(Vec3, f32), MAX_DOORWAYS>::new(), ArrayVec::new());
    for claim in claims.iter_mut() {
        let there = &waypoints[claim.waypoint as usize];
        if there.is_in_doorway && doorways.try_push((there.point - point, claim.chance)).is_ok() {
            let chance = claim.chance * (1.0 - there.point.distance(point) / REACH_M);
            close.extend((chance > 0.0).then_some(Claim { chance, ..*claim }));
            claim.weight *= KEPT;
        }
    }
    if !doorways.is_empty() {
        hide_behind(waypoints, point, &doorways, claims);
    }
    close
}

widest! {
    /// Each doorway is given by the step to it from `point`, and by its chance.
    fn hide_behind<V>(
        waypoints: &Waypoints,
        point: Vec3,
        doorways: &[(Vec3, f32)],
        claims: &mut [Claim],
    ) -> () {
        for eight in claims.chunks_mut(8) {
            let [mut x, mut y, mut z] = [[0.0; 8]; 3];
            for (lane, claim) in (0..8).zip(&*eight) {
                (x[lane], y[lane], z[lane]) = (waypoints[claim.waypoint as usize].point - point).into();
            }
            let (ways, one) = (Points::<V>::load(&[x, y, z]), V::splat(1.0));
            let length = ways.dot(ways).sqrt().above(1e-6);
            let (along, mut hidden) = (ways * (one / length), V::splat(0.0));
            for &(step, chance) in doorways {
                let ahead = along.dot(Points::splat(step));
                let gap = (V::splat(step.length_squared()) - ahead * ahead).above(0.0).sqrt();
                let between = ahead.within(0.0, 1.0) * (length - ahead - HIDES_M).within(0.0, 1.0);
                hidden = (between * chance * (one - gap * (1.0 / HIDES_M))).most(hidden);
            }
            for (claim, left) in eight.iter_mut().zip((one - hidden).array()) {
                claim.chance *= left;
            }
        }
    }
}
