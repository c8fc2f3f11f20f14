//! How a call ends: a code, and for a failure a message.

use sonobake_runtime::{Error, FormatError};
use std::cell::RefCell;
use std::ffi::c_char;
use std::fmt::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. Later releases may add failures.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SonobakeStatus {
    /// It succeeded.
    Ok = 0,
    /// A pointer was null, or not aligned for its type.
    BadPointer = 1,
    /// A handle was never given out, is of another kind, or has been destroyed.
    BadHandle = 2,
    /// Another call is using the same object.
    Busy = 3,
    /// An argument is out of range, or names something that does not exist.
    Invalid = 4,
    /// The bytes are cut short, altered, or something else.
    Malformed = 5,
    /// The bytes need a later release.
    Unsupported = 6,
    /// There would be more of something than a limit allows.
    OverLimit = 7,
    /// The source has ended or was removed.
    NoSuchSource = 8,
    /// The renderer has not taken the earlier updates. Nothing is lost: the next one carries it all.
    QueueFull = 9,
    /// A fault in Sonobake itself. Destroy the object that the call was given.
    Internal = 10,
}

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// Why a call failed. Those that the audio thread can meet own no memory.
#[derive(Debug)]
pub(crate) enum Failure {
    BadPointer(&'static str),
    BadHandle(&'static str),
    Busy(&'static str),
    TooMany(&'static str, usize),
    Runtime(Error),
    Panic,
}

impl Failure {
    pub(crate) fn invalid(text: impl Into<String>) -> Self {
        Self::Runtime(Error::Invalid(text.into()))
    }

    fn status(&self) -> SonobakeStatus {
        use SonobakeStatus as Status;
        match self {
            Self::BadPointer(_) => Status::BadPointer,
            Self::BadHandle(_) => Status::BadHandle,
            Self::Busy(_) => Status::Busy,
            Self::TooMany(..) => Status::OverLimit,
            Self::Runtime(Error::Format(FormatError::Unsupported(_))) => Status::Unsupported,
            Self::Runtime(Error::Format(FormatError::OverLimit(_))) => Status::OverLimit,
            Self::Runtime(Error::Format(_)) => Status::Malformed,
            Self::Runtime(Error::NoSuchSource) => Status::NoSuchSource,
            Self::Runtime(Error::TooManySources) => Status::OverLimit,
            Self::Runtime(Error::QueueFull) => Status::QueueFull,
            Self::Runtime(_) => Status::Invalid,
            Self::Panic => Status::Internal,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Runtime(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadPointer(name) => write!(f, "`{name}` is null, or not aligned for its type"),
            Self::BadHandle(kind) => write!(f, "this is no {kind}, or one that was destroyed"),
            Self::Busy(kind) => write!(f, "another call is using this {kind}"),
            Self::TooMany(kind, most) => write!(f, "{most} {kind}s are open; destroy one"),
            Self::Runtime(error) => error.fmt(f),
            Self::Panic => f.write_str("a fault in Sonobake itself; stderr has the details"),
        }
    }
}

/// Text in a fixed buffer, cut short between two characters, with a NUL after it.
struct Message {
    bytes: [u8; 512],
    length: usize,
}

impl Write for Message {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fits = text.floor_char_boundary(self.bytes.len() - 1 - self.length);
        self.bytes[self.length..][..fits].copy_from_slice(&text.as_bytes()[..fits]);
        self.length += fits;
        self.bytes[self.length] = 0;
        if fits == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

thread_local! {
    static LAST: RefCell<Message> = const { RefCell::new(Message { bytes: [0; 512], length: 0 }) };
}

/// Runs the body of a C function, so that neither a failure nor a panic gets past it.
pub(crate) fn guarded(body: impl FnOnce() -> Result<()>) -> SonobakeStatus {
    let Err(failure) = catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Failure::Panic)) else {
        return SonobakeStatus::Ok;
    };
    LAST.with_borrow_mut(|message| {
        message.length = 0;
        let _cut_short = write!(message, "{failure}");
    });
    failure.status()
}

/// The message of this thread's last failure, in UTF-8. It is never null, and holds until the
/// thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_last_error() -> *const c_char {
    LAST.with_borrow(|message| message.bytes.as_ptr().cast())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last() -> String {
        LAST.with_borrow(|last| String::from_utf8(last.bytes[..last.length].to_vec()).unwrap())
    }

    #[test]
    fn a_panic_becomes_a_code() {
        assert_eq!(guarded(|| panic!("on purpose")), SonobakeStatus::Internal);
        assert!(last().contains("a fault in Sonobake"));
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        guarded(|| Err(Failure::invalid("é".repeat(400))));
        assert_eq!(last(), "é".repeat(255));
    }
}
