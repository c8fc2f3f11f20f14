//! Plays the presets of a pack's regions, beside whichever reverberator plays the rest.

use super::super::message::{TailTarget, ZONES};
use super::tails::Tails;
use crate::dsp::{Field, Frames, LANES, Lanes, SILENT_FRAMES};
use crate::reverb::{PresetTail, Tail, Tuning, Widener};
use sonobake_format::preset::{MAX_PRESETS, Preset};

const _: () = assert!(MAX_PRESETS <= LANES, "each preset has a lane");

/// One pack's presets. It is built and dropped on the game's thread.
pub(in crate::engine) struct PresetBank {
    side: usize,
    tails: Tails,
}

impl PresetBank {
    pub(in crate::engine) fn new(presets: &[Preset], side: usize, sample_rate: u32) -> Box<Self> {
        let tail = |preset| Box::new(PresetTail::new(preset, sample_rate)) as Box<dyn Tail>;
        let mut tails = Tails::new(presets.iter().map(tail).collect(), sample_rate);
        tails.aim(&std::array::from_fn(|index| {
            Some(TailTarget {
                tuning: Tuning { t60_s: presets.get(index)?.t30_s, mean_free_path_m: 0.0 },
                beams: [Lanes::unit(0); ZONES],
                spreads: [Widener::diffuse_gains() - Lanes::unit(0); ZONES],
            })
        }));
        Box::new(Self { side, tails })
    }
}

/// Packs take the two sides in turn, so that the last one's presets ring out.
pub(super) struct Presets {
    banks: [Option<Box<PresetBank>>; 2],
    /// The input of each preset of each side.
    pub sends: [Frames; 2],
}

impl Presets {
    pub(super) fn new() -> Self {
        Self { banks: [None, None], sends: [SILENT_FRAMES; 2] }
    }

    /// Takes a bank, and leaves the one that it replaces.
    pub(super) fn exchange(&mut self, bank: &mut Option<Box<PresetBank>>) {
        if let Some(side) = bank.as_ref().map(|bank| bank.side) {
            std::mem::swap(&mut self.banks[side], bank);
        }
    }

    pub(super) fn render(&mut self, field: &mut Field) {
        for (bank, sends) in self.banks.iter_mut().zip(&mut self.sends) {
            if let Some(bank) = bank {
                bank.tails.render(sends, field);
                *sends = SILENT_FRAMES;
            }
        }
    }
}
