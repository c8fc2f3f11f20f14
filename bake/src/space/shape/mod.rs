//! From a soup of triangles to few faces, the edges that sound bends round, and the doors' leaves.

mod doors;
mod edges;
mod faces;
mod trapezoids;

pub(super) use doors::{hang_doors, warn_of_blind_doors};
pub(super) use edges::find_edges;
pub(super) use faces::merge_faces;
