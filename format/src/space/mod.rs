//! The `space` section: the level's shape, keys and doors.

use crate::FormatError;

/// The `space` section: the level's shape, keys and doors.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Space {}

impl Space {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Reads and checks the section.
    pub fn decode(_bytes: &[u8]) -> Result<Self, FormatError> {
        Ok(Self {})
    }
}
