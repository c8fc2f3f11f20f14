//! Live mode: against closed forms, against the bake, and through the command.

mod baked;
mod calls;
mod command;
mod direct;
mod motion;
mod rig;
#[path = "../support/mod.rs"]
mod support;
