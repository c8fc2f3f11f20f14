//! Starts grains at the times of a Poisson process, and stretches of the bed at a steady pace.

use super::INAUDIBLE;
use super::bank::Bank;
use super::directions::{Directions, Sphere};
use super::texture::{BED_SLOT, SLOTS, Texture};
use super::voices::{MAX_VOICES, Voice, mix};
use crate::dsp::Dice;
use crate::dsp::{BLOCK, Block, Field, Lanes};
use arrayvec::ArrayVec;
use sonobake_format::harmonics::evaluate;

/// The bed comes from this many directions, each playing its own stretch of the loop.
const HEADS: usize = 6;

/// New stretches take over this often, under sine windows that overlap by half.
const HOP_S: f32 = 0.16;

/// A grain's loudness is spread evenly over its bin: 3 dB, as a natural logarithm of amplitude.
const BIN_NEPERS: f32 = 0.345;

/// The voices, and all that decides on new ones.
pub(super) struct Spawner {
    bank: Bank,
    sample_rate: f32,
    dice: Dice,
    sphere: Sphere,
    loud: Directions,
    quiet: Directions,
    voices: ArrayVec<Voice, MAX_VOICES>,
    is_stopped: bool,
    /// How many more events are to be expected before the next one happens.
    wait: f32,
    last_grain: usize,
    hop_blocks: usize,
    /// The blocks until the bed's next hop; `None` while there is no bed.
    next_hop: Option<usize>,
    /// Where in the loop the first head last started.
    bed_place: usize,
}

impl Spawner {
    pub(super) fn new(grains: &[Vec<f32>], sample_rate: f32, seed: u64) -> Self {
        let mut dice = Dice(seed);
        Self {
            bank: Bank::new(grains, sample_rate, &mut dice),
            sample_rate,
            wait: dice.wait(),
            dice,
            sphere: Sphere::new(),
            loud: Directions::all_round(),
            quiet: Directions::all_round(),
            voices: ArrayVec::new(),
            is_stopped: true,
            last_grain: 0,
            hop_blocks: (HOP_S * sample_rate) as usize / BLOCK,
            next_hop: None,
            bed_place: 0,
        }
    }

    pub(super) fn bank(&self) -> &Bank {
        &self.bank
    }

    /// Sets where new grains come from.
    pub(super) fn aim(&mut self, loud: &[f32; 25], quiet: &[f32; 25]) {
        for (directions, harmonics) in [(&mut self.loud, loud), (&mut self.quiet, quiet)] {
            if harmonics.iter().all(|term| term.abs() <= 2.0) {
                directions.follow(&self.sphere, harmonics);
            }
        }
    }

    pub(super) fn stop(&mut self) {
        self.voices.clear();
        (self.is_stopped, self.next_hop) = (true, None);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Starts what is due, and adds a block of every voice to `field` and `send`.
    pub(super) fn play(
        &mut self,
        texture: &Texture,
        amplitudes: &[[f32; SLOTS]; 2],
        field: &mut Field,
        send: &mut Block,
    ) {
        if std::mem::take(&mut self.is_stopped) {
            // Long grains would take seconds to build up, so those that would be sounding start midway.
            let longest = self.bank.longest as f32;
            self.start_grains(texture, -longest, longest);
        }
        self.start_grains(texture, 0.0, BLOCK as f32);
        self.keep_bed(texture, amplitudes[1][BED_SLOT] >= INAUDIBLE);
        mix(&self.voices, &self.bank, amplitudes, field, send);
        self.voices.retain(|voice| {
            voice.position += BLOCK;
            voice.position < voice.end
        });
    }

    /// Starts the grains of `frames` frames, from the frame `from` of this block on.
    fn start_grains(&mut self, texture: &Texture, from: f32, frames: f32) {
        let per_frame = texture.rate() / self.sample_rate;
        let expected = per_frame * frames;
        while self.wait < expected {
            self.start_grain(texture, (from + self.wait / per_frame).floor() as isize);
            self.wait += self.dice.wait();
        }
        self.wait -= expected;
    }

    fn start_grain(&mut self, texture: &Texture, frame: isize) {
        let count = self.bank.grains.len();
        // Any grain but the last one, which would be heard as an echo.
        self.last_grain =
            (self.last_grain + 1 + self.dice.below(count.saturating_sub(1))) % count.max(1);
        let Some(&grain) = self.bank.grains.get(self.last_grain) else { return };
        let (position, end) =
            (grain.start.saturating_add_signed(-frame), grain.start + grain.length);
        if position >= end || self.voices.remaining_capacity() <= 2 * HEADS {
            return;
        }
        let slot = texture.bin_at(self.dice.share());
        let directions = if slot < texture.loud_bins { &self.loud } else { &self.quiet };
        let direction = directions.draw(&self.sphere, self.dice.share(), &mut self.dice);
        let spread = libm::expf(BIN_NEPERS * (self.dice.share() - 0.5));
        let gain = self.dice.sign() * spread * (BIN_NEPERS / libm::sinhf(BIN_NEPERS)).sqrt();
        let (dry, send) =
            (gain * (1.0 - texture.wetness[slot]).sqrt(), gain * texture.wetness[slot].sqrt());
        let encoding = Lanes(evaluate(direction).map(|term| term * dry));
        let _ = self.voices.try_push(Voice { encoding, position, end, slot, send, window: 0 });
    }

    fn keep_bed(&mut self, texture: &Texture, is_audible: bool) {
        let hop = self.hop_blocks * BLOCK;
        if self.next_hop.is_none() && is_audible {
            // The bed's own amplitude rises from nothing, so its first stretches start at full height.
            self.start_heads(texture, hop);
            self.next_hop = Some(0);
        }
        self.next_hop = match self.next_hop {
            Some(0) if is_audible => {
                self.start_heads(texture, 2 * hop);
                Some(self.hop_blocks - 1)
            }
            other => other.and_then(|blocks| blocks.checked_sub(1)),
        };
    }

    /// Starts stretches of the bed that have `length` samples left to play.
    fn start_heads(&mut self, texture: &Texture, length: usize) {
        let (bed, window) = (self.bank.bed, 2 * self.hop_blocks * BLOCK);
        let apart = bed.length / HEADS;
        // The new heads fall between the old ones: two at nearly one place would be a comb filter.
        self.bed_place +=
            window / 2 + apart / 4 + self.dice.below(apart / 2) + apart * self.dice.below(HEADS);
        self.bed_place %= bed.length;
        let offset = self.dice.share();
        for head in 0..HEADS {
            let share = (head as f32 + offset) / HEADS as f32;
            let (directions, share) = match share - texture.loud_bed {
                ..0.0 => (&self.loud, share / texture.loud_bed),
                rest => (&self.quiet, rest / (1.0 - texture.loud_bed)),
            };
            let direction = directions.draw(&self.sphere, share, &mut self.dice);
            let encoding = Lanes(evaluate(direction).map(|term| term / (HEADS as f32).sqrt()));
            let position = bed.start + (self.bed_place + head * apart) % bed.length;
            let voice = Voice {
                encoding,
                position,
                end: position + length,
                slot: BED_SLOT,
                send: 0.0,
                window,
            };
            let _ = self.voices.try_push(voice);
        }
    }
}
