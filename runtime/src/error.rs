//! What can go wrong on the game's thread. Nothing goes wrong on the audio thread.

use sonobake_format::FormatError;
use std::fmt;

/// Why the runtime refused a call.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A pack or a preset cannot be read.
    Format(FormatError),
    /// An argument is out of range, or names something that does not exist.
    Invalid(String),
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::Format(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(error) => error.fmt(f),
            Self::Invalid(text) => f.write_str(text),
        }
    }
}

impl std::error::Error for Error {}
