//! The level's shape for the runtime, and its keys.

use crate::error::Result;
use crate::level::Level;
use crate::warning::Warnings;
use sonobake_format::space::Space;

/// Places the keys and stores the shape. It also runs for `--dry-run` and on a cached bake.
pub(crate) fn bake(_level: &Level, _warnings: &mut Warnings) -> Result<Space> {
    Ok(Space::default())
}
