//! An ambience's field, blended from the samples that the listener can see.

use super::space::{Place, SpaceLookup};
use crate::{AmbienceParameters, Error};
use sonobake_format::ambience::Field;
use sonobake_format::header::Header;
use std::sync::Arc;

pub(crate) struct AmbienceLookup {}

impl AmbienceLookup {
    pub(crate) fn new(_field: Arc<Field>, _header: &Header) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// Everything but `reverb` and `listener_status`.
    pub(crate) fn hear(
        &mut self,
        _space: &mut SpaceLookup,
        _doors: &[f32],
        _listener: &Place,
    ) -> Result<AmbienceParameters, Error> {
        Ok(AmbienceParameters::default())
    }
}
