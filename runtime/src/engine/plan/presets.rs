//! Sends the share of a source's reverberation that belongs to a region's preset.

use super::super::audio::PresetBank;
use super::super::message::Route;
use crate::{Bands, Reverb};
use sonobake_format::preset::Preset;
use sonobake_format::units::{db_to_energy, energy_to_db};

/// What the renderer has of the present pack's presets.
#[derive(Default)]
pub(in crate::engine) struct Loaded {
    /// The last that were built, and how many of them the present pack has: all or none.
    built: Vec<Preset>,
    count: usize,
    side: usize,
    /// They go with the next update.
    pub(super) unsent: Option<Box<PresetBank>>,
}

/// What a source gives to a preset.
pub(super) struct PresetSend {
    pub route: Route,
    pub index: usize,
    pub energy: Bands,
}

impl Loaded {
    pub(in crate::engine) fn replace(&mut self, presets: &[Preset], sample_rate: u32) {
        self.count = presets.len();
        // A level that is baked again, or left and entered, keeps its presets ringing.
        if self.count > 0 && self.built != presets {
            self.built = presets.to_vec();
            self.side ^= usize::from(self.unsent.is_none());
            self.unsent = Some(PresetBank::new(presets, self.side, sample_rate));
        }
    }

    /// Takes a preset's share out of a reverberation. If it is not loaded, all is left to the tails.
    pub(super) fn split(&self, reverb: &mut Reverb) -> Option<PresetSend> {
        let preset = reverb.preset.filter(|preset| preset.index < self.count)?;
        let energy = reverb.level_db.map(|db| preset.share * db_to_energy(db));
        let slopes = reverb.slopes.iter_mut().flat_map(|slope| &mut slope.level_db);
        for level_db in slopes.chain(&mut reverb.level_db) {
            *level_db = energy_to_db((1.0 - preset.share) * db_to_energy(*level_db));
        }
        let blocks = reverb.profile.iter_mut().flatten();
        blocks.flat_map(|block| &mut block.energy).for_each(|left| *left *= 1.0 - preset.share);
        let route = Route::Preset { side: self.side, index: preset.index };
        Some(PresetSend { route, index: preset.index, energy })
    }
}
