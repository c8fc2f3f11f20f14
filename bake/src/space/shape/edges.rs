//! Finds the edges that sound bends round.
//!
//! A mesh's own connections cannot be trusted: walls stand on floors and run through each other
//! without sharing a vertex. So each side of a face is judged by what is really around it.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use sonobake_format::space::{Edge, Face, Shape};
use std::f32::consts::{PI, TAU};

/// Faces this close to a line, in metres, meet there.
const MEET_M: f32 = 0.006;

/// The air round an edge spans at least this much more than half a turn: two degrees.
const LEAST_FOLD: f32 = 0.035;

/// Shorter edges are left out.
const SHORTEST_M: f32 = 0.02;

pub(in crate::space) fn find_edges(shape: &Shape) -> Vec<Edge> {
    let pieces =
        |face: &Face| face.sides().flat_map(|side| exposed(shape, side)).collect::<Vec<_>>();
    let mut edges = join(shape.faces().par_iter().flat_map_iter(pieces).collect());
    edges.retain(|edge| length(edge) >= SHORTEST_M);
    edges.sort_by_cached_key(|edge| (edge.ends()[0] / 4.0).floor().as_ivec3().to_array());
    edges
}

fn length(edge: &Edge) -> f32 {
    edge.ends()[0].distance(edge.ends()[1])
}

/// The parts of a side that stand out into the air.
fn exposed(shape: &Shape, [a, b]: [Vec3; 2]) -> Vec<Edge> {
    let (along, length) = ((b - a).normalize_or_zero(), a.distance(b));
    // What surrounds the side changes only where another face's side comes to it.
    let mut stops = vec![0.0, length];
    shape.each_face_near(a, b, MEET_M, |face| {
        for side in face.sides() {
            let closest = Edge::new(side, Vec3::ZERO).closest_to(a, b)[0];
            let meet = [side[0], closest].into_iter().map(|point| (along.dot(point - a), point));
            let meet = meet.filter(|(at, point)| point.distance(a + along * *at) <= MEET_M);
            stops.extend(meet.map(|(at, _)| at.clamp(0.0, length)));
        }
    });
    shape.each_hit(a, b, |hit| {
        stops.extend((hit.normal.dot(along).abs() > 0.1).then_some(hit.fraction * length));
    });
    stops.sort_by(f32::total_cmp);
    stops.dedup_by(|next, kept| *next - *kept < MEET_M);
    let piece = |pair: &[f32]| {
        let ends = [a + along * pair[0], a + along * pair[1]];
        Some(Edge::new(ends, outward(shape, ends[0].midpoint(ends[1]), along)?))
    };
    stops.windows(2).filter_map(piece).collect()
}

/// The middle of the air round a line at a point, if that air spans more than half a turn.
fn outward(shape: &Shape, point: Vec3, along: Vec3) -> Option<Vec3> {
    let (x, y) = along.any_orthonormal_pair();
    let mut spokes = Vec::new();
    shape.each_touch(point, MEET_M, |touch| {
        let Some(spoke) = along.cross(touch.normal).try_normalize() else { return };
        let mut reach = Vec2::ZERO;
        for [a, b] in shape.faces()[touch.face].sides() {
            let (from, to) = (along.dot(a - point), along.dot(b - point));
            if (from > 0.0) != (to > 0.0) {
                let out = spoke.dot(a.lerp(b, from / (from - to)) - point);
                reach = reach.max(Vec2::new(out, -out));
            }
        }
        for (reach, spoke) in [(reach.x, spoke), (reach.y, -spoke)] {
            spokes.extend((reach > MEET_M).then(|| libm::atan2f(spoke.dot(y), spoke.dot(x))));
        }
    });
    spokes.sort_by(f32::total_cmp);
    spokes.push(spokes.first()? + TAU);
    let gap = spokes.windows(2).find(|pair| pair[1] - pair[0] > PI + LEAST_FOLD)?;
    let (sine, cosine) = libm::sincosf(0.5 * (gap[0] + gap[1]));
    Some(x * cosine + y * sine)
}

/// Joins the pieces that overlap or meet on one line. Each edge was found from both its faces.
fn join(mut pieces: Vec<Edge>) -> Vec<Edge> {
    pieces.sort_by(|a, b| length(b).total_cmp(&length(a)));
    let index = Shape::default().with_edges(pieces);
    let mut is_taken = vec![false; index.edges().len()];
    let mut joined = Vec::new();
    for (first, piece) in index.edges().iter().enumerate() {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let (mut ends, mut open) = (piece.ends(), vec![piece.ends()]);
        while let Some([a, b]) = open.pop() {
            index.each_edge_near(a, b, 2.0 * MEET_M, |other, edge| {
                let (start, along) = (ends[0], (ends[1] - ends[0]).normalize_or_zero());
                let at = |point: Vec3| along.dot(point - start);
                let [low, high] = edge.ends();
                let [low, high] = if at(low) <= at(high) { [low, high] } else { [high, low] };
                if !is_taken[other]
                    && edge.outward().dot(piece.outward()) > 0.9
                    && [low, high]
                        .iter()
                        .all(|end| end.distance(start + along * at(*end)) <= 0.5 * MEET_M)
                    && at(high) >= -2.0 * MEET_M
                    && at(low) <= at(ends[1]) + 2.0 * MEET_M
                {
                    is_taken[other] = true;
                    open.push([low, high]);
                    ends = [
                        if at(low) < 0.0 { low } else { start },
                        if at(high) > at(ends[1]) { high } else { ends[1] },
                    ];
                }
            });
        }
        joined.push(Edge::new(ends, piece.outward()));
    }
    joined
}
