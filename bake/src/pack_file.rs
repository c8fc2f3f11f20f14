//! A pack on disk, with errors that name it.

use crate::error::{Error, Result};
use crate::text::{did_you_mean, folded, quoted, read_bytes};
use sonobake_format::FormatError;
use sonobake_format::container::{Container, section};
use sonobake_format::header::Header;
use sonobake_runtime::{Lookup, Pack};
use std::path::{Path, PathBuf};

/// The largest pack that a command reads.
const MAX_BYTES: u64 = 2 << 30;

/// A pack whose every section has the right checksum.
pub(crate) struct PackFile {
    pub path: PathBuf,
    pub pack: Pack,
    /// For the sections that the runtime does not show.
    pub container: Container,
    pub header: Header,
}

impl PackFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::from_bytes(path, read_bytes(path, MAX_BYTES)?)
    }

    /// `path` is what messages call the pack.
    pub(crate) fn from_bytes(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let open = || -> Result<Self, sonobake_runtime::Error> {
            let container = Container::open(bytes.clone())?;
            container.sections().try_for_each(|(name, _)| container.read(name, |_| Ok(())))?;
            let header = container.read(section::HEADER, Header::decode)?;
            Ok(Self { path: path.to_owned(), pack: Pack::open(bytes)?, container, header })
        };
        open().map_err(|error| blame(path, error))
    }

    pub(crate) fn lookup(&self) -> Result<Lookup> {
        Lookup::new(&self.pack).map_err(|error| self.blame(error))
    }

    /// The runtime's error as the user should see it: a fault in the bytes names the file.
    pub(crate) fn blame(&self, error: impl Into<sonobake_runtime::Error>) -> Error {
        blame(&self.path, error.into())
    }

    /// The index of the ambience called `name`.
    pub(crate) fn ambience(&self, name: &str) -> Result<usize> {
        self.find("ambience", name, self.pack.ambiences().collect())
    }

    /// The index of the door called `name`.
    pub(crate) fn door(&self, lookup: &Lookup, name: &str) -> Result<usize> {
        self.find("door", name, lookup.doors().collect())
    }

    fn find(&self, kind: &str, name: &str, names: Vec<&str>) -> Result<usize> {
        names.iter().position(|known| folded(known) == folded(name)).ok_or_else(|| {
            let cure = if names.is_empty() {
                format!("it has no {kind}s; add one to the scene with [[{kind}]], and bake again")
            } else {
                did_you_mean(name, names)
            };
            let (pack, name) = (self.path.display(), quoted(name));
            Error::new(format!("{pack} has no {kind} called {name}")).cure(cure)
        })
    }
}

fn blame(path: &Path, error: sonobake_runtime::Error) -> Error {
    match error {
        sonobake_runtime::Error::Format(cause @ FormatError::Unsupported(_)) => {
            Error::file("read", path, cause)
                .cure("upgrade Sonobake, or bake the scene again with this release")
        }
        sonobake_runtime::Error::Format(cause) => Error::file("read", path, cause)
            .cure("bake the scene again, or restore the pack from a copy"),
        other => other.into(),
    }
}
