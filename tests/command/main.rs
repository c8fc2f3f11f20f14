//! The command from the outside: its errors, its cache, its bytes, and real levels from end to end.

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod grains;
mod levels;
mod performing;
mod same_bytes;

/// Two small rooms with a doorway between them, and an ambience in each.
const TWO_ROOMS: &str = r#"
[[box]]
min = [0, 0, 0]
max = [8, 3, 4]
material = { absorption = 0.3, scattering = 0.5 }

[[box]]
min = [4, 0, 0]
max = [4.2, 3, 3]

[[ambience]]
name = "tap"
min = [1, 0.5, 1]
max = [1.5, 1, 1.5]

[[ambience]]
name = "drip"
min = [6, 0.5, 1]
max = [6.5, 1, 1.5]

[bake]
bounds = { min = [0, 0, 0], max = [8, 3, 4] }
quality = "draft"
"#;

/// One room and no ambience: the quickest bake.
const ROOM: &str = "[[box]]\nmin = [0, 0, 0]\nmax = [5, 3, 4]\nmaterial = { absorption = 0.3 }\n";

const TAKE: &str = r#"
pack = "level.pack"
duration = 0.5
listener = { path = [[1, 1.6, 1]] }
source = [{ sound = "builtin:music", path = [[3, 1.6, 3]] }]
"#;
