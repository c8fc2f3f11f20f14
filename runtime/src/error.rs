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
    /// The source has ended or was removed.
    NoSuchSource,
    /// The engine holds as many sources as its settings allow.
    TooManySources,
    /// The renderer has not taken the earlier updates. Nothing is lost: the next one carries it all.
    QueueFull,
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
            Self::NoSuchSource => f.write_str("the source has ended or was removed"),
            Self::TooManySources => {
                f.write_str("the engine is full of sources; remove one, or raise `max_sources`")
            }
            Self::QueueFull => f.write_str("the renderer is not taking updates; is it running?"),
        }
    }
}

impl std::error::Error for Error {}
