//! Granular synthesis of an ambience from its event loudness density.

use crate::{AmbienceParameters, Error, Pack};

/// Plays one ambience. Building it allocates; nothing else does.
pub struct GrainSynth {}

impl GrainSynth {
    /// A silent synthesiser for the ambience of an index, at its authored density and gain.
    pub fn new(
        _pack: &Pack,
        _ambience: usize,
        _sample_rate: u32,
        _seed: u64,
    ) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// Glides to how the ambience sounds at the listener.
    pub fn set(&mut self, _heard: &AmbienceParameters) {}

    /// Sets the events a second that the source emits. Twice as many are 3 dB louder.
    pub fn set_density(&mut self, _events_per_s: f32) {}

    /// Glides to a gain, which replaces the authored one.
    pub fn set_gain_db(&mut self, _gain_db: f32) {}

    /// Adds the next samples to `field`: 1, 4, 9 or 16 world-space ambisonic channels of one length.
    ///
    /// It writes into `send`, of the same length, what should feed the room's reverberator. That is
    /// scaled for a tail of 0 dB in every band, and the total level is right only if it is played.
    pub fn render(&mut self, _field: &mut [&mut [f32]], send: &mut [f32]) {
        send.fill(0.0);
    }
}
