//! The direct sound: the shortest way through the air.

use super::Radiation;
use super::space::{Place, SpaceLookup};
use crate::{Direct, Error};

/// The shortest way from a source to a listener.
#[derive(Default)]
pub(crate) struct Way {
    pub direct: Direct,
}

pub(crate) fn find(
    _space: &mut SpaceLookup,
    _doors: &[f32],
    _listener: &Place,
    _source: &Place,
    _radiation: &Radiation,
) -> Result<Way, Error> {
    Ok(Way::default())
}
