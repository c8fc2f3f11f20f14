//! The level as it now stands, and a source and a listener in it.

use crate::Status;
use crate::lookup::Radiation;
use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::units::db_to_energy;
use sonobake_trace::Scene;

/// A point that is nearer than this to a face, in metres, is on neither side of it.
const TOUCHING_M: f32 = 0.005;

/// How far such a point is moved, and the number of directions that are tried.
const LIFT_M: f32 = 0.02;
const LIFTS: usize = 32;

/// What all sources share.
pub(super) struct Surroundings {
    pub scene: Scene,
    pub air_db_per_m: Bands,
    pub memory_s: f32,
    /// Whether an object has come, gone or moved since the last update.
    pub has_changed: bool,
}

/// A listener and a source, in the level's frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ends {
    pub listener: Vec3,
    pub source: Vec3,
    pub radiation: Radiation,
}

impl Surroundings {
    /// The share of energy that is left after some metres of air.
    pub(super) fn air_passes(&self, length: f32) -> Bands {
        self.air_db_per_m.map(|loss| db_to_energy(-loss * length))
    }

    /// A point, lifted off any face that it lies on: above a floor, and off a wall toward `other`.
    pub(super) fn in_air(&self, point: Vec3, other: Vec3) -> (Vec3, Status) {
        let is_free = |point: Vec3| self.scene.clearance(point, TOUCHING_M) >= TOUCHING_M;
        if is_free(point) {
            return (point, Status::InAir);
        }
        let best = 1.5 * Vec3::Y + (other - point).normalize_or_zero();
        let lifts = (0..LIFTS).map(|index| LIFT_M * spiral_direction(index, LIFTS));
        let lift = lifts
            .filter(|&lift| is_free(point + lift))
            .max_by(|a, b| a.dot(best).total_cmp(&b.dot(best)));
        (point + lift.unwrap_or_default(), Status::Moved)
    }
}
