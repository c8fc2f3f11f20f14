//! The keys near a point, weighted by the way through the air.
//!
//! A point takes its keys from the waypoints that it sees. Each step here is continuous: a waypoint
//! fades out before an edge hides it or others crowd it out, and a list is cut short by taking the
//! first weight that is left out from all that stay.

use super::chances::{Claim, share_out};
use super::doorways;
use super::sight::{Seen, Sight, look_further};
use crate::lookup::openings::Openings;
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::quick::{Float, sort_few};
use sonobake_format::space::{Door, NEAR_WAYPOINTS, Space, Vicinity};

/// The most keys that stand for one place.
pub(crate) const MAX_KEYS: usize = 5;

/// A waypoint's weight stops rising within about this distance, so that two that stand close together
/// hand over to each other slowly.
const BLUR_M: f32 = 0.8;

/// A key with less than this share of the heaviest weight does not count.
const LEAST_SHARE: f32 = 0.06;

/// Keys and their weights, heaviest first. The weights sum to 1, unless there are none.
pub(crate) type NearKeys = ArrayVec<(u32, f32), MAX_KEYS>;

/// Any keys, and their weights.
#[derive(Default)]
pub(super) struct Weights(ArrayVec<(u32, f32), 64>);

impl Weights {
    /// Adds those of the waypoints around a point. One behind a door counts as far as that is open.
    pub(super) fn add_seen(
        &mut self,
        space: &Space,
        openings: &Openings,
        vicinity: &mut Vicinity,
        (point, sight): (Vec3, &Sight),
    ) {
        let mut all = ArrayVec::<Seen, NEAR_WAYPOINTS>::new();
        let mut list = |mut seen: Seen| {
            let there = &space.waypoints[seen.waypoint as usize];
            let mut pass = |door: &Door, open| seen.clearance *= door.opening_from(point, open);
            openings.each_between(&space.doors, [point, there.point], &mut pass);
            if !there.shares.is_empty() {
                all.push(seen);
            }
            seen
        };
        // Where the nearest are nearly all behind walls, those further off help out.
        let mut unseen = 1.0;
        for seen in sight.seen.iter().copied().map(&mut list) {
            let there = &space.waypoints[seen.waypoint as usize];
            let suffices = doorways::suffices(there, seen.distance_squared);
            let shown = (2.0 * seen.clearance).least(1.0) * uncrowded(seen, sight.horizon_squared);
            unseen *= 1.0 - if there.shares.is_empty() { 0.0 } else { suffices * shown };
        }
        let (need, mut far_squared) = ((2.2 * unseen - 0.1).within(0.0, 1.0), f32::INFINITY);
        if need > 0.0 && sight.horizon_squared.is_finite() {
            far_squared = look_further(space, vicinity, point, &mut |seen| _ = list(seen));
        }
        let claim = |&seen: &Seen| {
            let [near, far] = [sight.horizon_squared, far_squared].map(|it| uncrowded(seen, it));
            let chance = seen.clearance * (near + need * (far - near));
            let weight = 1.0 / (seen.distance_squared + BLUR_M * BLUR_M);
            (chance > 0.0).then_some(Claim { waypoint: seen.waypoint, chance, weight })
        };
        let mut claims = ArrayVec::<Claim, NEAR_WAYPOINTS>::new();
        claims.extend(all.iter().filter_map(claim));
        let mut close = doorways::single_out(&space.waypoints, point, &mut claims);
        let taken = close.iter().fold(0.0, |most, claim| claim.chance.most(most));
        self.add_claims(space, &mut claims, 1.0 - taken);
        self.add_claims(space, &mut close, taken);
    }

    fn add_claims(&mut self, space: &Space, claims: &mut [Claim], whole: f32) {
        share_out(claims, whole);
        for Claim { waypoint, weight, .. } in &*claims {
            let shares = &space.waypoints[*waypoint as usize].shares;
            let unit = weight / shares.iter().map(|share| f32::from(share.weight)).sum::<f32>();
            shares.iter().for_each(|share| self.add(share.key, unit * f32::from(share.weight)));
        }
    }

    pub(super) fn add(&mut self, key: u32, weight: f32) {
        match self.0.iter_mut().find(|(known, _)| *known == key) {
            Some((_, sum)) => *sum += weight,
            None if weight > 0.0 => _ = self.0.try_push((key, weight)),
            None => {}
        }
    }

    pub(super) fn scale(&mut self, gain: f32) {
        self.0.iter_mut().for_each(|key| key.1 *= gain);
    }

    /// The heaviest, each less the first that is left out.
    pub(super) fn heaviest(&mut self) -> NearKeys {
        sort_few(&mut self.0, |a, b| a.1 > b.1);
        let weight = |rank: usize| self.0.get(rank).map_or(0.0, |key| key.1);
        // A hair less than all of it, so that something stays of a list of equals.
        let cut = (LEAST_SHARE * weight(0)).max(0.999 * weight(MAX_KEYS));
        let kept = self.0.iter().take(MAX_KEYS).filter(|(_, weight)| *weight > cut);
        let sum: f32 = kept.clone().map(|(_, weight)| weight - cut).sum();
        kept.map(|&(key, weight)| (key, (weight - cut) / sum)).collect()
    }
}

/// A waypoint fades out as it nears the first that is not looked at.
fn uncrowded(seen: Seen, horizon_squared: f32) -> f32 {
    (2.0 - 2.0 * seen.distance_squared / horizon_squared).within(0.0, 1.0)
}
