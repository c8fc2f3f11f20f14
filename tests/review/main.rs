//! Maps and diffs, through the command.

#![allow(unreachable_pub, reason = "a test program exports nothing")]

mod diff;
mod flat;
mod map;
#[path = "../support/mod.rs"]
mod support;
