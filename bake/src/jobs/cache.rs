//! Finished jobs and stages on disk, named by the hash of their inputs.

use crate::error::{Error, Result};
use crate::output::{draft_in, is_draft};
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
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
    build: OnceLock<blake3::Hash>,
}

impl Cache {
    /// Creates the folder if need be, and checks that it can be written.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).and_then(|()| draft_in(folder)).map_err(|cause| {
            Error::file("keep a cache in", folder, cause.kind())
                .cure("choose another folder with --cache, or pass --no-cache")
        })?;
        Ok(Self { folder: folder.to_owned(), opened: SystemTime::now(), build: OnceLock::new() })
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

    /// The file name of the entry for some inputs, which this build alone uses.
    pub(super) fn name(&self, kind: &str, inputs: &[&[u8]]) -> String {
        let mut key = blake3::Hasher::new();
        key.update(self.build.get_or_init(|| self.hash_of_build()).as_bytes());
        inputs.iter().for_each(|part| _ = key.update(part));
        file_name(kind, &key.finalize())
    }

    /// Tells this build of the baker from every other, since any change to it may change a result.
    /// Reading the program takes longer than a small bake from the cache, so its hash is kept too.
    fn hash_of_build(&self) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        hasher.update(env!("CARGO_PKG_VERSION").as_bytes());
        // Where the program cannot read itself, its version has to do.
        let Ok((stamp, program)) = std::env::current_exe().and_then(|path| stamped(&path)) else {
            return hasher.finalize();
        };
        let name = file_name("build", &blake3::hash(stamp.as_bytes()));
        self.load(&name).and_then(|known| blake3::Hash::from_slice(&known).ok()).unwrap_or_else(
            || {
                if hasher.update_reader(program).is_ok() {
                    // Failing to keep it only costs the next bake a moment.
                    let _ = self.store(&name, hasher.finalize().as_bytes());
                }
                hasher.finalize()
            },
        )
    }

    /// An entry's contents, unless it is missing or damaged.
    pub(super) fn load(&self, name: &str) -> Option<Vec<u8>> {
        let ((hash, mut entry), mut contents) = (self.entry(name)?, Vec::new());
        entry.read_to_end(&mut contents).ok()?;
        (blake3::hash(&contents) == hash).then_some(contents)
    }

    /// The same for an entry that is too large to hold twice.
    pub(super) fn reader(&self, name: &str) -> Option<BufReader<File>> {
        let (hash, mut entry) = self.entry(name)?;
        let found = blake3::Hasher::new().update_reader(&entry).ok()?.finalize();
        entry.seek(SeekFrom::Start(blake3::OUT_LEN as u64)).ok()?;
        (found == hash).then(|| BufReader::new(entry))
    }

    /// The hash that an entry claims, and its file from there on.
    fn entry(&self, name: &str) -> Option<(blake3::Hash, File)> {
        let path = self.folder.join(name);
        let (mut entry, mut hash) = (File::open(&path).ok()?, [0; blake3::OUT_LEN]);
        entry.read_exact(&mut hash).ok()?;
        // Marks it as used. Failing to only makes it an earlier candidate for removal.
        let _ = File::options()
            .append(true)
            .open(&path)
            .and_then(|f| f.set_modified(SystemTime::now()));
        Some((hash.into(), entry))
    }

    pub(super) fn store(&self, name: &str, contents: &[u8]) -> io::Result<()> {
        self.store_with(name, |entry| entry.write_all(contents))
    }

    pub(super) fn store_with(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut draft = draft_in(&self.folder)?;
        draft.write_all(&[0; blake3::OUT_LEN])?;
        let mut entry =
            BufWriter::with_capacity(1 << 16, Hashed(&mut draft, blake3::Hasher::new()));
        write(&mut entry)?;
        let hash = entry.into_inner().map_err(io::IntoInnerError::into_error)?.1.finalize();
        draft.rewind().and_then(|()| draft.write_all(hash.as_bytes()))?;
        draft.persist(self.folder.join(name))?;
        Ok(())
    }

    pub(super) fn remove(&self, name: &str) {
        // There may be none.
        let _ = fs::remove_file(self.folder.join(name));
    }

    /// Removes old entries, and no other file, until the cache fits. What this bake used stays.
    pub(super) fn trim(&self) {
        let mut entries: Vec<_> = fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| is_ours(&entry.path()))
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

/// A file that hashes what is written to it.
struct Hashed<W>(W, blake3::Hasher);

impl<W: Write> Write for Hashed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| _ = self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Whether a file is an entry, or the draft of one that a killed bake left.
fn is_ours(path: &Path) -> bool {
    path.extension().is_some_and(|found| found == EXTENSION) || is_draft(path)
}

fn file_name(kind: &str, key: &blake3::Hash) -> String {
    format!("{kind}-{}.{EXTENSION}", &key.to_hex()[..32])
}

/// A file, with a text that changes whenever it is written or replaced.
fn stamped(path: &Path) -> io::Result<(String, File)> {
    let file = File::open(path)?;
    let found = file.metadata()?;
    let stamp = format!("{path:?} {} {:?} {:?}", found.len(), found.modified()?, found.created());
    // Packagers set the time of writing, but none can set that of the last change.
    #[cfg(unix)]
    let stamp = {
        use std::os::unix::fs::MetadataExt;
        format!("{stamp} {} {} {}", found.ino(), found.ctime(), found.ctime_nsec())
    };
    Ok((stamp, file))
}
