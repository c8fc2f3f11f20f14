//! What a bake is expected to take, and what the machine has.

use std::fs::read_to_string;
use std::time::Instant;

/// What a part of a bake is expected to take.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// The time, on this machine and rayon's current threads.
    pub seconds: f64,
    /// The most memory held at once.
    pub memory_bytes: u64,
    /// What it adds to the pack.
    pub pack_bytes: u64,
}

impl Estimate {
    /// This part and another, one after the other.
    pub(crate) fn then(self, next: Self) -> Self {
        Self {
            seconds: self.seconds + next.seconds,
            memory_bytes: self.memory_bytes.max(next.memory_bytes),
            pack_bytes: self.pack_bytes.saturating_add(next.pack_bytes),
        }
    }
}

/// What some work gives, and its seconds.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

/// How many of rayon's current threads have a core to run on.
pub(crate) fn working_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(rayon::current_num_threads())
}

/// The least of the machine's memory, its container's, and the process's own limits, where the
/// system tells them.
pub(crate) fn available_memory() -> Option<u64> {
    [
        number_after("/proc/meminfo", "MemTotal:").map(|kib| kib * 1024),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
        number_after("/proc/self/limits", "Max data size"),
    ]
    .into_iter()
    .flatten()
    .min()
}

/// The most memory that this process has held, where the system tells it.
pub(crate) fn peak_memory() -> Option<u64> {
    number_after("/proc/self/status", "VmHWM:").map(|kib| kib * 1024)
}

/// The memory that it holds now, likewise.
pub(crate) fn present_memory() -> Option<u64> {
    number_after("/proc/self/status", "VmRSS:").map(|kib| kib * 1024)
}

fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
