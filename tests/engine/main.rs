//! The engine, its outputs and the sound that it makes of baked levels.

mod ambiences;
mod budgets;
mod clicks;
mod heads;
mod invariance;
mod layouts;
mod levels;
mod motion;
mod real_time;
mod rig;
#[path = "../support/mod.rs"]
mod support;
mod traced;
