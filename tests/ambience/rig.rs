//! Small scenes, and what a listener hears in them.

use crate::support::Folder;
use glam::{DVec3, Quat, Vec3, vec3};
use sonobake_runtime::{AmbienceParameters, Lookup};
use std::fmt::Write;

/// An `[[ambience]]` table.
pub(crate) fn ambience(name: &str, min: Vec3, max: Vec3) -> String {
    format!("[[ambience]]\nname = {name:?}\nmin = {min}\nmax = {max}\n")
}

/// An ambience that is a cube of 0.2 m.
pub(crate) fn small(at: Vec3) -> String {
    ambience("drip", at - 0.1, at + 0.1)
}

/// A `[bake]` table with no keys and no air, so that only the waves count.
pub(crate) fn only_waves(min: Vec3, max: Vec3) -> String {
    format!("[bake]\nbounds = {{ min = {min}, max = {max} }}\nkeys = \"none\"\nair = false\n")
}

/// The first ambience, at a point.
pub(crate) fn hear(lookup: &mut Lookup, at: Vec3) -> AmbienceParameters {
    lookup.ambience(at.as_dvec3().into(), 0).unwrap()
}

pub(crate) fn db(energy: f32) -> f32 {
    10.0 * energy.log10()
}

/// The loudness that `share` of the arrivals do not pass, as one reads it off the bins of `query`.
pub(crate) fn percentile_db(heard: &AmbienceParameters, share: f32) -> f32 {
    let mut louder = 0.0;
    let mut bins = heard.histogram();
    let reached = bins.find(|bin| {
        louder += bin.density;
        louder >= (1.0 - share) * heard.density()
    });
    reached.unwrap().loudness_db
}

/// A hut of 4 × 3 × 4 m with walls of no thickness. Its front is at x = 0, and a brook runs before it.
#[derive(Clone, Copy)]
pub(crate) struct Hut {
    /// The width of the doorway, which is 2 m high and lies about z = 0.
    pub doorway: f32,
    pub degrees: f32,
    pub offset: DVec3,
}

impl Hut {
    pub(crate) const PLAIN: Self = Self { doorway: 0.8, degrees: 0.0, offset: DVec3::ZERO };

    pub(crate) fn turn(&self) -> Quat {
        Quat::from_rotation_y(self.degrees.to_radians())
    }

    /// A point of the hut's own frame, in the world.
    pub(crate) fn place(&self, point: Vec3) -> DVec3 {
        self.offset + (self.turn() * point).as_dvec3()
    }

    pub(crate) fn hear(&self, lookup: &mut Lookup, at: Vec3) -> AmbienceParameters {
        lookup.ambience(self.place(at).into(), 0).unwrap()
    }

    /// A folder with `scene.toml`, which ends in its `[bake]` table and then `more`.
    pub(crate) fn scene(&self, more: &str) -> Folder {
        let half = 0.5 * self.doorway;
        let sheets = [
            ("Ground", [-12.0, 0.0, -12.0], [12.0, 0.0, 12.0]),
            ("Brook", [-3.5, 0.2, -1.5], [-2.5, 0.2, 1.5]),
            ("Hut", [0.0, 3.0, -2.0], [4.0, 3.0, 2.0]),
            ("Hut", [4.0, 0.0, -2.0], [4.0, 3.0, 2.0]),
            ("Hut", [0.0, 0.0, -2.0], [4.0, 3.0, -2.0]),
            ("Hut", [0.0, 0.0, 2.0], [4.0, 3.0, 2.0]),
            ("Hut", [0.0, 0.0, -2.0], [0.0, 3.0, -half]),
            ("Hut", [0.0, 0.0, half], [0.0, 3.0, 2.0]),
            ("Hut", [0.0, 2.0, -half], [0.0, 3.0, half]),
        ];
        let mut mesh = String::new();
        for (node, min, max) in sheets {
            let (min, max) = (Vec3::from(min), Vec3::from(max));
            let side = if min.x == max.x { min.with_z(max.z) } else { min.with_x(max.x) };
            writeln!(mesh, "o {node}").unwrap();
            for DVec3 { x, y, z } in [min, side, max, min + max - side].map(|at| self.place(at)) {
                writeln!(mesh, "v {x} {y} {z}").unwrap();
            }
            mesh.push_str("f -4 -3 -2 -1\n");
        }
        // The bounds keep to whole metres, so that an offset moves the hut against the grid.
        let [min, max] = [vec3(-5.0, 0.0, -5.0), vec3(6.0, 4.0, 5.0)]
            .map(|corner| self.offset.round() + corner.as_dvec3());
        let folder = Folder::new();
        folder.write("hut.obj", mesh);
        folder.write(
            "scene.toml",
            format!(
                "mesh = [{{ file = \"hut.obj\", material = \"boards\", skip = [\"Brook\"] }}]\n\
                 materials.boards = {{ absorption = 0.2 }}\n\
                 ambience = [{{ name = \"brook\", node = \"Brook\" }}]\n\
                 [bake]\nbounds = {{ min = {min}, max = {max} }}\nkeys = \"none\"\n{more}"
            ),
        );
        folder
    }

    pub(crate) fn baked(&self, more: &str) -> Folder {
        let folder = self.scene(more);
        folder.ok("bake scene.toml -o level.pack --no-cache");
        folder
    }
}

/// The level of each of `points` in turn.
pub(crate) fn levels_db(
    hut: &Hut,
    lookup: &mut Lookup,
    points: impl IntoIterator<Item = Vec3>,
) -> Vec<f32> {
    points.into_iter().map(|at| hut.hear(lookup, at).level_db).collect()
}

/// The largest of the values' sizes.
pub(crate) fn worst(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().map(f32::abs).max_by(f32::total_cmp).unwrap()
}
