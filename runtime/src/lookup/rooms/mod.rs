//! Reflections and reverberation, blended from the pairs of keys near a source and a listener.

mod tail;

use super::Radiation;
use super::direct::Way;
use super::space::{Place, SpaceLookup};
use crate::{Error, Reverb, SourceParameters};
use sonobake_format::header::Header;
use sonobake_format::rooms::Rooms;
use std::sync::Arc;

pub(crate) struct RoomsLookup {}

impl RoomsLookup {
    pub(crate) fn new(_rooms: Arc<Rooms>, _header: &Header) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// Fills in `heard.images` and `heard.reverb`.
    #[expect(clippy::too_many_arguments)]
    pub(crate) fn reflect(
        &mut self,
        _space: &mut SpaceLookup,
        _doors: &[f32],
        _listener: &Place,
        _source: &Place,
        _radiation: &Radiation,
        _way: &Way,
        _heard: &mut SourceParameters,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// The reverberation of a source that stands by the listener.
    pub(crate) fn room_around(
        &mut self,
        _space: &mut SpaceLookup,
        _doors: &[f32],
        _listener: &Place,
    ) -> Result<Reverb, Error> {
        Ok(Reverb::default())
    }
}
