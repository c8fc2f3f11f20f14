//! The `space` section: the level's shape, keys and doors.
//!
//! The baker and the runtime ask their questions of the same types, so what the baker found to be
//! in sight is in sight at run time too.

mod door;
mod edge;
mod face;
mod shape;
mod stored;
mod tree;
mod vicinity;
mod waypoints;

pub use door::{Door, Doors, THRESHOLD_M};
pub use edge::Edge;
pub use face::Face;
pub use shape::{Hit, Shape, Touch};
pub use vicinity::{Bounces, Vicinity};
pub use waypoints::{KeyShare, Link, MAX_LINKS, MAX_SHARES, NEAR_WAYPOINTS, Waypoint, Waypoints};

use crate::bands::Bands;
use glam::{IVec3, Vec3};

/// The most faces, edges or waypoints that a level may have, each.
pub const MAX_ITEMS: usize = 1 << 20;

/// The most doors, or kinds of wall, that a level may have.
pub const MAX_DOORS: usize = 1 << 16;

/// The `space` section: the level's shape, keys and doors.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Space {
    /// What blocks sound, without the doors.
    pub shape: Shape,
    /// The loss in dB through each kind of wall; empty where no sound passes through walls.
    pub walls: Vec<Bands>,
    /// The key locations. The `n`th key is the `n`th waypoint too.
    pub keys: Vec<Vec3>,
    /// The doors, in the scene's order.
    pub doors: Doors,
    /// The graph of ways through the air.
    pub waypoints: Waypoints,
}

/// The nearest point whose coordinates are whole millimetres, which is all that the section stores.
pub fn snap(point: Vec3) -> Vec3 {
    from_millimetres(to_millimetres(point))
}

fn to_millimetres(point: Vec3) -> IVec3 {
    (point.as_dvec3() * 1000.0).round().as_ivec3()
}

fn from_millimetres(point: IVec3) -> Vec3 {
    (point.as_dvec3() / 1000.0).as_vec3()
}
