//! What the waypoints by a doorway count for. They sound like neither room, so they stand for the
//! air close to them, and for the view through the doorway, and for little else.

use super::chances::Claim;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::quick::Float;
use sonobake_format::space::Waypoints;

/// Such a waypoint stands for less and less of a point, up to this distance.
const REACH_M: f32 = 2.0;

/// Farther off it keeps this share of its weight, since it may be the only one in sight.
const KEPT: f32 = 0.06;

/// It hides a waypoint that is at least this far behind it, and this near to the line through it.
const HIDES_M: f32 = 0.9;

/// The most that count.
const MAX_DOORWAYS: usize = 16;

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
    for claim in claims.iter_mut().filter(|_| !doorways.is_empty()) {
        let way = waypoints[claim.waypoint as usize].point - point;
        let ((along, length), mut hidden) = (way.normalize_and_length(), 0.0);
        for &(to_doorway, chance) in &doorways {
            let ahead = along.dot(to_doorway);
            let gap = (to_doorway.length_squared() - ahead * ahead).above(0.0).sqrt();
            let between = ahead.within(0.0, 1.0) * (length - ahead - HIDES_M).within(0.0, 1.0);
            hidden = (chance * between * (1.0 - gap * (1.0 / HIDES_M))).most(hidden);
        }
        claim.chance *= 1.0 - hidden;
    }
    close
}
