//! The audio thread's side of the engine. Nothing here allocates, frees, locks or waits.

mod emission;
mod mixer;
mod motion;
mod presets;
mod tails;
mod tap;
mod voice;

pub(super) use emission::Feed;
pub(super) use presets::PresetBank;
pub(super) use voice::Voice;

use super::EngineSettings;
use super::message::{AudioEnd, Update};
use super::plan::Wiring;
use crate::dsp::{BLOCK, Field, FlushDenormals, Frames, LOOKAHEAD, Pace, SILENT_FRAMES};
use crate::output::Output;
use crate::reverb::{Reverbs, VoiceReverb};
use mixer::Mixer;
use presets::Presets;
use std::sync::atomic::Ordering;
use tails::Tails;

/// Makes the sound, on the audio thread. It never allocates, frees, locks or waits.
///
/// Drop it, like the [`Engine`](crate::Engine), on another thread.
pub struct Renderer(Box<Stage>);

struct Stage {
    queues: AudioEnd,
    channels: usize,
    latency: usize,
    pace: Pace,
    /// By their numbers. Those from `voices_used` on are empty.
    voices: Vec<Option<Box<Voice>>>,
    voices_used: usize,
    mixer: Mixer,
    tails: Tails,
    presets: Presets,
    voice_reverb: Option<Box<dyn VoiceReverb>>,
    /// The input of each tail.
    sends: Frames,
    field: Field,
    output: Output,
    /// How much of the output's block has been given out.
    given: usize,
}

impl Renderer {
    pub(super) fn new(settings: &EngineSettings, queues: AudioEnd) -> (Self, Wiring) {
        let EngineSettings { sample_rate, max_sources, .. } = *settings;
        let (tails, voice_reverb) = match settings.reverb.build(settings) {
            Reverbs::Shared(tails) => (tails, None),
            Reverbs::PerVoice(reverb) => (Vec::new(), Some(reverb)),
        };
        let of_tails = tails.first().map(|tail| tail.latency());
        let of_voices = voice_reverb.as_ref().map(|reverb| reverb.latency().max(LOOKAHEAD));
        let wiring = Wiring {
            path_latency: of_voices.unwrap_or(LOOKAHEAD + of_tails.unwrap_or(0)),
            send_latency: LOOKAHEAD,
            tails: tails.len(),
            reverb_plays_images: voice_reverb.as_ref().is_some_and(|reverb| reverb.plays_images()),
        };
        let output = Output::new(settings.layout, &settings.head, sample_rate);
        let stage = Stage {
            queues,
            channels: settings.layout.channels(),
            latency: wiring.path_latency + output.latency(),
            pace: Pace::new(sample_rate),
            voices: (0..max_sources).map(|_| None).collect(),
            voices_used: 0,
            mixer: Mixer::new(sample_rate),
            tails: Tails::new(tails, sample_rate),
            presets: Presets::new(),
            voice_reverb,
            sends: SILENT_FRAMES,
            field: SILENT_FRAMES,
            output,
            given: BLOCK,
        };
        (Self(Box::new(stage)), wiring)
    }

    /// The samples in a frame.
    pub fn channels(&self) -> usize {
        self.0.channels
    }

    /// The frames by which every sound is later than its time of flight.
    pub fn latency(&self) -> usize {
        self.0.latency
    }

    /// Overwrites `output` with the next interleaved frames, however many.
    ///
    /// An update takes effect at the next multiple of 128 frames, so the sound does not depend on
    /// how it is cut into calls. Samples after the last whole frame are set to zero.
    pub fn render(&mut self, mut output: &mut [f32]) {
        let _flushed = FlushDenormals::start();
        let stage = &mut *self.0;
        while output.len() >= stage.channels {
            if stage.given == BLOCK {
                stage.take_updates();
                stage.make_block();
                stage.given = 0;
            }
            let frames = stage.output.copy(stage.given, stage.channels, output);
            stage.given += frames;
            output = &mut output[frames * stage.channels..];
        }
        output.fill(0.0);
    }
}

impl Stage {
    fn take_updates(&mut self) {
        for later in (0..self.queues.updates.slots()).rev() {
            let Ok(mut update) = self.queues.updates.pop() else { return };
            self.take_events(&mut update);
            if later == 0 {
                self.take_targets(&update);
            }
            // The ring has room. If it ever had none, a leak would be better than a free.
            std::mem::forget(self.queues.spent.push(update));
        }
    }

    fn take_events(&mut self, update: &mut Update) {
        self.presets.exchange(&mut update.presets);
        for (number, voice) in update.added.drain(..) {
            self.voices[number] = Some(voice);
            self.voices_used = self.voices_used.max(number + 1);
            self.voice_reverb.iter_mut().for_each(|reverb| reverb.reset(number));
        }
        for (number, heard) in &update.responses {
            self.voice_reverb.iter_mut().for_each(|reverb| reverb.set(*number, heard));
        }
        for (number, heard, density) in &update.ambiences {
            if let Some(synth) = self.voices[*number].as_mut().and_then(|voice| voice.synth()) {
                synth.set(heard);
                density.iter().for_each(|&density| synth.set_density(density));
            }
        }
    }

    fn take_targets(&mut self, update: &Update) {
        for target in &update.voices {
            if let Some(voice) = &mut self.voices[target.voice] {
                voice.aim(target, &update.paths[target.paths.clone()], &self.pace);
            }
        }
        self.tails.aim(&update.tails);
        self.output.turn(&update.decoder);
    }

    fn make_block(&mut self) {
        self.output.clear();
        (self.sends, self.field) = (SILENT_FRAMES, SILENT_FRAMES);
        let voices = &mut self.voices[..self.voices_used];
        for (number, slot) in voices.iter_mut().enumerate() {
            let Some(voice) = slot else { continue };
            let mut dry = [0.0; BLOCK];
            let from = voice.emit(&mut dry, &mut self.field, &self.pace);
            self.voice_reverb.iter_mut().for_each(|reverb| reverb.send(number, &dry, from));
            let rings = || self.voice_reverb.as_ref().is_some_and(|reverb| reverb.rings(number));
            if voice.is_over() && !rings() {
                std::mem::forget(slot.take().map(|voice| self.queues.ended.push((number, voice))));
            }
        }
        self.mixer.play(voices, &mut self.output.frames, &mut self.sends, &mut self.presets.sends);
        self.presets.render(&mut self.field);
        let ringing = self.tails.render(&mut self.sends, &mut self.field);
        self.queues.ringing.store(ringing, Ordering::Relaxed);
        self.voice_reverb.iter_mut().for_each(|reverb| reverb.render(&mut self.field));
        self.output.finish(&self.field);
    }
}
