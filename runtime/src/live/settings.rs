//! What is fixed when a live level is made.

use crate::Error;
use crate::engine::settings::within;
use sonobake_format::air::Air;

/// How a [`LiveLevel`](super::LiveLevel) is traced. Start from the default, and change what you need.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LiveSettings {
    /// The straight pieces of ray that are followed for each second of play, at any frame rate.
    /// Four times as many halve the noise. From 1,000 to 100 million; the default is 200,000.
    pub segments_per_s: u32,
    /// How long a ray counts toward the late reverberation. Early reflections keep theirs
    /// for a third as long. Motion shortens both, and while nothing at all moves they grow
    /// fourfold. From 0.1 to 60 s; the default is 3 s.
    pub memory_s: f32,
    /// The air that absorbs sound, if any does. The default is 20 °C and 50%.
    pub air: Option<Air>,
    /// Where the zero of the level's mesh lies in the world. Far from the world's own zero, set it
    /// near the level, since corners have single precision.
    pub origin: [f64; 3],
    /// The same seed and the same calls give the same parameters.
    pub seed: u64,
}

impl Default for LiveSettings {
    fn default() -> Self {
        Self {
            segments_per_s: 200_000,
            memory_s: 3.0,
            air: Some(Air::default()),
            origin: [0.0; 3],
            seed: 0,
        }
    }
}

impl LiveSettings {
    pub(super) fn check(&self) -> Result<(), Error> {
        within("segments_per_s", self.segments_per_s, 1_000..=100_000_000)?;
        within("memory_s", self.memory_s, 0.1..=60.0)?;
        if self.air.is_some_and(|air| !air.is_valid()) {
            return Err(Error::Invalid("`air` runs from -50 to 60 °C, and from 0 to 100%".into()));
        }
        Ok(())
    }
}
