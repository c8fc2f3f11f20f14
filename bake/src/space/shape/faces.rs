//! Merges the triangles of each plane into few convex faces.

use super::trapezoids::{self, Segment};
use crate::level::Level;
use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;
use sonobake_format::bands::Bands;
use sonobake_format::space::{Face, snap};
use std::collections::HashMap;

/// A triangle joins a plane that is this close to all its corners, in metres.
const FLAT_M: f64 = 0.0007;

/// A triangle tries this many planes that are nearly its own before it starts another.
const MAX_TRIES: usize = 64;

/// A loss that no sound survives, in place of an infinite one.
const MAX_LOSS_DB: f32 = 1000.0;

/// Triangles of one kind of wall that lie in one plane, all anticlockwise about its normal.
struct Sheet {
    normal: DVec3,
    wall: u16,
    triangles: Vec<[DVec3; 3]>,
}

/// The faces, and the loss through each kind of wall if sound passes through walls.
pub(in crate::space) fn merge_faces(level: &Level) -> (Vec<Face>, Vec<Bands>) {
    let mut walls: Vec<Bands> = Vec::new();
    let wall_of = |material: &sonobake_trace::Material| {
        let loss = material.transmission_loss_db.map(|db| db.min(MAX_LOSS_DB));
        let known = walls.iter().position(|wall| *wall == loss);
        if level.settings.transmission && known.is_none() {
            walls.push(loss);
        }
        known.unwrap_or(walls.len().saturating_sub(1)) as u16
    };
    let wall_of: Vec<u16> = level.geometry.materials.iter().map(wall_of).collect();
    let triangles = level.geometry.triangles.iter().map(|triangle| {
        (triangle.corners.map(|corner| corner.as_dvec3()), wall_of[triangle.material as usize])
    });
    let mut faces: Vec<Face> =
        sheets(triangles.collect()).par_iter().flat_map_iter(merge).collect();
    // Neighbours in the list are then near each other, and their differences are short.
    faces.sort_by_cached_key(|face| (face.corners()[0] / 4.0).floor().as_ivec3().to_array());
    (faces, walls)
}

fn sheets(mut triangles: Vec<([DVec3; 3], u16)>) -> Vec<Sheet> {
    let area = |[a, b, c]: &[DVec3; 3]| (b - a).cross(c - a);
    // Large triangles know their planes best, so they found the sheets.
    triangles.sort_by(|a, b| area(&b.0).length_squared().total_cmp(&area(&a.0).length_squared()));
    let mut sheets: Vec<Sheet> = Vec::new();
    let mut alike: HashMap<_, Vec<usize>> = HashMap::new();
    for (mut corners, wall) in triangles {
        let Some(mut normal) = area(&corners).try_normalize() else { continue };
        // The odd figures keep common planes away from the borders between buckets.
        if normal.dot(DVec3::new(0.531, 0.713, 0.457)) < 0.0 {
            (normal, corners) = (-normal, [corners[0], corners[2], corners[1]]);
        }
        let bucket =
            ((normal * 24.0).round().as_ivec3(), (normal.dot(corners[0]) * 1.37).round() as i64);
        let alike = alike.entry((bucket, wall)).or_default();
        let holds = |index: &&usize| {
            let sheet = &sheets[**index];
            corners.iter().all(|c| sheet.normal.dot(c - sheet.triangles[0][0]).abs() <= FLAT_M)
        };
        match alike.iter().take(MAX_TRIES).find(holds) {
            Some(&index) => sheets[index].triangles.push(corners),
            None => {
                alike.push(sheets.len());
                sheets.push(Sheet { normal, wall, triangles: vec![corners] });
            }
        }
    }
    sheets
}

/// The sheet as trapezoids, or as its own triangles where those are fewer.
fn merge(sheet: &Sheet) -> Vec<Face> {
    let mut quads: Vec<[DVec3; 4]> =
        sheet.triangles.iter().map(|&[a, b, c]| [a, b, c, c]).collect();
    let outline = outline(&sheet.triangles);
    let longest =
        outline.iter().map(|([a, b], _)| b - a).max_by(|a, b| a.length().total_cmp(&b.length()));
    if let Some(along) = longest.and_then(|side| side.reject_from(sheet.normal).try_normalize()) {
        let (origin, across) = (sheet.triangles[0][0], sheet.normal.cross(along));
        for (x, y) in [(along, across), (across, -along)] {
            let flat = |point: DVec3| DVec2::new(x.dot(point - origin), y.dot(point - origin));
            let segments = outline.iter().map(|(ends, count)| Segment::new(ends.map(flat), *count));
            if let Some(fewer) = trapezoids::fill(segments.collect(), quads.len() - 1) {
                quads = fewer.iter().map(|quad| quad.map(|p| origin + x * p.x + y * p.y)).collect();
            }
            if quads.is_empty() {
                break;
            }
        }
    }
    quads.into_iter().filter_map(|quad| face(quad, sheet.wall)).collect()
}

/// The triangles' sides, less those that cancel, each with how many times it is run.
fn outline(triangles: &[[DVec3; 3]]) -> Vec<([DVec3; 2], i32)> {
    let name = |point: &DVec3| point.to_array().map(|x| (x + 0.0).to_bits());
    let mut sides: Vec<([DVec3; 2], i32)> = triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
        .map(|[a, b]| if name(&a) < name(&b) { ([a, b], 1) } else { ([b, a], -1) })
        .collect();
    sides.sort_by_key(|(ends, _)| ends.each_ref().map(name));
    let net = |same: &[([DVec3; 2], i32)]| (same[0].0, same.iter().map(|side| side.1).sum());
    sides.chunk_by(|a, b| a.0 == b.0).map(net).filter(|side| side.1 != 0).collect()
}

fn face(quad: [DVec3; 4], wall: u16) -> Option<Face> {
    let mut corners: Vec<Vec3> = quad.iter().map(|corner| snap(corner.as_vec3())).collect();
    corners.dedup();
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    let third = *corners.get(2)?;
    let face = Face::new([corners[0], corners[1], third, *corners.get(3).unwrap_or(&third)], wall);
    (face.normal() != Vec3::ZERO).then_some(face)
}
