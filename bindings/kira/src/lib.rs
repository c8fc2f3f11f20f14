#![doc = include_str!("../README.md")]

mod output;
mod rate;
mod track;

pub use output::{Output, OutputHandle, engine};
pub use track::{TrackSource, TrackStream};

use kira::sound::static_sound::StaticSoundData;
use sonobake_runtime::{Clip, Engine, Error, Playback};

/// Makes a clip of a sound that kira has loaded: its slice, mixed to mono, without its settings.
pub fn load_clip(
    engine: &Engine,
    sound: &StaticSoundData,
    playback: Playback,
) -> Result<Clip, Error> {
    let frames = (0..sound.num_frames()).filter_map(|index| sound.frame_at_index(index));
    let samples: Vec<f32> = frames.map(|frame| frame.as_mono().left).collect();
    engine.load_clip(&samples, sound.sample_rate, playback)
}
