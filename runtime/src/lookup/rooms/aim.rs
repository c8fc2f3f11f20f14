//! What a tail's directions say: where each block comes from, how much a source with a pattern sends
//! into it, and how much louder it is toward where it comes from.

use super::blend::Blend;
use super::mean_free_path_m;
use crate::lookup::{Hearing, Radiation};
use glam::Vec3;
use sonobake_format::decay::{BLOCKS, block_start_s};
use sonobake_format::quick::{Float, exp};
use sonobake_format::rooms::{Rooms, SPAN_ENDS_S, SPANS};
use sonobake_format::simd::{Octet, Points};
use sonobake_format::widest;
use std::array::from_fn;

/// Sound flows down its own gradient. Where all of it flows one way, its level falls by this many
/// nepers in a mean free path: 3 in the theory of diffusion, and less in the beam from a doorway.
const STEEPNESS: f32 = 2.0;

/// The most that the gradient takes, and adds. Keys stand close together where a flow starts.
const NEPERS: [f32; 2] = [-0.9, 0.15];

/// When each block starts and when it ends, eight to a row.
static EDGES_S: [[[f32; 8]; 2]; BLOCKS / 8] = {
    let (mut rows, mut block) = ([[[0.0; 8]; 2]; BLOCKS / 8], 0);
    while block < BLOCKS {
        rows[block / 8][0][block % 8] = block_start_s(block);
        rows[block / 8][1][block % 8] = block_start_s(block + 1);
        block += 1;
    }
    rows
};

pub(super) fn aim(blend: &mut Blend, rooms: &Rooms, hearing: &Hearing) {
    let [from, to] = from_fn(|end| upstream(&blend.bearings[end], rooms, hearing, end));
    spread_over_blocks(blend, from_fn(|span| exp(from[span] + to[span])), &hearing.radiation);
}

/// By how many nepers each span is louder at an end than at its keys. Only the flow that lasts into
/// the late sound counts: the early one is from the source, and goes with the distance.
fn upstream(
    bearings: &[Vec3; SPANS + 1],
    rooms: &Rooms,
    hearing: &Hearing,
    end: usize,
) -> [f32; SPANS] {
    let end = hearing.ends[end];
    let middle: Vec3 = end.keys.iter().map(|&(key, weight)| weight * hearing.space.key(key)).sum();
    let (toward, late) = bearings[SPANS - 1].lerp(bearings[1], 0.3).normalize_and_length();
    let ahead = toward.dot(end.place.point - middle) / mean_free_path_m(rooms, end).max(1.0);
    from_fn(|span| {
        let flow = toward.dot(bearings[span]).min(late).max(0.0);
        (STEEPNESS * flow * ahead).within(NEPERS[0], NEPERS[1])
    })
}

widest! {
    fn spread_over_blocks<V>(blend: &mut Blend, gains: [f32; SPANS], radiation: &Radiation) -> () {
        let Radiation { facing, directivity, .. } = *radiation;
        for (blocks, [starts, ends]) in blend.tail.profile.chunks_mut(8).zip(&EDGES_S) {
            let (starts, ends) = (V::load(starts), V::load(ends));
            let (late, per_s) = (ends + blend.gap_s, V::splat(1.0) / (ends - starts));
            let second = ((late - SPAN_ENDS_S[0]) * per_s).within(0.0, 1.0);
            let third = ((late - SPAN_ENDS_S[1]) * per_s).within(0.0, 1.0);
            let shares = [V::splat(1.0) - second, second - third, third];
            let departure = mixed(&blend.bearings[0], shares);
            let arrival = mixed(&blend.bearings[1], shares);
            // The mean direction's length of the sound leaves along it, and the rest all round.
            let all_round = (V::splat(1.0) - departure.dot(departure)).above(0.0);
            let along = departure.dot(Points::splat(facing)) * directivity + (1.0 - directivity);
            let sent = along * along + all_round * (directivity * directivity / 3.0);
            let gain = shares[0] * gains[0] + shares[1] * gains[1] + shares[2] * gains[2];
            for (lane, (block, gain)) in blocks.iter_mut().zip((sent * gain).array()).enumerate() {
                block.energy = (V::load(&block.energy) * gain).array();
                block.direction = arrival.lane(lane).into();
            }
        }
    }
}

#[inline(always)]
fn mixed<V: Octet>(spans: &[Vec3; SPANS + 1], [first, second, third]: [V; SPANS]) -> Points<V> {
    Points::splat(spans[0]) * first
        + Points::splat(spans[1]) * second
        + Points::splat(spans[2]) * third
}
