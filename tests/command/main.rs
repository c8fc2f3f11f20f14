//! The command from the outside: its errors, its cache, its bytes, and real levels from end to end.

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod grains;
mod levels;
mod performing;
mod same_bytes;

const TWO_ROOMS: &str = include_str!("../support/two-rooms.toml");

/// One room and no ambience: the quickest bake.
const ROOM: &str = "[[box]]\nmin = [0, 0, 0]\nmax = [5, 3, 4]\nmaterial = { absorption = 0.3 }\n";

const TAKE: &str = r#"
pack = "level.pack"
duration = 0.5
listener = { path = [[1, 1.6, 1]] }
source = [{ sound = "builtin:music", path = [[3, 1.6, 3]] }]
"#;
