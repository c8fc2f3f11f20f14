//! What tracing a level will take.

use crate::error::Result;
use crate::jobs::Estimate;
use crate::level::Level;
use sonobake_format::space::Space;

pub(crate) fn estimate(_level: &Level, _space: &Space) -> Result<Estimate> {
    Ok(Estimate::default())
}
