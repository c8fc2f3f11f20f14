//! What a bake is expected to take, and what the machine has.

use std::fs::read_to_string;

/// What a part of a bake is expected to take.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// Time on one core of the reference machine, a Zen 4 with AVX-512.
    pub core_seconds: f64,
    /// The most memory held at once.
    pub memory_bytes: u64,
    /// What it adds to the pack.
    pub pack_bytes: u64,
}

impl Estimate {
    /// This part and another, one after the other.
    pub(crate) fn then(self, next: Self) -> Self {
        Self {
            core_seconds: self.core_seconds + next.core_seconds,
            memory_bytes: self.memory_bytes.max(next.memory_bytes),
            pack_bytes: self.pack_bytes.saturating_add(next.pack_bytes),
        }
    }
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

fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
