//! Geometry to test in.

use std::f32::consts::PI;

use glam::{Affine3A, Quat, Vec3};
use sonobake_trace::{Corners, Geometry, Material, Triangle};

pub(crate) fn material(absorption: f32, scattering: f32) -> Material {
    Material::new([absorption; 8], [scattering; 8], [30.0; 8])
}

pub(crate) fn geometry(parts: &[(&[Corners], Material)]) -> Geometry {
    let mut geometry = Geometry::default();
    for (index, (triangles, material)) in (0..).zip(parts) {
        geometry.triangles.extend(triangles.iter().map(|&corners| Triangle::new(corners, index)));
        geometry.materials.push(*material);
    }
    geometry
}

/// A surface cut into `count` by `count` quads, from its points at `u` and `v` in 0 to 1.
fn grid(count: usize, point: impl Fn(f32, f32) -> Vec3) -> Vec<Corners> {
    let at = |u: usize, v: usize| point(u as f32 / count as f32, v as f32 / count as f32);
    let cells = (0..count).flat_map(|u| (0..count).map(move |v| (u, v)));
    let halves = |(u, v)| {
        [[at(u, v), at(u + 1, v), at(u + 1, v + 1)], [at(u, v), at(u + 1, v + 1), at(u, v + 1)]]
    };
    cells.flat_map(halves).collect()
}

pub(crate) fn panel(corner: Vec3, u: Vec3, v: Vec3, divisions: usize) -> Vec<Corners> {
    grid(divisions, |a, b| corner + u * a + v * b)
}

/// A box whose faces look inward.
pub(crate) fn room(corner: Vec3, size: Vec3, divisions: usize) -> Vec<Corners> {
    let edge = |axis: usize| Vec3::AXES[axis % 3] * size;
    let sides = |axis: usize| {
        let (u, v) = (edge(axis + 1), edge(axis + 2));
        [panel(corner, u, v, divisions), panel(corner + edge(axis), v, u, divisions)]
    };
    (0..3).flat_map(sides).flatten().collect()
}

pub(crate) fn ball(radius: f32) -> Vec<Corners> {
    grid(64, |u, v| {
        let (around, down) = (2.0 * PI * u.fract(), PI * v);
        let ring = down.sin().max(0.0);
        Vec3::new(ring * around.cos(), down.cos(), ring * around.sin()) * radius
    })
}

pub(crate) fn ground() -> Vec<Corners> {
    panel(Vec3::new(-500.0, 0.0, -500.0), Vec3::Z * 1000.0, Vec3::X * 1000.0, 1)
}

/// Turned about every axis, and far from the origin.
pub(crate) fn askew() -> Affine3A {
    let turn = Quat::from_euler(glam::EulerRot::XYZ, 0.3, 0.7, 1.1);
    Affine3A::from_rotation_translation(turn, Vec3::new(700.0, 40.0, -500.0))
}

pub(crate) fn moved(triangles: &[Corners], by: Affine3A) -> Vec<Corners> {
    triangles.iter().map(|corners| corners.map(|corner| by.transform_point3(corner))).collect()
}
