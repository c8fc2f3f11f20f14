//! Jobs as files, so that other machines can run them.

use super::{Cache, Job, Progress, encode};
use crate::error::{Error, Result};
use rayon::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Jobs that share their inputs. The fields are the keys of `job export`.
#[derive(Debug, Serialize)]
pub(crate) struct Batch {
    kind: &'static str,
    label: String,
    /// The file of the shared inputs.
    inputs: String,
    /// A file for each job. Its result goes into the cache under the same name.
    jobs: Vec<String>,
}

/// A folder that takes the jobs which the cache lacks.
pub(crate) struct Export {
    folder: PathBuf,
    batches: Mutex<Vec<Batch>>,
}

impl Export {
    pub(crate) fn new(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder)
            .map_err(|cause| Error::file("create", folder, cause.kind()))?;
        Ok(Self { folder: folder.to_owned(), batches: Mutex::default() })
    }

    /// Writes a batch. Each job comes with its name in the cache.
    pub(super) fn add<'a, J: Job + 'a>(
        &self,
        label: &str,
        shared: &J::Shared,
        jobs: impl Iterator<Item = (&'a str, &'a J)>,
    ) -> Result<()> {
        let write = |name: &str, bytes: &[u8]| {
            let path = self.folder.join(name);
            std::fs::write(&path, bytes)
                .map_err(|cause| Error::file("write", &path, cause.kind()))?;
            Ok(name.to_owned())
        };
        let shared = encode(shared);
        let inputs = write(
            &format!("{}-{}.inputs", J::KIND, &blake3::hash(&shared).to_hex()[..32]),
            &shared,
        )?;
        let jobs = jobs.map(|(name, job)| write(name, &encode(job))).collect::<Result<_>>()?;
        let batch = Batch { kind: J::KIND, label: label.into(), inputs, jobs };
        self.batches.lock().unwrap_or_else(PoisonError::into_inner).push(batch);
        Ok(())
    }

    /// The batches that were written since the last call.
    pub(crate) fn take(&self) -> Vec<Batch> {
        std::mem::take(&mut self.batches.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// A kind of job, as a worker finds it by its name.
pub(crate) struct Kind {
    pub name: &'static str,
    /// Runs exported jobs, given the file of their inputs, and keeps their results in a cache.
    pub run: fn(&Path, &[PathBuf], &Cache) -> Result<()>,
}

impl Kind {
    pub(crate) const fn of<J: Job>() -> Self {
        Self { name: J::KIND, run: run_exported::<J> }
    }
}

fn run_exported<J: Job>(inputs: &Path, jobs: &[PathBuf], results: &Cache) -> Result<()> {
    let shared: J::Shared = read(inputs)?;
    let prepared = J::prepare(&shared)?;
    jobs.par_iter().with_max_len(1).try_for_each(|path| {
        let output = read::<J>(path)?.run(&shared, &prepared, &Progress::default())?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        results
            .store(&name, &encode(&output))
            .map_err(|cause| Error::file("keep the result of", path, cause.kind()))
    })
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = std::fs::read(path).map_err(|cause| Error::file("read", path, cause.kind()))?;
    rmp_serde::from_slice(&bytes).map_err(|cause| {
        Error::file("read", path, cause)
            .cure("run it with the same build of Sonobake that exported it")
    })
}
