//! Acoustic path tracing: triangles in, paths and energy responses out.

mod bvh;
mod geometry;
mod lanes;
mod ray;
mod tree;
mod triangle;

pub use bvh::{Bvh, Nearest};
pub use geometry::{Geometry, Material, Triangle};
pub use ray::{Hit, Ray};
pub use triangle::Corners;
