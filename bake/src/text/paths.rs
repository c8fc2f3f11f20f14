//! Finds and reads the files that other files name, wherever those were written.

use super::{did_you_mean, folded};
use crate::error::{Error, Result};
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// Finds `written`, from `folder`, with either slash and in any letter case. The error is a cure.
pub(crate) fn find_file(folder: &Path, written: &str) -> Result<PathBuf, String> {
    let exact = folder.join(written);
    if exact.is_file() {
        return Ok(exact);
    }
    let portable = written.trim().replace('\\', "/");
    if !cfg!(windows) && matches!(portable.as_bytes(), [_, b':', b'/', ..]) {
        return Err("this system has no drive letters: write the path from this file".to_owned());
    }
    let mut path = folder.to_owned();
    for part in Path::new(&portable).components() {
        match part {
            Component::Normal(name) if !path.join(name).exists() => {
                let entry = find_entry(&path, &name.to_string_lossy())?;
                path.push(entry);
            }
            _ => path.push(part),
        }
    }
    if path.is_dir() { Err("this is a folder: name a file in it".to_owned()) } else { Ok(path) }
}

/// The one entry of `folder` that differs from `name` only in case or in the form of its accents.
fn find_entry(folder: &Path, name: &str) -> Result<String, String> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries =
        folder.read_dir().map_err(|e| format!("cannot open {}: {e}", folder.display()))?;
    let mut entries: Vec<String> =
        entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    entries.sort();
    let wanted = folded(name);
    match entries.iter().filter(|entry| folded(entry) == wanted).collect::<Vec<_>>()[..] {
        [entry] => Ok(entry.clone()),
        [a, b, ..] => Err(format!("both {a:?} and {b:?} differ from it only in case: name one")),
        [] => Err(Some(did_you_mean(name, entries.iter().map(String::as_str)))
            .filter(|cure| cure.ends_with('?'))
            .unwrap_or_else(|| "a path starts from the folder of this file".to_owned())),
    }
}

/// Reads a file, unless it is longer than `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = |cause: std::io::Error| Error::file("read", path, cause).cure("check the path");
    let too_long = || {
        Error::file("read", path, format!("it is over the limit of {} MiB", limit >> 20))
            .cure("check that this is the file you meant, or split it")
    };
    let file = File::open(path).map_err(failed)?;
    let length = file.metadata().map_err(failed)?.len();
    if length > limit {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize).map_err(|e| Error::file("read", path, e))?;
    // A pipe has no length.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit {
        return Err(too_long());
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(Error::file("read", path, "it is a Git LFS pointer, not the file itself")
            .cure("run `git lfs pull`"));
    }
    Ok(bytes)
}
