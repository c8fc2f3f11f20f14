//! Acoustic path tracing: triangles in, paths and energy responses out.

mod geometry;

pub use geometry::{Geometry, Material, Triangle};
