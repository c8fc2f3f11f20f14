//! The level's shape: what sees what, and which keys are near a point.

use crate::{Error, Status};
use glam::Vec3;
use sonobake_format::header::Header;
use sonobake_format::space::Space;
use std::sync::Arc;

/// A position that has been settled in the air.
pub(crate) struct Place {
    pub point: Vec3,
    pub status: Status,
}

pub(crate) struct SpaceLookup {}

impl SpaceLookup {
    pub(crate) fn new(_space: Arc<Space>, _header: &Header) -> Result<Self, Error> {
        Ok(Self {})
    }

    pub(crate) fn key_positions(&self) -> impl ExactSizeIterator<Item = Vec3> {
        [].into_iter()
    }

    pub(crate) fn door_names(&self) -> impl ExactSizeIterator<Item = &str> {
        [].into_iter()
    }

    pub(crate) fn locate(&mut self, point: Vec3) -> Result<Place, Error> {
        Ok(Place { point, status: Status::InAir })
    }
}
