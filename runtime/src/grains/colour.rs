//! The filter that takes an ambience's highs behind a wall or at a distance.

use crate::dsp::simd::{transpose, vectorised};
use crate::dsp::{
    Block, EqualiserBank, Field, LANES, Pace, SILENT_FRAMES, Shelves, Smoothed, is_silent,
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
        filter(self, pace, dry, field, send);
    }
}

vectorised! {
    fn filter<V>(colour: &mut Colour, pace: &Pace, dry: &mut Field, field: &mut Field, send: &mut Block) {
        let (from, to) = colour.setting.step::<V>(pace);
        (colour.field.from, colour.field.to) = ([from; LANES], [to; LANES]);
        transpose::<V>(&mut colour.field.from);
        transpose::<V>(&mut colour.field.to);
        colour.field.run::<V>(&colour.shelves, dry);
        for (sum, frame) in field.iter_mut().zip(dry.iter()) {
            (V::load(&sum.0) + V::load(&frame.0)).store(&mut sum.0);
        }
        if colour.send_blocks_left > 0 {
            let mut frames = SILENT_FRAMES;
            for (frame, sample) in frames.iter_mut().zip(send.iter()) {
                frame.0[0] = *sample;
            }
            (colour.send.from, colour.send.to) = (colour.field.from, colour.field.to);
            colour.send.run::<V>(&colour.shelves, &mut frames);
            for (frame, sample) in frames.iter().zip(send) {
                *sample = frame.0[0];
            }
        }
    }
}
