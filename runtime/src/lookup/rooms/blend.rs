//! Blends the pairs of keys around a source and a listener into one decay profile.

use super::distance::{Trend, blurred};
use super::envelopes::Envelopes;
use super::pairs::{Shares, energy_of};
use super::tail::Tail;
use glam::Vec3;
use sonobake_format::decay::{BLOCKS, SILENT_PROFILE, block_start_s};
use sonobake_format::quick::{exp, ln};
use sonobake_format::rooms::{Bearings, Rooms, SPANS};
use sonobake_format::units::DB_PER_NEPER;
use sonobake_format::widest;

/// The standard error of a level that is rounded to half a decibel.
const ROUNDING_DB: f32 = 0.14;

/// The reflected sound that no image carries.
pub(super) struct Blend {
    /// Its blocks have no directions until it is aimed.
    pub tail: Tail,
    /// How long after a straight ray it starts.
    pub gap_s: f32,
    /// The relative standard errors of its energy and of its T30.
    pub errors: [f32; 2],
    /// At the source and at the listener: the mean direction of each span, and the tilt.
    pub bearings: [[Vec3; SPANS + 1]; 2],
}

impl Blend {
    pub(super) const SILENT: Self = Self {
        tail: Tail { profile: SILENT_PROFILE, predelay_s: 0.0 },
        gap_s: 0.0,
        errors: [0.0; 2],
        bearings: [[Vec3::ZERO; _]; 2],
    };

    /// The standard error of its level, with the rounding of the codes.
    pub(super) fn level_error_db(&self) -> f32 {
        let own_db = DB_PER_NEPER * ln(1.0 + self.errors[0]);
        if own_db > 0.0 { (own_db * own_db + ROUNDING_DB * ROUNDING_DB).sqrt() } else { 0.0 }
    }
}

widest! {
    /// Makes `blend` that for a source and a listener who stand `distance` apart, times `gain`.
    pub(super) fn mix<V>(
        blend: &mut Blend,
        rooms: &Rooms,
        envelopes: &mut Envelopes,
        shares: &Shares,
        distance: f32,
        gain: f32,
    ) -> () {
        let sounding = shares.0.iter().filter(|share| share.pair.has_tail());
        let total: f32 = sounding.clone().map(|share| share.weight).sum();
        if total <= 0.0 {
            *blend = Blend::SILENT;
            return;
        }
        let key_distance = sounding.clone().map(|it| it.weight * it.distance).sum::<f32>() / total;
        let (mut logs, mut trend) = (V::splat(0.0), Trend::<V>::about(key_distance));
        let (mut blocks, mut codes) = ([V::splat(0.0); BLOCKS], [[0.0; 3 * (SPANS + 1)]; 2]);
        (blend.gap_s, blend.errors) = (0.0, [0.0; 2]);
        let mut all = V::splat(0.0);
        for share in sounding {
            let (pair, weight) = (&share.pair, share.weight / total);
            logs = logs + V::load(&share.logs) * share.weight;
            trend.add(share, weight);
            blend.gap_s += weight * pair.gap_s();
            let [level, t30] = pair.relative_errors();
            blend.errors = [blend.errors[0] + weight * level, blend.errors[1] + weight * t30];
            for (end, sums) in codes.iter_mut().enumerate() {
                let codes = pair.bearings[end ^ usize::from(share.reversed)].0.as_flattened();
                for (sum, &code) in sums.iter_mut().zip(codes) {
                    *sum += weight * f32::from(code);
                }
            }
            // Shapes mix by energy, or a faint pair through a doorway would lend its long decay.
            let weight = exp(V::load(&share.logs)) * weight;
            all = all + weight;
            for (block, own) in blocks.iter_mut().zip(envelopes.get(rooms, pair.envelope)) {
                *block = *block + V::load(own) * weight;
            }
        }
        let codes = codes.as_flattened().as_chunks().0;
        for (bearing, &codes) in blend.bearings.as_flattened_mut().iter_mut().zip(codes) {
            *bearing = (Vec3::from_array(codes) / Bearings::STEPS).clamp_length_max(1.0);
        }
        let mut centre_s = V::splat(0.0);
        for (index, &block) in blocks.iter().enumerate() {
            centre_s = centre_s + block * (0.5 * (block_start_s(index) + block_start_s(index + 1)));
        }
        let energy = energy_of(logs) * trend.gains(centre_s / all, blurred(distance)) * gain / all;
        for (block, &share) in blend.tail.profile.iter_mut().zip(&blocks) {
            block.energy = (share * energy).array();
        }
    }
}
