//! Runs stages and batches of jobs on the threads, or finds their results in the cache.

use super::{Bar, Batch, Cache, Checkpoint, Export, Job, encode};
use crate::error::{Error, Result};
use crate::warning::Warnings;
use rayon::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// Runs batches of jobs. The default has no cache and shows nothing.
#[derive(Default)]
pub(crate) struct Runner {
    cache: Option<Arc<Cache>>,
    shows_progress: bool,
    /// Where jobs go in place of being run.
    export: Option<Export>,
    jobs: AtomicU64,
    jobs_cached: AtomicU64,
    has_kept: AtomicBool,
    /// Why a result could not be kept. The bake goes on without.
    cache_fault: OnceLock<std::io::ErrorKind>,
}

impl Runner {
    pub(crate) fn new(cache: Option<Cache>, shows_progress: bool) -> Self {
        Self { cache: cache.map(Arc::new), shows_progress, ..Self::default() }
    }

    /// The same runner, but it runs no job: it exports a batch that the cache lacks, and fails.
    pub(crate) fn exporting(self, export: Export) -> Self {
        Self { export: Some(export), ..self }
    }

    /// The batches on which a stage stopped. If there are none, any error of its is a true one.
    pub(crate) fn exported_by<T>(&self, stage: Result<T>) -> Result<Vec<Batch>> {
        let batches = self.export.as_ref().map(Export::take).unwrap_or_default();
        if batches.is_empty() { stage.map(|_| batches) } else { Ok(batches) }
    }

    /// The outputs of `jobs`, in their order. They run side by side under a bar called `label`.
    pub(crate) fn run<J: Job>(
        &self,
        label: &str,
        shared: &J::Shared,
        jobs: &[J],
    ) -> Result<Vec<J::Output>> {
        let mut slots = self.look_up(shared, jobs);
        let missing = slots.iter().filter(|slot| slot.output.is_none()).count();
        self.jobs.fetch_add(jobs.len() as u64, Relaxed);
        self.jobs_cached.fetch_add((jobs.len() - missing) as u64, Relaxed);
        if missing > 0 {
            if let Some(export) = &self.export {
                let lacking = slots.iter().zip(jobs).filter(|(slot, _)| slot.output.is_none());
                export.add(label, shared, lacking.map(|(slot, job)| (slot.name.as_str(), job)))?;
                return Err(Error::new("the jobs were exported"));
            }
            let bar = Bar::new(label, missing, self.shows_progress);
            let prepared = J::prepare(shared)?;
            let run = |(job, slot): (&J, &mut Slot<J>)| -> Result<()> {
                let checkpoint = self.cache.clone().map(|cache| Checkpoint::new(cache, &slot.name));
                let progress = bar.job(checkpoint);
                let output = job.run(shared, &prepared, &progress)?;
                self.keep(&slot.name, &output);
                progress.checkpoint.iter().for_each(Checkpoint::discard);
                slot.output = Some(output);
                progress.reach(1.0);
                Ok(())
            };
            let pairs = jobs.par_iter().zip(&mut slots).with_max_len(1);
            // The first error in the jobs' order is the same whatever the threads.
            let failure =
                pairs.filter(|(_, slot)| slot.output.is_none()).map(run).find_first(Result::is_err);
            failure.unwrap_or(Ok(()))?;
        }
        Ok(slots.into_iter().filter_map(|slot| slot.output).collect())
    }

    /// What a stage of the bake makes of `inputs`, which must hold all that can change that. It runs
    /// on this machine, and only if the cache lacks it; its warnings and its jobs count either way.
    pub(crate) fn remember<T: Serialize + DeserializeOwned>(
        &self,
        kind: &str,
        inputs: &impl Serialize,
        warnings: &mut Warnings,
        stage: impl FnOnce(&mut Warnings) -> Result<T>,
    ) -> Result<T> {
        let Some(cache) = &self.cache else { return stage(warnings) };
        let name = cache.name(kind, &[&encode(inputs)]);
        let (output, own_warnings, _) = match self.find::<(T, Warnings, u64)>(&name) {
            Some(found) => {
                self.jobs.fetch_add(found.2, Relaxed);
                self.jobs_cached.fetch_add(found.2, Relaxed);
                found
            }
            None => {
                let (mut own_warnings, jobs) = (Warnings::default(), self.jobs.load(Relaxed));
                let output = stage(&mut own_warnings)?;
                let made = (output, own_warnings, self.jobs.load(Relaxed) - jobs);
                self.keep(&name, &made);
                made
            }
        };
        warnings.append(own_warnings);
        Ok(output)
    }

    /// How many jobs were asked for, and how many of them the cache held.
    pub(crate) fn finish(self, warnings: &mut Warnings) -> (u64, u64) {
        let (jobs, jobs_cached) = (self.jobs.into_inner(), self.jobs_cached.into_inner());
        if let Some(cache) = self.cache.filter(|_| self.has_kept.into_inner()) {
            cache.trim();
        }
        if let Some(fault) = self.cache_fault.get() {
            warnings.add_about_file(format!(
                "some results could not be cached ({fault}), so the next bake will redo them"
            ));
        }
        (jobs, jobs_cached)
    }

    fn look_up<J: Job>(&self, shared: &J::Shared, jobs: &[J]) -> Vec<Slot<J>> {
        let Some(cache) = &self.cache else {
            return jobs.iter().map(|_| Slot { name: String::new(), output: None }).collect();
        };
        let shared = blake3::hash(&encode(shared));
        let find = |job| {
            let name = cache.name(J::KIND, &[shared.as_bytes(), &encode(job)]);
            Slot { output: self.find(&name), name }
        };
        jobs.par_iter().map(find).collect()
    }

    fn find<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        rmp_serde::from_slice(&self.cache.as_ref()?.load(name)?).ok()
    }

    fn keep(&self, name: &str, output: &impl Serialize) {
        self.has_kept.store(true, Relaxed);
        if let Some(Err(fault)) =
            self.cache.as_ref().map(|cache| cache.store(name, &encode(output)))
        {
            self.cache_fault.get_or_init(|| fault.kind());
        }
    }
}

/// A job's name in the cache, and its output once that is known.
struct Slot<J: Job> {
    name: String,
    output: Option<J::Output>,
}
