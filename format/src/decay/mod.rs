//! How reverberant energy dies away: profiles, and the slopes that sum them up.

mod build_up;
mod curve;
mod profile;
mod slopes;
mod summary;
mod two;

pub use curve::{prolong, t30_s};
pub use profile::{
    BLOCKS, DecayBlock, DecayProfile, SILENT_PROFILE, add_delayed, block_at, block_start_s,
    total_energy,
};
pub use slopes::Slope;
pub use summary::Summary;
