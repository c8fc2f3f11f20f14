//! Progress bars that show the time left.

use super::Checkpoint;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The steps of one job.
const STEPS: u64 = 10_000;

/// Where stderr is a log and no terminal, a line is printed this often.
const LOG_PERIOD_S: u64 = 5;

/// One bar, over a number of jobs of like size. It leaves the terminal when its last handle goes.
#[derive(Clone)]
pub(crate) struct Bar(Arc<Display>);

struct Display {
    bar: ProgressBar,
    /// The second at which the next line of a log is due; never, on a terminal.
    next_line_s: AtomicU64,
}

impl Bar {
    pub(crate) fn new(label: &str, jobs: usize, shown: bool) -> Self {
        let on_terminal = shown && std::io::stderr().is_terminal();
        let bar = if on_terminal { ProgressBar::no_length() } else { ProgressBar::hidden() };
        let template = "{msg:24!} {wide_bar:.cyan/blue} {percent:>3}%  {eta:>3} left";
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.set_length(jobs as u64 * STEPS);
        bar.set_message(crate::text::printable(label));
        let first_line_s = if shown && !on_terminal { 1 } else { u64::MAX };
        Self(Arc::new(Display { bar, next_line_s: AtomicU64::new(first_line_s) }))
    }

    /// The handle for one of its jobs.
    pub(crate) fn job(&self, checkpoint: Option<Checkpoint>) -> Progress {
        Progress { bar: Some(self.clone()), steps: AtomicU64::new(0), checkpoint }
    }

    fn advance(&self, steps: u64) {
        let Display { bar, next_line_s } = &*self.0;
        bar.inc(steps);
        let (now, due) = (bar.elapsed().as_secs(), next_line_s.load(Relaxed));
        if now >= due
            && next_line_s.compare_exchange(due, now + LOG_PERIOD_S, Relaxed, Relaxed).is_ok()
        {
            let share = bar.position() as f64 / bar.length().unwrap_or(1).max(1) as f64;
            let left =
                HumanDuration(bar.elapsed().mul_f64((1.0 - share).max(0.0) / share.max(1e-6)));
            // A closed log must not stop the bake.
            let _ = writeln!(
                std::io::stderr(),
                "{}: {:.0}%, {left} left",
                bar.message(),
                100.0 * share
            );
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Where a job tells how far it has come. The default tells nobody.
#[derive(Default)]
pub(crate) struct Progress {
    bar: Option<Bar>,
    steps: AtomicU64,
    /// Where it may keep what it has done, if there is a cache.
    pub checkpoint: Option<Checkpoint>,
}

impl Progress {
    /// Tells that an earlier bake did this share of the job.
    pub(crate) fn resume_at(&self, share: f32) {
        let Some(Bar(display)) = &self.bar else { return };
        // What is left is then the whole, so that the time left comes out right.
        let steps = ((share * STEPS as f32) as u64).min(STEPS);
        display.bar.dec_length(steps.saturating_sub(self.steps.fetch_max(steps, Relaxed)));
        if display.next_line_s.load(Relaxed) != u64::MAX {
            let (label, percent) = (display.bar.message(), 100.0 * share);
            // A closed log must not stop the bake.
            let _ = writeln!(std::io::stderr(), "{label}: resumed at {percent:.0}%");
        }
    }

    /// Tells that this share of the job, from 0 to 1, is done.
    pub(crate) fn reach(&self, share: f32) {
        let steps = ((share * STEPS as f32) as u64).min(STEPS);
        let gained = steps.saturating_sub(self.steps.fetch_max(steps, Relaxed));
        if let Some(bar) = self.bar.as_ref().filter(|_| gained > 0) {
            bar.advance(gained);
        }
    }
}
