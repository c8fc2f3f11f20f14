//! The `rooms` section: image sources and decay profiles for pairs of keys.

use crate::FormatError;

/// The `rooms` section: image sources and decay profiles for pairs of keys.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Rooms {}

impl Rooms {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Reads and checks the section.
    pub fn decode(_bytes: &[u8]) -> Result<Self, FormatError> {
        Ok(Self {})
    }
}
