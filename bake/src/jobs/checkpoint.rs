//! What a long job has done so far, kept in the cache so that a killed bake resumes within it.

use super::Cache;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A job is saved no more often than this, unless `SONOBAKE_SAVE_SECONDS` says otherwise.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);

/// A job works this many times as long as it last took to save, or until it has worked twice as
/// long in all, if that is sooner.
const WORK_A_SAVE: u32 = 100;

/// The place of one job's unfinished state.
pub(crate) struct Checkpoint {
    cache: Arc<Cache>,
    name: String,
    least_interval: Duration,
    started: Instant,
    /// When it was last saved, and the time from then to the next.
    last: Mutex<(Instant, Duration)>,
}

impl Checkpoint {
    /// For the job whose result has this name.
    pub(super) fn new(cache: Arc<Cache>, result: &str) -> Self {
        let asked = std::env::var("SONOBAKE_SAVE_SECONDS").ok();
        let asked = asked.and_then(|text| Duration::try_from_secs_f64(text.parse().ok()?).ok());
        let least_interval = asked.unwrap_or(LEAST_INTERVAL);
        let last = Mutex::new((Instant::now(), least_interval));
        Self {
            cache,
            name: format!("unfinished-{result}"),
            least_interval,
            started: Instant::now(),
            last,
        }
    }

    /// What an earlier bake saved, if that is whole.
    pub(crate) fn saved(&self) -> Option<impl Read> {
        self.cache.reader(&self.name)
    }

    pub(crate) fn is_due(&self) -> bool {
        let (saved, interval) = *self.last.lock().unwrap_or_else(PoisonError::into_inner);
        saved.elapsed() >= interval
    }

    /// Keeps what `write` writes. The job goes on even if there is no room for it.
    pub(crate) fn save(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let started = Instant::now();
        let _ = self.cache.store_with(&self.name, write);
        let interval = (WORK_A_SAVE * started.elapsed()).min(self.started.elapsed());
        let interval = interval.max(self.least_interval);
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = (Instant::now(), interval);
    }

    /// Once the result is kept.
    pub(super) fn discard(&self) {
        self.cache.remove(&self.name);
    }
}
