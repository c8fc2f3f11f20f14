//! Finished jobs on disk, named by the hash of their inputs.

use crate::error::{Error, Result};
use crate::output::draft_in;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

/// After a bake, the entries that have gone unused longest are removed down to this.
const MAX_BYTES: u64 = 4 << 30;

const EXTENSION: &str = "sonobake-result";

/// A folder of results. An entry is the hash of its contents, then the contents.
#[derive(Debug)]
pub(crate) struct Cache {
    folder: PathBuf,
    opened: SystemTime,
}

impl Cache {
    /// Creates the folder if need be, and checks that it can be written.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).and_then(|()| draft_in(folder)).map_err(|cause| {
            Error::file("keep a cache in", folder, cause.kind())
                .cure("choose another folder with --cache, or pass --no-cache")
        })?;
        Ok(Self { folder: folder.to_owned(), opened: SystemTime::now() })
    }

    /// `SONOBAKE_CACHE`, or else the user's own cache folder.
    pub(crate) fn default_folder() -> Option<PathBuf> {
        let variable =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
        variable("SONOBAKE_CACHE").or_else(|| {
            let caches = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
            Some(caches.or_else(|| Some(std::env::home_dir()?.join(in_home)))?.join("sonobake"))
        })
    }

    /// The entry's file name for a job and the hash of its batch's inputs.
    pub(super) fn name(kind: &str, shared: &blake3::Hash, job: &[u8]) -> String {
        let mut key = blake3::Hasher::new();
        key.update(build_hash().as_bytes()).update(shared.as_bytes()).update(job);
        format!("{kind}-{}.{EXTENSION}", &key.finalize().to_hex()[..32])
    }

    /// An entry's contents, unless it is missing or damaged.
    pub(super) fn load(&self, name: &str) -> Option<Vec<u8>> {
        let path = self.folder.join(name);
        let entry = fs::read(&path).ok()?;
        let (hash, contents) = entry.split_first_chunk::<32>()?;
        // Marks it as used. Failing to only makes it an earlier candidate for removal.
        let _ = File::options()
            .append(true)
            .open(&path)
            .and_then(|f| f.set_modified(SystemTime::now()));
        (blake3::hash(contents) == *hash).then(|| contents.to_vec())
    }

    pub(super) fn store(&self, name: &str, contents: &[u8]) -> io::Result<()> {
        let mut draft = draft_in(&self.folder)?;
        draft.write_all(blake3::hash(contents).as_bytes())?;
        draft.write_all(contents)?;
        draft.persist(self.folder.join(name))?;
        Ok(())
    }

    /// Removes old entries, and no other file, until the cache fits. What this bake used stays.
    pub(super) fn trim(&self) {
        let mut entries: Vec<_> = fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| entry.path().extension().is_some_and(|found| found == EXTENSION))
            .filter_map(|entry| {
                let found = entry.metadata().ok()?;
                Some((found.modified().ok()?, found.len(), entry.path()))
            })
            .collect();
        entries.sort_unstable_by(|a, b| b.cmp(a));
        let mut total = 0;
        for (used, size, path) in entries {
            total += size;
            if total > MAX_BYTES && used < self.opened {
                // Another bake may have removed it first.
                let _ = fs::remove_file(path);
            }
        }
    }
}

/// Tells this build of the baker from every other, since any change to it may change a result.
fn build_hash() -> &'static blake3::Hash {
    static HASH: OnceLock<blake3::Hash> = OnceLock::new();
    HASH.get_or_init(|| {
        let mut hasher = blake3::Hasher::new();
        hasher.update(env!("CARGO_PKG_VERSION").as_bytes());
        // Where the program cannot read itself, its version has to do.
        let _ = std::env::current_exe()
            .and_then(File::open)
            .and_then(|f| hasher.update_reader(f).map(drop));
        hasher.finalize()
    })
}
