//! Reads and checks what the designer wrote.

use crate::error::Result;
use crate::level::Level;
use crate::warning::Warnings;
use std::path::Path;

/// Reads a scene, or a bare mesh as a scene of defaults.
pub(crate) fn read(_path: &Path, _warnings: &mut Warnings) -> Result<Level> {
    todo!()
}
