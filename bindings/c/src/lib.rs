//! Sonobake's lookup and engine for C and C++, as `include/sonobake.h` declares them.
//!
//! Nothing here is for Rust, which uses `sonobake-runtime`. The header's rule on pointers is that
//! one which is not null is valid for the call; every `unsafe` block rests on it.

#![allow(unsafe_code, reason = "C passes pointers, and finds functions by name")]
#![allow(unreachable_pub, reason = "what is `pub` goes into the header")]

mod engine;
mod handles;
mod lookup;
mod names;
mod pack;
mod parameters;
mod pointers;
mod poses;
mod renderer;
mod settings;
mod signals;
mod sources;
mod status;
