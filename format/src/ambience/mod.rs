//! An `ambience` section: one event-loudness-density field.

use crate::FormatError;

/// An `ambience` section: one event-loudness-density field.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Field {}

impl Field {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Reads and checks the section.
    pub fn decode(_bytes: &[u8]) -> Result<Self, FormatError> {
        Ok(Self {})
    }
}
