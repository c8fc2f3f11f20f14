//! Why stored bytes were refused.

use std::fmt;

/// Why a pack, or a part of one, cannot be read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum FormatError {
    /// The bytes break the format's rules: they are cut short, altered, or something else.
    Malformed(String),
    /// The bytes are sound, but need a later release.
    Unsupported(String),
    /// The bytes ask for more than a stated limit allows.
    OverLimit(String),
}

impl FormatError {
    /// Passes if `holds`; otherwise the bytes are malformed, as `fault` says.
    pub fn ensure(holds: bool, fault: &str) -> Result<(), Self> {
        holds.then_some(()).ok_or_else(|| Self::Malformed(fault.into()))
    }

    /// Passes if `count` of `what` is no more than `limit`.
    pub fn limit(count: usize, limit: usize, what: &str) -> Result<(), Self> {
        (count <= limit)
            .then_some(())
            .ok_or_else(|| Self::OverLimit(format!("{count} {what}, where the limit is {limit}")))
    }

    /// Names the section in which the fault lies.
    #[must_use]
    pub fn in_section(mut self, name: &str) -> Self {
        let (Self::Malformed(text) | Self::Unsupported(text) | Self::OverLimit(text)) = &mut self;
        *text = format!("section {name:?}: {text}");
        self
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed(text) => f.write_str(text),
            Self::Unsupported(text) => write!(f, "needs a later Sonobake: {text}"),
            Self::OverLimit(text) => write!(f, "too large: {text}"),
        }
    }
}

impl std::error::Error for FormatError {}
