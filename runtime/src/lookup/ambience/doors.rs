//! How much of an ambience the doors pass, as they stand.

use crate::lookup::openings::Openings;
use sonobake_format::ambience::{Feed, Passage};
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::space::Door;

/// The energy beyond each of a field's passages, relative to all doors standing open.
#[derive(Default)]
pub(super) struct DoorGains {
    /// How often a door had moved when `gains` were worked out.
    moves: Option<u64>,
    gains: Vec<Bands>,
}

impl DoorGains {
    pub(super) fn update(&mut self, passages: &[Passage], doors: &[Door], openings: &Openings) {
        if self.moves.replace(openings.moves()) == Some(openings.moves()) {
            return;
        }
        self.gains.clear();
        for passage in passages {
            let mut gain = self.gain(&passage.feed);
            let index = passage.door as usize;
            if let Some((door, &open)) = doors.get(index).zip(openings.get(index)) {
                gain.iter_mut().zip(door.passes(open)).for_each(|(gain, passed)| *gain *= passed);
            }
            self.gains.push(gain);
        }
    }

    /// The energy that is left of a feed.
    pub(super) fn gain(&self, feed: &Feed) -> Bands {
        let mut gain = [feed.free; BANDS];
        for (passage, share) in feed.feeders() {
            let beyond = self.gains.get(passage).unwrap_or(&[1.0; BANDS]);
            gain.iter_mut().zip(beyond).for_each(|(gain, beyond)| *gain += share * beyond);
        }
        gain.map(|gain| gain.min(1.0))
    }
}
