//! Acoustic path tracing: triangles in, paths and energy responses out.
//!
//! - [`Bvh`] answers questions of geometry alone: hits, lines of sight, nearest points.
//! - [`Scene`] adds materials, mirror planes and moving objects, and builds [`Image`] sources.
//! - [`Tracer`] follows sound from one point to many [`Receivers`].
//!
//! The crate reads no files and starts no threads. The same inputs and seed give the same bits on
//! every processor.

mod bvh;
mod geometry;
mod images;
mod lanes;
mod paths;
mod ray;
mod scene;
mod spectrum;
mod stream;
mod tree;
mod triangle;

pub use bvh::{Bvh, Nearest};
pub use geometry::{Geometry, Material, Triangle};
pub use images::{Image, Mirrors};
pub use paths::{Arrival, Census, Receivers, Settings, Stats, Tracer};
pub use ray::{Hit, Ray};
pub use scene::{MAX_OBJECTS, ObjectId, Plane, Scene};
pub use triangle::Corners;
