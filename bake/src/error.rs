//! The baker's one error: what is wrong, where, and what to do.

use std::fmt;
use std::path::Path;

/// Why a bake or a command failed. It displays as a message for the user.
#[derive(Debug, Clone)]
pub struct Error {
    /// What is wrong and where. It may run to several lines, with an excerpt of the file.
    message: String,
    cure: Option<String>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), cure: None }
    }

    /// A failure such as `cannot read level.pack: …`, where `action` is "read".
    pub(crate) fn file(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Adds what the user should do.
    pub(crate) fn cure(mut self, cure: impl Into<String>) -> Self {
        self.cure = Some(cure.into());
        self
    }
}

impl From<sonobake_runtime::Error> for Error {
    fn from(error: sonobake_runtime::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<sonobake_format::FormatError> for Error {
    fn from(error: sonobake_format::FormatError) -> Self {
        Self::new(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.cure.iter().try_for_each(|cure| write!(f, "\nhelp: {cure}"))
    }
}

impl std::error::Error for Error {}
