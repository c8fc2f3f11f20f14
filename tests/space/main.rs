//! The level's shape, its keys and the direct sound, against geometry worked out by hand.

mod altered;
mod doors;
mod edges;
mod keys;
mod leaks;
mod model;
mod real;
mod smooth;
mod solids;
#[path = "../support/mod.rs"]
mod support;
