//! Granular synthesis of an ambience from its event loudness density.
//!
//! The loudest arrivals are played one by one, as a Poisson process, each from its own direction.
//! The dense, quiet rest is a bed of the same grains, so the cost does not grow with the density.

mod bank;
mod colour;
mod directions;
mod spawner;
mod texture;
mod voices;

use crate::dsp::{
    BLOCK, Block, Field, FlushDenormals, LANES, Lanes, Pace, SILENT_FRAMES, Smoothed,
};
use crate::output::prepare_for_rate;
use crate::{AmbienceParameters, Error, Pack};
use colour::Colour;
use sonobake_format::header::{MAX_DENSITY, MAX_GAIN_DB};
use sonobake_format::units::db_to_energy;
use spawner::Spawner;
use texture::{SLOTS, Texture, bounded};

/// Below this amplitude, −160 dB, nothing is played.
const INAUDIBLE: f32 = 1e-8;

/// Plays one ambience. Building it allocates; nothing else does.
///
/// It has no latency, and follows new parameters within about 50 ms.
pub struct GrainSynth(Box<Synth>);

struct Synth {
    sample_rate: f32,
    pace: Pace,
    authored_density: f32,
    density: f32,
    gain_db: f32,
    heard: AmbienceParameters,
    /// Whether `texture` is behind the three fields above.
    is_stale: bool,
    texture: Texture,
    amplitudes: [Smoothed; SLOTS / LANES],
    spawner: Spawner,
    colour: Colour,
    /// The block that [`GrainSynth::render`] is giving out, and how much of it has gone.
    spare: (Field, Block, usize),
}

impl GrainSynth {
    /// A silent synthesiser for the ambience of an index, at its authored density and gain.
    pub fn new(pack: &Pack, ambience: usize, sample_rate: u32, seed: u64) -> Result<Self, Error> {
        prepare_for_rate(sample_rate)?;
        let entry = pack.ambience_entry(ambience)?;
        let grains = pack.grains(entry.grains, sample_rate)?;
        Ok(Self::of_grains(&grains, entry.density, entry.gain_db, sample_rate, seed))
    }

    fn of_grains(
        grains: &[Vec<f32>],
        density: f32,
        gain_db: f32,
        sample_rate: u32,
        seed: u64,
    ) -> Self {
        Self(Box::new(Synth {
            sample_rate: sample_rate as f32,
            pace: Pace::new(sample_rate),
            authored_density: density,
            density,
            gain_db,
            heard: AmbienceParameters::default(),
            is_stale: false,
            texture: Texture::SILENT,
            amplitudes: Default::default(),
            spawner: Spawner::new(grains, sample_rate as f32, seed),
            colour: Colour::new(sample_rate),
            spare: (SILENT_FRAMES, [0.0; BLOCK], BLOCK),
        }))
    }

    /// Glides to how the ambience sounds at the listener.
    pub fn set(&mut self, heard: &AmbienceParameters) {
        self.0.heard.clone_from(heard);
        self.0.is_stale = true;
    }

    /// Sets the events a second that the source emits. Twice as many are 3 dB louder.
    pub fn set_density(&mut self, events_per_s: f32) {
        self.0.density = bounded(events_per_s, MAX_DENSITY);
        self.0.is_stale = true;
    }

    /// Glides to a gain, which replaces the authored one.
    pub fn set_gain_db(&mut self, gain_db: f32) {
        self.0.gain_db = if gain_db.is_nan() { -MAX_GAIN_DB } else { gain_db.min(MAX_GAIN_DB) };
        self.0.is_stale = true;
    }

    /// Adds the next frames to `field`, whose `N` channels, at most 16, are world-space ambisonics.
    ///
    /// It writes into `send`, a sample for each frame, what should feed the room's reverberator.
    /// That is scaled for a tail of 0 dB, and the total level is right only if it is played. Where
    /// the parameters hold no reverberation, it is silent.
    pub fn render<const N: usize>(&mut self, field: &mut [[f32; N]], send: &mut [f32]) {
        const { assert!(N <= LANES) };
        let _flushed = FlushDenormals::start();
        for (frame, send) in field.iter_mut().zip(send) {
            if self.0.spare.2 == BLOCK {
                let (mut block, mut sent) = (SILENT_FRAMES, [0.0; BLOCK]);
                self.render_block(&mut block, &mut sent);
                self.0.spare = (block, sent, 0);
            }
            let (block, sent, next) = &mut self.0.spare;
            frame.iter_mut().zip(&block[*next].0).for_each(|(sum, sample)| *sum += sample);
            *send = sent[*next];
            *next += 1;
        }
    }

    /// Adds a block to `field`, and writes one into `send`.
    pub(crate) fn render_block(&mut self, field: &mut Field, send: &mut Block) {
        let synth = &mut *self.0;
        if std::mem::take(&mut synth.is_stale) {
            synth.refresh();
        }
        send.fill(0.0);
        let mut amplitudes = [[0.0; SLOTS]; 2];
        for (index, smoothed) in synth.amplitudes.iter_mut().enumerate() {
            let (from, to) = smoothed.step::<Lanes>(&synth.pace);
            amplitudes[0][index * LANES..][..LANES].copy_from_slice(&from.0);
            amplitudes[1][index * LANES..][..LANES].copy_from_slice(&to.0);
        }
        if amplitudes[1].iter().all(|amplitude| *amplitude < INAUDIBLE) {
            synth.spawner.stop();
            return;
        }
        let mut dry = SILENT_FRAMES;
        synth.spawner.play(&synth.texture, &amplitudes, &mut dry, send);
        synth.colour.apply(&synth.pace, &mut dry, field, send);
    }
}

impl Synth {
    fn refresh(&mut self) {
        let event_energy = db_to_energy(self.gain_db) / self.authored_density;
        self.texture = Texture::new(
            &self.heard,
            self.density,
            event_energy,
            self.spawner.bank(),
            self.sample_rate,
        );
        for (smoothed, target) in
            self.amplitudes.iter_mut().zip(self.texture.amplitudes.as_chunks().0)
        {
            smoothed.target = Lanes(*target);
        }
        if !self.heard.bins.is_empty() {
            self.spawner.aim(&self.heard.loud, &self.heard.quiet);
            self.colour.aim(&self.texture.colour, self.spawner.is_stopped());
        }
    }
}

#[cfg(test)]
mod tests;
