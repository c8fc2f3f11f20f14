//! The level's shape for the runtime, its keys, and the ways through its air.

mod air;
mod cached;
mod keys;
mod shape;

pub(crate) use cached::{BakedSpace, bake};

use crate::error::{Error, Result};
use crate::level::{KeyMode, Level};
use crate::warning::Warnings;
use sonobake_format::rooms::MAX_PAIRS;
use sonobake_format::space::{Doors, MAX_DOORS, MAX_ITEMS, Shape, Space};

/// The most keys of a level: at the usual spacing, they cover a square kilometre of floor.
pub(crate) const MAX_KEYS: usize = 1 << 16;

/// Places the keys and stores the shape, of a level that has only what `cached` passes on.
fn build(level: &Level, warnings: &mut Warnings) -> Result<Space> {
    let mut space = Space::default();
    let (faces, walls) = shape::merge_faces(level);
    must_fit(faces.len(), MAX_ITEMS, "faces after merging")?;
    must_fit(walls.len(), MAX_DOORS, "kinds of wall")?;
    must_fit(level.doors.len(), MAX_DOORS, "doors")?;
    let bare = Shape::new(faces);
    let edges = shape::find_edges(&bare);
    must_fit(edges.len(), MAX_ITEMS, "edges")?;
    space.walls = walls;
    space.shape = bare.with_edges(edges);
    space.doors = shape::hang_doors(level, &space.shape);
    shape::warn_of_blind_doors(&space.doors, &space.shape, warnings);

    let places_keys = level.settings.keys == KeyMode::Auto;
    if places_keys {
        let [keys, pairs] = keys::forecast(level, &space.shape);
        keys_must_fit(keys, MAX_KEYS, "keys")?;
        keys_must_fit(pairs, MAX_PAIRS, "pairs of keys")?;
    }
    let floors = keys::Floors::survey(level, &space.shape);
    let sites = keys::choose(level, &space, &floors, warnings);
    if places_keys {
        keys_must_fit(sites.len(), MAX_KEYS, "keys")?;
    }
    air::chart(level, &mut space, &floors, &sites, warnings);
    must_fit(space.waypoints.len(), MAX_ITEMS, "waypoints")?;

    if places_keys && space.keys.is_empty() && !space.shape.faces().is_empty() {
        warnings.add(
            "there is no floor to stand on, so there are no keys and no reflections; \
             check the mesh's unit and its up axis, or list some with [[key]]",
        );
    }
    Ok(space)
}

/// The doors as a pack would have them, for a level that is not baked.
pub(crate) fn doors(level: &Level) -> Doors {
    if level.doors.is_empty() {
        return Doors::default();
    }
    shape::hang_doors(level, &Shape::new(shape::merge_faces(level).0))
}

/// Refuses a count that grows with the level's floor.
pub(crate) fn keys_must_fit(count: usize, limit: usize, what: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::new(format!("the level needs some {count} {what}, over the limit of {limit}"))
        .cure("check its unit; or raise `key_spacing`, narrow `bounds`, or set keys = \"listed\""))
}

fn must_fit(count: usize, limit: usize, what: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::new(format!("the level has {count} {what}, and a pack holds {limit}"))
        .cure("bake a collision mesh, `skip` the fine detail, or split the level by `bounds`"))
}
