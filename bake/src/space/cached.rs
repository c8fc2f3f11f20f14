//! The `space` section as a stage that the cache keeps.

use crate::error::{Error, Result};
use crate::jobs::Runner;
use crate::level::{Level, Settings};
use crate::warning::Warnings;
use serde_bytes::ByteBuf;
use sonobake_format::space::Space;

/// The section, and what the runtime will read from it.
pub(crate) struct BakedSpace {
    pub section: Vec<u8>,
    pub space: Space,
}

/// Places the keys and stores the shape, or finds that in the cache.
pub(crate) fn bake(level: &Level, runner: &Runner, warnings: &mut Warnings) -> Result<BakedSpace> {
    let level = shape_only(level);
    let Level { origin, bounds, geometry, doors, keys, solids, settings, .. } = &level;
    let inputs = (origin, bounds, geometry, doors, keys, solids, settings);
    let build = |warnings: &mut _| Ok(ByteBuf::from(super::build(&level, warnings)?.encode()));
    let section = runner.remember("space", &inputs, warnings, build)?.into_vec();
    let space = Space::decode(&section).map_err(|cause| {
        Error::new(format!("the level's shape does not fit in a pack: {cause}"))
            .cure("bake a collision mesh, or split the level by `bounds`")
    })?;
    Ok(BakedSpace { section, space })
}

/// The level without all that the section does not depend on, so that an edit of that keeps it.
fn shape_only(level: &Level) -> Level {
    let Settings { keys, key_spacing, transmission, .. } = level.settings;
    let (mut geometry, mut doors) = (level.geometry.clone(), level.doors.clone());
    let leaves = doors.iter_mut().map(|door| &mut door.material);
    for material in geometry.materials.iter_mut().chain(leaves) {
        (material.absorption, material.scattering) = Default::default();
    }
    if !transmission {
        geometry.materials.iter_mut().for_each(|wall| wall.transmission_loss_db.fill(0.0));
    }
    Level {
        origin: level.origin,
        bounds: level.bounds,
        geometry,
        doors,
        keys: level.keys.clone(),
        solids: level.solids.clone(),
        settings: Settings { keys, key_spacing, transmission, ..Settings::default() },
        ..Level::default()
    }
}
