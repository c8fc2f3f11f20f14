//! Sounds that the baker makes itself, so that a level can be heard with no recording at hand.
//!
//! Some go into packs as grains, so all use `libm` and fixed seeds.

mod birds;
mod impacts;
mod music;
mod voice;

pub(crate) use birds::{CALL_RATE, bird_calls};
pub(crate) use voice::{VOICE_RATE, utterances};

use crate::sound::Sound;
use sonobake_format::dice::Dice;
use std::f32::consts::{PI, TAU};

/// The rate of the sounds that have no rate of their own.
const RATE: u32 = 48_000;

/// Every built-in sound peaks here, which leaves room for a near source in a live room.
const PEAK: f32 = 0.25;

/// What a take may write after `builtin:`.
pub(crate) const BUILTIN_NAMES: [&str; 4] = ["speech", "claps", "footsteps", "music"];

/// A built-in sound, made to loop.
pub(crate) fn builtin(name: &str) -> Option<Sound> {
    let (rate, mut samples) = match name {
        "speech" => (VOICE_RATE, voice::speech()),
        "claps" => (RATE, impacts::claps()),
        "footsteps" => (RATE, impacts::footsteps()),
        "music" => (RATE, music::tune()),
        _ => return None,
    };
    let peak = samples.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
    samples.iter_mut().for_each(|sample| *sample *= PEAK / peak);
    Some(Sound { rate, channels: vec![samples] })
}

/// The draws that making a sound takes.
pub(crate) trait Draws {
    fn between(&mut self, low: f32, high: f32) -> f32;

    /// A value that is spread evenly over the octaves between two.
    fn pitch(&mut self, low: f32, high: f32) -> f32 {
        low * libm::powf(high / low, self.between(0.0, 1.0))
    }

    fn noise(&mut self) -> f32 {
        self.between(-1.0, 1.0)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f32) as usize % choices.len()]
    }
}

impl Draws for Dice {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.share()
    }
}

/// A two-pole band-pass filter whose peak gain is 1.
#[derive(Default)]
pub(crate) struct Resonator {
    feedback: [f32; 2],
    state: [f32; 2],
}

impl Resonator {
    pub(crate) fn new(hz: f32, bandwidth_hz: f32, rate: f32) -> Self {
        let mut resonator = Self::default();
        resonator.tune(hz, bandwidth_hz, rate);
        resonator
    }

    fn tune(&mut self, hz: f32, bandwidth_hz: f32, rate: f32) {
        let radius = libm::expf(-PI * bandwidth_hz / rate);
        self.feedback = [2.0 * radius * libm::cosf(TAU * hz / rate), -radius * radius];
    }

    pub(crate) fn next(&mut self, input: f32) -> f32 {
        let [last, before_last] = self.state;
        let now = input + self.feedback[0] * last + self.feedback[1] * before_last;
        self.state = [now, last];
        0.5 * (1.0 + self.feedback[1]) * (now - before_last)
    }
}

/// Rises from 0 to 1 and falls back as `share` goes from 0 to 1, each over `edge` of the way.
fn swell(share: f32, edge: f32) -> f32 {
    let height = (share.min(1.0 - share) / edge).clamp(0.0, 1.0);
    height * height * (3.0 - 2.0 * height)
}

/// Adds a sound into a loop, wrapping what runs over its end.
fn add_looped(whole: &mut [f32], start: usize, sound: impl IntoIterator<Item = f32>) {
    let length = whole.len();
    for (index, sample) in sound.into_iter().enumerate() {
        whole[(start + index) % length] += sample;
    }
}
