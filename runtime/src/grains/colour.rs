//! The filter that takes an ambience's highs behind a wall or at a distance.

use crate::dsp::{
    Block, EqualiserBank, Field, LANES, Lanes, Pace, SILENT_FRAMES, Shelves, Smoothed, is_silent,
};
use sonobake_format::bands::{BANDS, Bands};

/// The blocks for which the send's filter runs on after its last sound, to ring out.
const RING_BLOCKS: u32 = 32;

/// One gliding equaliser, on every channel of the field and on the send.
pub(super) struct Colour {
    shelves: Shelves,
    setting: Smoothed,
    field: EqualiserBank,
    send: EqualiserBank,
    send_blocks_left: u32,
}

impl Colour {
    pub(super) fn new(sample_rate: u32) -> Self {
        let shelves = Shelves::new(sample_rate);
        let setting = Smoothed::at(shelves.design(&[1.0; BANDS]));
        Self {
            shelves,
            setting,
            field: EqualiserBank::default(),
            send: EqualiserBank::default(),
            send_blocks_left: 0,
        }
    }

    /// Glides to passing these energies, or takes them on `at_once`.
    pub(super) fn aim(&mut self, energy: &Bands, at_once: bool) {
        self.setting.target = self.shelves.design(energy);
        if at_once {
            self.setting = Smoothed::at(self.setting.target);
        }
    }

    /// Filters `dry` and adds it to `field`, and filters `send` in place.
    pub(super) fn apply(
        &mut self,
        pace: &Pace,
        dry: &mut Field,
        field: &mut Field,
        send: &mut Block,
    ) {
        self.send_blocks_left =
            if is_silent(send) { self.send_blocks_left.saturating_sub(1) } else { RING_BLOCKS };
        let (from, to) = self.setting.step::<Lanes>(pace);
        self.field.settings = [[from; LANES], [to; LANES]];
        self.send.settings = self.field.settings;
        self.field.run(&self.shelves, dry);
        field.iter_mut().zip(dry).for_each(|(sum, frame)| *sum = *sum + *frame);
        if self.send_blocks_left > 0 {
            let mut frames = SILENT_FRAMES;
            frames.iter_mut().zip(&*send).for_each(|(frame, sample)| frame.0[0] = *sample);
            self.send.run(&self.shelves, &mut frames);
            frames.iter().zip(send).for_each(|(frame, sample)| *sample = frame.0[0]);
        }
    }
}
