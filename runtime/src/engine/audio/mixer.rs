//! Plays the taps of all voices, sixteen at a time, one in each lane.

use super::tap::Tap;
use super::voice::Voice;
use crate::dsp::simd::{interleave, vectorised};
use crate::dsp::{
    BLOCK, DelayLine, EqualiserBank, Frames, LANES, Lanes, Matrix, Pace, Row, SILENT_FRAMES,
    Shelves, mix,
};
use arrayvec::ArrayVec;

pub(super) struct Mixer {
    pace: Pace,
    shelves: Shelves,
    rows: [Row; LANES],
    frames: Frames,
    bank: EqualiserBank,
    /// The pans before and after the block.
    pans: [Matrix; 2],
}

/// The taps that are waiting for their lanes to fill.
type Group<'a> = ArrayVec<(&'a mut Tap, &'a DelayLine), LANES>;

impl Mixer {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self {
            pace: Pace::new(sample_rate),
            shelves: Shelves::new(sample_rate),
            rows: [[0.0; BLOCK + LANES]; LANES],
            frames: SILENT_FRAMES,
            bank: EqualiserBank::default(),
            pans: Default::default(),
        }
    }

    /// Adds the direct and early paths to `panned`, and the sends to the tails' and the presets'.
    pub(super) fn play(
        &mut self,
        voices: &mut [Option<Box<Voice>>],
        panned: &mut Frames,
        sends: &mut Frames,
        [first, second]: &mut [Frames; 2],
    ) {
        let mut buses = [panned, sends, first, second].map(|bus| (Group::new(), bus));
        for voice in voices.iter_mut().flatten().filter(|voice| !voice.is_idle()) {
            let Voice { taps, line, .. } = &mut **voice;
            for tap in taps {
                let (group, bus) = &mut buses[tap.bus()];
                group.push((tap, line));
                if group.is_full() {
                    play_group(self, group, bus);
                }
            }
        }
        for (group, bus) in buses.iter_mut().filter(|(group, _)| !group.is_empty()) {
            play_group(self, group, bus);
        }
    }
}

vectorised! {
    /// Plays a group into a bus, and empties it.
    fn play_group<V>(mixer: &mut Mixer, group: &mut Group<'_>, bus: &mut Frames) {
        let Mixer { pace, shelves, rows, frames, bank, pans } = mixer;
        let ([from, to], [first, last]) = (&mut *pans, &mut bank.settings);
        for (lane, (tap, line)) in group.iter_mut().enumerate() {
            line.read::<V>(&tap.sweep, &mut rows[lane]);
            (first[lane], last[lane]) = tap.equaliser.step::<V>(pace);
            bank.state[lane] = tap.filter_state;
            let (before, after) = tap.pan.step::<V>(pace);
            let gains = tap.step_fades(pace);
            (V::load(&before.0) * V::splat(gains[0])).store(&mut from[lane].0);
            (V::load(&after.0) * V::splat(gains[1])).store(&mut to[lane].0);
        }
        for rows in [first, last, &mut bank.state, from, to] {
            rows[group.len()..].fill(Lanes::ZERO);
        }
        let block = |lane: usize| rows[lane].first_chunk().expect("a row is longer than a block");
        interleave(&std::array::from_fn(block), frames);
        bank.run(shelves, frames);
        mix(frames, group.len(), pans, bus);
        for ((tap, _), state) in group.drain(..).zip(&bank.state) {
            tap.filter_state = *state;
        }
    }
}
