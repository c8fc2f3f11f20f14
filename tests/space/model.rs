//! Small levels of sheets and blocks, which can be turned askew and moved far away.

use crate::support::Folder;
use glam::{DAffine3, DQuat, DVec3};
use sonobake_format::bands::BAND_1KHZ;
use sonobake_format::units::{db_to_energy, energy_to_db};
use sonobake_runtime::{Emitter, Lookup, SourceParameters};
use std::fmt::Write;

pub(crate) type Point = [f64; 3];

/// Only the direct sound: no reflections and no air.
pub(crate) const DIRECT_ONLY: &str = "[bake]\nair = false\nkeys = 'none'\n";

/// As it is drawn; and turned, tipped a little and 20 km away.
pub(crate) fn frames() -> [DAffine3; 2] {
    let turn = DQuat::from_rotation_y(0.61) * DQuat::from_rotation_x(0.03);
    [DAffine3::IDENTITY, DAffine3::from_rotation_translation(turn, DVec3::new(2e4, 300.0, -9e3))]
}

#[derive(Default)]
pub(crate) struct Model {
    frame: DAffine3,
    obj: String,
}

impl Model {
    pub(crate) fn in_frame(frame: DAffine3) -> Self {
        Self { frame, obj: String::new() }
    }

    /// What is added from now on is of this material.
    pub(crate) fn of(mut self, material: &str) -> Self {
        writeln!(self.obj, "usemtl {material}").unwrap();
        self
    }

    pub(crate) fn quad(mut self, corners: [Point; 4]) -> Self {
        for corner in corners {
            let [x, y, z] = self.frame.transform_point3(corner.into()).to_array();
            writeln!(self.obj, "v {x:.5} {y:.5} {z:.5}").unwrap();
        }
        self.obj += "f -4 -3 -2 -1\n";
        self
    }

    /// The six faces of a box, or the one face of a flat one.
    pub(crate) fn block(mut self, min: Point, max: Point) -> Self {
        for axis in 0..3 {
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            let sides = if min[axis] < max[axis] { vec![min, max] } else { vec![min] };
            for side in sides.into_iter().filter(|_| min[u] < max[u] && min[v] < max[v]) {
                self = self.quad([(min, min), (max, min), (max, max), (min, max)].map(|(a, b)| {
                    let mut corner = side;
                    (corner[u], corner[v]) = (a[u], b[v]);
                    corner
                }));
            }
        }
        self
    }

    /// A wall across x, 3 m high, with a doorway 2.1 m high between two z.
    pub(crate) fn wall(
        self,
        [x0, x1]: [f64; 2],
        [z0, z1]: [f64; 2],
        [near, far]: [f64; 2],
    ) -> Self {
        self.block([x0, 0.0, z0], [x1, 3.0, near])
            .block([x0, 0.0, far], [x1, 3.0, z1])
            .block([x0, 2.1, near], [x1, 3.0, far])
    }

    /// Bakes it with the rest of a scene. Faces of no other material absorb 30%.
    pub(crate) fn bake(self, rest: &str) -> Baked {
        let folder = Folder::new();
        folder.write("level.obj", &self.obj);
        let mesh =
            "[[mesh]]\nfile = 'level.obj'\nmaterial = { absorption = 0.3, scattering = 1 }\n";
        folder.write("scene.toml", format!("{mesh}{rest}"));
        let summary = folder.json("bake scene.toml -o level.pack --no-cache");
        Baked {
            lookup: folder.lookup(),
            frame: self.frame,
            warnings: summary["warnings"].to_string(),
            folder,
        }
    }
}

/// A baked model, which is asked and answers in the frame that it was drawn in.
pub(crate) struct Baked {
    pub lookup: Lookup,
    pub folder: Folder,
    pub warnings: String,
    frame: DAffine3,
}

impl Baked {
    pub(crate) fn hear(&mut self, listener: Point, source: Point) -> SourceParameters {
        let [listener, source] =
            [listener, source].map(|p| self.frame.transform_point3(p.into()).into());
        let mut heard = self.lookup.source(listener, &Emitter::at(source)).unwrap();
        let direction = glam::Vec3::from(heard.direct.direction).as_dvec3();
        heard.direct.direction = self.frame.inverse().transform_vector3(direction).as_vec3().into();
        heard
    }

    pub(crate) fn direct_db(&mut self, listener: Point, source: Point) -> f32 {
        self.hear(listener, source).direct.gain_db[BAND_1KHZ]
    }

    pub(crate) fn keys(&self) -> Vec<DVec3> {
        self.lookup.keys().map(|key| self.frame.inverse().transform_point3(key.into())).collect()
    }

    /// How many keys lie in a box.
    pub(crate) fn keys_in(&self, min: Point, max: Point) -> usize {
        self.keys()
            .iter()
            .filter(|key| key.cmpgt(min.into()).all() && key.cmplt(max.into()).all())
            .count()
    }

    /// Walks by some corners in 10 cm steps, and fails if the total level jumps over 2 dB.
    #[track_caller]
    pub(crate) fn assert_smooth(&mut self, source: Point, corners: &[Point]) {
        for pair in corners.windows(2) {
            let (from, to) = (DVec3::from(pair[0]), DVec3::from(pair[1]));
            let mut last = total_db(&self.hear(pair[0], source));
            for step in 1..=(from.distance(to) * 10.0).ceil() as u32 {
                let point = from.move_towards(to, 0.1 * f64::from(step));
                let level = total_db(&self.hear(point.into(), source));
                assert!(
                    level > -100.0 && (level - last).abs() <= 2.0,
                    "{last} to {level} dB at {point}, from {source:?}; {}",
                    self.frame.translation
                );
                last = level;
            }
        }
    }
}

/// Everything that is heard at 1 kHz.
pub(crate) fn total_db(heard: &SourceParameters) -> f32 {
    let parts = heard
        .images
        .iter()
        .map(|image| image.gain_db)
        .chain([heard.direct.gain_db, heard.reverb.level_db]);
    energy_to_db(parts.map(|db| db_to_energy(db[BAND_1KHZ])).sum())
}

/// The length of the way by some points.
pub(crate) fn length(points: &[Point]) -> f64 {
    points.windows(2).map(|pair| DVec3::from(pair[0]).distance(pair[1].into())).sum()
}
