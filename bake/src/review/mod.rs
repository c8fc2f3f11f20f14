//! Shows packs to people and to CI: maps, a report, and what would sound different between two.

mod baked;
pub(crate) mod diff;
pub(crate) mod draw;
pub(crate) mod escape;
pub(crate) mod map;
pub(crate) mod measures;
pub(crate) mod report;

pub(crate) use baked::Baked;

/// Where in its cell a place of a lattice stands: near the middle, but off the round numbers, where
/// walls are.
const IN_CELL: f64 = 0.4871;
