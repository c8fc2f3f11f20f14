//! Shows packs to people and to CI: maps, a report, and what would sound different between two.

mod baked;
pub(crate) mod diff;
pub(crate) mod draw;
pub(crate) mod escape;
pub(crate) mod map;
pub(crate) mod measures;
pub(crate) mod report;

pub(crate) use baked::Baked;

/// A point in world space as the flags take it: `x,y,z`.
fn place(point: glam::DVec3) -> String {
    point.to_array().map(|x| format!("{:.1}", (x * 10.0).round() / 10.0 + 0.0)).join(",")
}
