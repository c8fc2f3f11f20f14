//! What a Sonobake pack holds and what its numbers mean.
//!
//! The baker writes these types and the runtime reads them. A game needs only
//! `sonobake-runtime`. Points are in metres, relative to the pack's [origin](header::Header::origin).

pub mod air;
pub mod ambience;
pub mod bands;
pub mod bounds;
pub mod codec;
pub mod container;
pub mod decay;
pub mod dice;
mod error;
pub mod grains;
pub mod harmonics;
pub mod header;
pub mod preset;
pub mod quick;
mod record;
pub mod resample;
pub mod rooms;
pub mod simd;
pub mod space;
pub mod units;

pub use error::FormatError;
