//! Through which doors the sound at a place has come.

use serde::{Deserialize, Serialize};

/// The most doors that feed one place directly.
pub const FEEDERS: usize = 3;

/// The shares of a place's energy, by the last door that it passed. They sum to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Feed {
    /// The share that passed no door.
    pub free: f32,
    /// An index into the field's passages, and its share. An unused entry has no share.
    pub passages: [(u16, f32); FEEDERS],
}

impl Default for Feed {
    fn default() -> Self {
        Self { free: 1.0, passages: [(0, 0.0); FEEDERS] }
    }
}

impl Feed {
    /// The feed that has energies in the given proportions. With none at all it is free.
    pub fn new(free: f32, passages: [(u16, f32); FEEDERS]) -> Self {
        let total = free + passages.iter().map(|&(_, energy)| energy).sum::<f32>();
        if total > 0.0 {
            Self { free: free / total, passages: passages.map(|(at, energy)| (at, energy / total)) }
        } else {
            Self::default()
        }
    }

    /// The passages that have a share.
    pub fn feeders(&self) -> impl Iterator<Item = (usize, f32)> {
        self.passages
            .iter()
            .filter(|(_, share)| *share > 0.0)
            .map(|&(at, share)| (at.into(), share))
    }

    /// Whether its shares are in range, and it names only the first `passages` passages.
    pub(super) fn is_valid(&self, passages: usize) -> bool {
        let mut shares = self.passages.iter().map(|&(_, share)| share).chain([self.free]);
        shares.clone().sum::<f32>() < 1.001
            && shares.all(|share| share >= 0.0)
            && self.feeders().all(|(at, _)| at < passages)
    }
}

/// A door that an ambience's sound passes on its way out from the source.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Passage {
    /// Its index among the pack's doors.
    pub door: u32,
    /// How the sound comes to it.
    pub feed: Feed,
}

impl Passage {
    /// A door and its feed.
    pub const fn new(door: u32, feed: Feed) -> Self {
        Self { door, feed }
    }
}
