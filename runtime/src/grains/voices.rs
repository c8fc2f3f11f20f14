//! The grains that are sounding, and the kernel that mixes them.

use super::bank::Bank;
use super::texture::SLOTS;
use crate::dsp::simd::vectorised;
use crate::dsp::{BLOCK, Block, Field, LANES, Lanes, RAMP};

/// The most voices: far out in the Poisson tail of the single grains' mean, plus the bed's.
pub(super) const MAX_VOICES: usize = 64;

/// One grain, or one stretch of the bed.
#[derive(Clone, Copy, Default)]
pub(super) struct Voice {
    /// Its gain into each channel of the field.
    pub encoding: Lanes,
    /// Where in the bank its next block starts, and where it is over.
    pub position: usize,
    pub end: usize,
    /// The amplitude that it follows.
    pub slot: usize,
    /// Its gain into the reverberator.
    pub send: f32,
    /// For the bed, the length of the sine window that ends at `end`; zero for a grain.
    pub window: usize,
}

impl Voice {
    fn envelope(&self, position: usize) -> f32 {
        if self.window == 0 {
            return 1.0;
        }
        libm::sinf(
            std::f32::consts::PI * self.end.saturating_sub(position) as f32 / self.window as f32,
        )
    }
}

/// Voices are mixed this many at a time, which is what the registers hold.
const GROUP: usize = 8;

vectorised! {
    /// Adds a block of each voice to `field` and `send`, as the amplitudes go from one set to another.
    pub(super) fn mix<V>(voices: &[Voice], bank: &Bank, amplitudes: &[[f32; SLOTS]; 2], field: &mut Field, send: &mut Block) {
        let mut signals = [[0.0; BLOCK]; GROUP];
        for group in voices.chunks(GROUP) {
            let mut encodings = [V::splat(0.0); GROUP];
            for (index, voice) in group.iter().enumerate() {
                let from = amplitudes[0][voice.slot] * voice.envelope(voice.position);
                let to = amplitudes[1][voice.slot] * voice.envelope(voice.position + BLOCK);
                let samples = bank.block_at(voice.position);
                for start in (0..BLOCK).step_by(LANES) {
                    let gain = V::load_at(&RAMP, start).mul_add(V::splat(to - from), V::splat(from));
                    let signal = V::load_at(samples, start) * gain;
                    signal.store_at(&mut signals[index], start);
                    signal.mul_add(V::splat(voice.send), V::load_at(send, start)).store_at(send, start);
                }
                encodings[index] = V::load(&voice.encoding.0);
            }
            for (frame, sum) in field.iter_mut().enumerate() {
                let mut total = V::load(&sum.0);
                for index in 0..GROUP {
                    total = V::splat(signals[index][frame]).mul_add(encodings[index], total);
                }
                total.store(&mut sum.0);
            }
        }
    }
}
