//! Where a face stops a route, and the edges that lead round it.

use super::route::{Bend, Route, STAND_OFF_M};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::space::{Edge, Hit, Shape};

/// The most edges that are tried for one face.
const MAX_CHOICES: usize = 4;

/// No edge is tried that would add more than this to a leg, in metres.
const MAX_DETOUR_M: f32 = 40.0;

/// Tightening a route mostly leaves this share, or more, of what a new bend added to it.
const MOSTLY_KEPT: f32 = 0.7;

/// A face whose plane passes this close to a bend is one of those that meet at its edge.
const OWN_FACE_M: f32 = 1.5 * STAND_OFF_M;

/// A new bend may free an old one, or draw it far along its edge, which wins back up to this.
const FREED_M: f32 = 1.5;

/// Where a face stops a route.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub leg: usize,
    hit: Hit,
    pub point: Vec3,
}

/// The first face that stops a route.
pub(super) fn first_block(shape: &Shape, route: &Route) -> Option<Block> {
    route.legs().enumerate().find_map(|(leg, [a, b])| {
        shape.first_hit(a, b).map(|hit| Block { leg, hit, point: a.lerp(b, hit.fraction) })
    })
}

/// A leg that cuts into what it has just rounded meets that bend's own faces, whose edges may
/// not lead on. It meets the far side too.
pub(super) fn far_side(shape: &Shape, route: &Route, first: &Block) -> Option<Block> {
    let (leg, mut best) = (first.leg, *first);
    let [a, b] = [route.point(leg), route.point(leg + 1)];
    let bends = &route.bends[leg.saturating_sub(1)..route.bends.len().min(leg + 1)];
    let clearance = |block: &Block| {
        let off_plane = |bend: &Bend| block.hit.normal.dot(bend.point - block.point).abs();
        let is_own = bends.iter().any(|bend| off_plane(bend) < OWN_FACE_M);
        let nearest = bends.iter().map(|bend| bend.point.distance(block.point));
        if is_own { nearest.fold(f32::MAX, f32::min) } else { f32::INFINITY }
    };
    if clearance(first).is_finite() {
        let rank = |block: &Block| (clearance(block), -block.hit.fraction);
        shape.each_hit(a, b, |hit| {
            let block = Block { leg, hit, point: a.lerp(b, hit.fraction) };
            if rank(&block) > rank(&best) {
                best = block;
            }
        });
    }
    (best.hit.face != first.hit.face).then_some(best)
}

/// Whether the air beside an edge in a blocking face's plane lies away from the block, as it does at
/// the near jamb of a doorway and not at the far one.
fn opens_away(edge: &Edge, block: &Block) -> bool {
    let [start, end] = edge.ends();
    let across = (end - start).cross(block.hit.normal);
    let (to_air, to_block) = (across.dot(edge.outward()), across.dot(block.point - start));
    to_air * to_block <= 0.005 * across.length_squared()
}

/// The bends that take a leg round a face with the least detour, each with that detour.
pub(super) fn bends_round(
    shape: &Shape,
    block: &Block,
    route: &Route,
    to_beat: f32,
) -> ArrayVec<(f32, Bend), MAX_CHOICES> {
    let [a, b] = [route.point(block.leg), route.point(block.leg + 1)];
    let spare = to_beat - route.length;
    let most = if route.bends.is_empty() { spare } else { spare / MOSTLY_KEPT + FREED_M };
    let (straight, most) = (a.distance(b), most.min(MAX_DETOUR_M));
    let mut best: ArrayVec<(f32, Bend), MAX_CHOICES> = ArrayVec::new();
    shape.each_edge_round(block.hit.face, [a, b], straight + most, |index, edge, limit| {
        if !opens_away(edge, block) {
            return;
        }
        let on_edge = edge.bend_between(a, b);
        let length = a.distance(on_edge) + on_edge.distance(b);
        if length >= *limit || route.bends.iter().any(|bend| bend.edge == Some(index as u32)) {
            return;
        }
        let (detour, bend) = (length - straight, Bend::over(index, edge, on_edge));
        if route.bends.iter().chain(best.iter().map(|it| &it.1)).any(|it| it.is_twin_of(&bend)) {
            return;
        }
        best.truncate(MAX_CHOICES - 1);
        best.insert(best.partition_point(|other| other.0 <= detour), (detour, bend));
        *limit = best.get(MAX_CHOICES - 1).map_or(*limit, |longest| straight + longest.0);
    });
    best
}
