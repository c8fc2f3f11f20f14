//! Points that sample the air where it matters: off every edge, off every face and over every floor.

use crate::space::keys::Floors;
use glam::{IVec3, Vec3};
use rayon::prelude::*;
use sonobake_format::bounds::Bounds;
use sonobake_format::space::{Edge, Face, Shape, snap};
use std::collections::HashMap;

/// How far from its edge or face a probe is tried, in metres. The first that has room is taken.
const OFFSETS_M: [f32; 4] = [0.5, 0.25, 0.1, 0.04];

/// The distance between probes along an edge, and over a face.
const EDGE_STEP_M: f32 = 2.0;
const FACE_STEP_M: f32 = 3.0;

/// The most probes along one edge, or one side of a face.
const MAX_STEPS: usize = 64;

/// Of the probes in a cube of this size that see each other, only the one with most room is kept.
const CUBE_M: f32 = 0.9;

/// Probes reach this far outside the bounds, so that the far side of a wall on them is charted.
const BEYOND_M: f32 = 1.0;

/// The probes, those with most room around them first.
pub(super) fn scatter(shape: &Shape, floors: &Floors, bounds: Bounds) -> Vec<Vec3> {
    let spots = floors.kept().map(|spot| &floors.spots[spot]);
    let mut probes: Vec<Vec3> =
        spots.flat_map(|spot| [spot.ear, spot.ear.with_y(spot.floor + 0.3)]).map(snap).collect();
    probes.par_extend(shape.edges().par_iter().flat_map_iter(|edge| off_edge(shape, edge, bounds)));
    probes.par_extend(shape.faces().par_iter().flat_map_iter(|face| off_face(shape, face, bounds)));

    let room = |probe: &Vec3| shape.nearest(*probe, 1.0).map_or(1.0, |face| face.distance);
    let mut probes: Vec<(f32, Vec3)> =
        probes.par_iter().map(|probe| (room(probe), *probe)).collect();
    probes.retain(|(room, _)| *room >= 0.02);
    probes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut cubes: HashMap<IVec3, Vec<Vec3>> = HashMap::new();
    let is_first = |(room, probe): &(f32, Vec3)| {
        let cube = cubes.entry((probe / CUBE_M).floor().as_ivec3()).or_default();
        // In a tight place a probe may be the only one that sees through it, unless another is close.
        let stands_in =
            |other: &Vec3| other.distance(*probe) < 0.3 + 3.0 * room && shape.sees(*other, *probe);
        let is_first = !cube.iter().any(stands_in);
        cube.extend(is_first.then_some(*probe));
        is_first
    };
    probes.into_iter().filter(is_first).map(|(_, probe)| probe).collect()
}

/// The middles of the pieces of a line that are about `step` long, as fractions.
fn fractions([a, b]: [Vec3; 2], step: f32) -> impl Iterator<Item = f32> + Clone {
    let count = ((a.distance(b) / step).ceil() as usize).clamp(1, MAX_STEPS);
    (0..count).map(move |piece| (piece as f32 + 0.5) / count as f32)
}

pub(super) fn off_edge(shape: &Shape, edge: &Edge, bounds: Bounds) -> impl Iterator<Item = Vec3> {
    let ([a, b], outward) = (edge.ends(), edge.outward());
    fractions([a, b], EDGE_STEP_M)
        .filter_map(move |at| step_off(shape, a.lerp(b, at), outward, bounds))
}

fn off_face(shape: &Shape, face: &Face, bounds: Bounds) -> Vec<Vec3> {
    let corners = face.corners();
    let [a, b, c, d] = [corners[0], corners[1], corners[2], corners[corners.len() - 1]];
    let rows = fractions([a, b], FACE_STEP_M).map(|at| [a.lerp(b, at), d.lerp(c, at)]);
    let points =
        rows.flat_map(|row| fractions(row, FACE_STEP_M).map(move |at| row[0].lerp(row[1], at)));
    let normal = face.normal();
    points
        .flat_map(|point| [normal, -normal].map(|away| step_off(shape, point, away, bounds)))
        .flatten()
        .collect()
}

fn step_off(shape: &Shape, from: Vec3, away: Vec3, bounds: Bounds) -> Option<Vec3> {
    let has_room = |offset: &f32| {
        let probe = from + away * *offset;
        shape.sees(from + away * 0.01, probe) && shape.is_open_around(probe, 0.7 * offset)
    };
    let mut offsets = OFFSETS_M.into_iter().filter(|_| bounds.grown(BEYOND_M).contains(from));
    offsets.find(has_room).map(|offset| snap(from + away * offset))
}
