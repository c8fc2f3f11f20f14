//! Ambiences, from the scene to the loudspeaker, against what physics says.

#[path = "../support/mod.rs"]
mod support;

mod baking;
mod doors;
mod huts;
mod open_air;
mod playing;
mod rig;
mod river_house;
