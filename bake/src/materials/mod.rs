//! The library of materials, and how a name is matched to it.

mod guess;
mod library;

pub(crate) use library::{Entry, LIBRARY};

use crate::text::folded;
use sonobake_format::bands::Bands;

/// The material of a face that nothing names.
pub(crate) const DEFAULT_MATERIAL: &str = "concrete";

pub(crate) const DEFAULT_SCATTERING: f32 = 0.1;

pub(crate) const DEFAULT_LOSS_DB: f32 = 30.0;

/// The library's material of exactly this name, in any case, with spaces for underscores or not.
pub(crate) fn named(name: &str) -> Option<&'static Entry> {
    let name = folded(name).replace([' ', '-'], "_");
    LIBRARY.iter().find(|entry| entry.name == name)
}

/// The library's material of this name, or else the one that the name clearly suggests.
pub(crate) fn for_name(name: &str) -> Option<&'static Entry> {
    named(name).or_else(|| guess::guess(name))
}

/// Extends figures for 125 Hz to 4 kHz, as tables give them, by repeating each end.
pub(crate) fn from_six_octaves([a, b, c, d, e, f]: [f32; 6]) -> Bands {
    [a, a, b, c, d, e, f, f]
}
