//! Output files, which appear whole or not at all.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::NamedTempFile;

/// How a draft's name starts and ends.
const DRAFT_ENDS: [&str; 2] = [".sonobake-", ".part"];

/// The drafts being written, for [`discard_drafts`].
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A place that has been found writable. Claim it before the work, and write it after.
#[derive(Debug)]
pub(crate) struct OutputFile {
    /// As the user gave it.
    path: PathBuf,
    /// With links followed, so that a link stays one.
    target: PathBuf,
}

impl OutputFile {
    /// Checks that `path` can be written and is none of `inputs`. It changes nothing there.
    pub(crate) fn claim(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let file = Self { path: path.to_owned(), target };
        let refuse = |cause, cure| Err(Error::file("write", path, cause).cure(cure));
        if inputs
            .iter()
            .any(|input| fs::canonicalize(input).is_ok_and(|input| input == file.target))
        {
            return refuse("it is also an input", "give the output another name");
        }
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        match fs::metadata(&file.target) {
            Ok(found) if found.is_dir() => {
                return refuse("it is a folder", "name a file inside it");
            }
            _ if ends_as_folder || path.file_name().is_none() => {
                return refuse("it names a folder", "name a file");
            }
            Ok(found) if !found.is_file() => return Ok(file),
            Ok(found) if found.permissions().readonly() => {
                return refuse(
                    "it is read-only",
                    "make it writable, or check it out of version control",
                );
            }
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(file.error(&cause)),
            _ => {}
        }
        file.draft().map_err(|cause| file.error(&cause))?;
        Ok(file)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether two outputs, which need not exist yet, are one file.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let [this, other] = [self, other].map(|file| {
            let target = std::path::absolute(&file.target).unwrap_or_default();
            let folder = target.parent().and_then(|folder| fs::canonicalize(folder).ok());
            (folder, target.file_name().map(ToOwned::to_owned))
        });
        this == other
    }

    /// Replaces the file with `bytes`.
    pub(crate) fn write(&self, bytes: &[u8]) -> Result<()> {
        self.write_with(|file| file.write_all(bytes).map_err(|cause| self.error(&cause)))
    }

    /// Replaces the file with what `fill` writes, unless that fails.
    pub(crate) fn write_with<T>(&self, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        let failed = |cause| self.error(&cause);
        let existing = fs::metadata(&self.target).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            // A pipe or a device cannot be replaced, only written to.
            let mut whole = tempfile::tempfile().map_err(failed)?;
            let result = fill(&mut whole)?;
            let mut device = File::options().write(true).open(&self.target).map_err(failed)?;
            whole.rewind().and_then(|()| io::copy(&mut whole, &mut device)).map_err(failed)?;
            return Ok(result);
        }
        let mut draft = self.draft().map_err(failed)?;
        let _listed = Listed::new(draft.path());
        let result = fill(draft.as_file_mut())?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions()).map_err(failed)?;
        }
        draft.as_file().sync_all().map_err(failed)?;
        draft.persist(&self.target).map_err(|refusal| failed(refusal.error))?;
        Ok(result)
    }

    /// A failure to write this file, with its cure.
    pub(crate) fn error(&self, cause: &io::Error) -> Error {
        let (cause, cure) = match cause.kind() {
            io::ErrorKind::NotFound => (
                "its folder does not exist or takes no files".into(),
                "create the folder, or choose another",
            ),
            io::ErrorKind::StorageFull => {
                ("the disk is full".into(), "free some space; what was there is unchanged")
            }
            kind => (
                kind.to_string(),
                "choose a place that you can write to; what was there is unchanged",
            ),
        };
        Error::file("write", &self.path, cause).cure(cure)
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        draft_in(self.target.parent().unwrap_or(Path::new("")))
    }
}

/// A hidden file that vanishes unless it is persisted, with the permissions of any new file.
pub(crate) fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(DRAFT_ENDS[0]).suffix(DRAFT_ENDS[1]).make_in(folder, create)
}

pub(crate) fn is_draft(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(DRAFT_ENDS[0]) && name.ends_with(DRAFT_ENDS[1])
}

/// Removes every unfinished output, when the process is about to be stopped.
pub(crate) fn discard_drafts() {
    for draft in DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
        // It may have been renamed into place a moment ago.
        let _ = fs::remove_file(draft);
    }
}

/// Keeps a path in [`DRAFTS`] while it lives.
struct Listed(PathBuf);

impl Listed {
    fn new(path: &Path) -> Self {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
        Self(path.to_owned())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).retain(|path| *path != self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("level.pack");
        fs::write(&path, "old").unwrap();
        let output = OutputFile::claim(&path, &[]).unwrap();
        let failure = output.write_with::<()>(|file| {
            file.write_all(b"half").unwrap();
            Err(output.error(&io::ErrorKind::StorageFull.into()))
        });
        assert!(failure.unwrap_err().to_string().contains("the disk is full"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

        output.write(b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }
}
