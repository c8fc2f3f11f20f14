//! Gathers the faces of meshes and boxes into one geometry.

use super::extent::Extent;
use super::rules::Choice;
use crate::mesh::Corners;
use glam::{DVec3, Vec3};
use sonobake_format::header::MaterialEntry;
use sonobake_trace::{Geometry, Material, Triangle};
use std::collections::HashMap;

/// A face of less area than this, in square metres, is degenerate.
const LEAST_AREA_M2: f64 = 1e-12;

/// Faces relative to the level's origin, in the order in which they were written.
#[derive(Default)]
pub(super) struct Faces {
    origin: DVec3,
    triangles: Vec<Triangle>,
    /// Both sides of the flat boxes. They come last, so a rug wins over the floor that it lies on.
    sheets: Vec<Triangle>,
    materials: Vec<(String, Choice)>,
    by_name: HashMap<String, Vec<u32>>,
}

impl Faces {
    pub(super) fn new(origin: DVec3) -> Self {
        Self { origin, ..Self::default() }
    }

    /// The index of a material, which is listed once however often it is used.
    pub(super) fn material(&mut self, name: &str, choice: Choice) -> u32 {
        let namesakes = self.by_name.entry(name.to_owned()).or_default();
        let is_same = |&&index: &&u32| self.materials[index as usize].1.material == choice.material;
        namesakes.iter().find(is_same).copied().unwrap_or_else(|| {
            namesakes.push(self.materials.len() as u32);
            self.materials.push((name.to_owned(), choice));
            self.materials.len() as u32 - 1
        })
    }

    pub(super) fn add(&mut self, corners: &Corners, material: u32) {
        self.triangles.extend(local(corners, self.origin).map(|c| Triangle::new(c, material)));
    }

    /// Adds a box. Its faces look inward, so two rooms that share a wall each keep their material.
    pub(super) fn add_box(&mut self, extent: Extent, material: u32) {
        let is_flat = extent.size().min_element() == 0.0;
        let list = if is_flat { &mut self.sheets } else { &mut self.triangles };
        let faces = extent.faces().filter_map(|corners| local(&corners, self.origin));
        list.extend(faces.map(|corners| Triangle::new(corners, material)));
    }

    /// The geometry without doubled faces, and the materials that are left in it.
    pub(super) fn finish(self) -> (Geometry, Vec<MaterialEntry>) {
        let values: Vec<Material> = self.materials.iter().map(|(_, c)| c.material).collect();
        let mut geometry = Geometry::default();
        geometry.triangles = without_doubles(self.triangles, &values);
        let mut areas = vec![0.0; values.len()];
        for (faces, share) in [(&geometry.triangles, 1.0), (&self.sheets, 0.5)] {
            faces.iter().for_each(|t| areas[t.material as usize] += share * area(t.corners));
        }
        geometry.triangles.extend(self.sheets);
        let (mut entries, mut renumbered) = (Vec::new(), Vec::new());
        for ((name, Choice { material, reason }), area) in self.materials.into_iter().zip(areas) {
            renumbered.push(entries.len() as u32);
            if area > 0.0 {
                let mut entry = MaterialEntry::default();
                (entry.name, entry.choice, entry.area_m2) = (name, reason, area as f32);
                (entry.absorption, entry.scattering) = (material.absorption, material.scattering);
                entries.push(entry);
                geometry.materials.push(material);
            }
        }
        geometry.triangles.iter_mut().for_each(|t| t.material = renumbered[t.material as usize]);
        (geometry, entries)
    }
}

/// A face relative to `origin`, unless it is degenerate there.
pub(super) fn local(corners: &Corners, origin: DVec3) -> Option<[Vec3; 3]> {
    // Adding zero turns −0 into 0, so that equal corners have equal bits.
    let corners = corners.map(|corner| (corner - origin).as_vec3() + Vec3::ZERO);
    (area(corners) >= LEAST_AREA_M2).then_some(corners)
}

fn area(corners: [Vec3; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    0.5 * (b - a).cross(c - a).length()
}

/// Of faces with the same corners, keeps the last, and the last that looks the other way if it is
/// of another material: that is a wall with a material on each side.
fn without_doubles(mut triangles: Vec<Triangle>, materials: &[Material]) -> Vec<Triangle> {
    let mut keys: Vec<_> = triangles.iter().zip(0u32..).map(|(t, at)| (sorted(t), at)).collect();
    keys.sort_unstable_by_key(|&((corners, _), at)| (corners, std::cmp::Reverse(at)));
    let material = |at: u32| &materials[triangles[at as usize].material as usize];
    let mut is_kept = vec![false; triangles.len()];
    for same in keys.chunk_by(|a, b| a.0.0 == b.0.0) {
        let ((_, winding), last) = same[0];
        is_kept[last as usize] = true;
        if let Some(&(_, back)) = same.iter().find(|((_, other), _)| *other != winding) {
            is_kept[back as usize] = material(back) != material(last);
        }
    }
    let mut is_kept = is_kept.into_iter();
    triangles.retain(|_| is_kept.next() == Some(true));
    triangles
}

/// A face's corners in a fixed order, and whether that order turns it over.
fn sorted(triangle: &Triangle) -> ([[u32; 3]; 3], bool) {
    let mut corners = triangle.corners.map(|corner| corner.to_array().map(f32::to_bits));
    let [a, b, c] = corners;
    corners.sort_unstable();
    (corners, (a > b) ^ (a > c) ^ (b > c))
}
