//! The game thread's side of the engine.

mod level;

use super::audio::{Feed, Renderer, Voice};
use super::message::{GameEnd, Update, queues};
use super::plan::Planner;
use super::settings::within;
use super::signal::Sound;
use super::source::{Kind, Source};
use super::{Clip, EngineSettings, Playback, Signal, SourceSettings, validate};
use crate::dsp::FADE_S;
use crate::reverb::{ClipSpectra, ReverbKind};
use crate::{Emitter, Error, Listener, Lookup, SourceParameters};
use sonobake_format::units::db_to_amplitude;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// The mean square that a stream, or an ambience of 0 dB, is taken to have: −20 dBFS.
const ASSUMED_POWER: f32 = 0.01;

/// Names a source or an ambience. An engine never gives the same one twice, and never 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(u64);

impl From<SourceId> for u64 {
    fn from(id: SourceId) -> Self {
        id.0
    }
}

impl From<u64> for SourceId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

/// What a game tells of its sounds. Nothing is heard of a change until [`update`](Self::update).
///
/// A call that fails changes nothing. The [crate](crate) opens with an example.
pub struct Engine {
    settings: EngineSettings,
    /// The longest delay that a voice holds, in samples.
    longest_delay: usize,
    queues: GameEnd,
    spare_updates: Vec<Box<Update>>,
    planner: Planner,
    lookup: Option<Lookup>,
    listener: Listener,
    sources: BTreeMap<SourceId, Source>,
    last_id: u64,
    free_voices: Vec<usize>,
    new_voices: Vec<(usize, Box<Voice>)>,
}

impl Engine {
    /// An engine in the open air, and the renderer that goes to the audio thread.
    pub fn new(settings: &EngineSettings) -> Result<(Self, Renderer), Error> {
        settings.check()?;
        let (game_end, audio_end) = queues(settings.max_sources);
        let (renderer, wiring) = Renderer::new(settings, audio_end);
        let flight = (settings.max_delay_s * settings.sample_rate as f32) as usize;
        let engine = Self {
            settings: settings.clone(),
            longest_delay: flight + wiring.path_latency,
            queues: game_end,
            spare_updates: Vec::new(),
            planner: Planner::new(settings, wiring),
            lookup: None,
            listener: Listener::at([0.0; 3]),
            sources: BTreeMap::new(),
            last_id: 0,
            free_voices: (0..settings.max_sources).rev().collect(),
            new_voices: Vec::new(),
        };
        Ok((engine, renderer))
    }

    /// The lookup in the present pack, through which its doors are set and it is placed.
    ///
    /// To change the pack itself, use [`set_pack`](Self::set_pack).
    pub fn lookup_mut(&mut self) -> Option<&mut Lookup> {
        self.mark_all_stale();
        self.lookup.as_mut()
    }

    /// Moves and turns the listener, who starts at zero, facing −Z.
    pub fn set_listener(&mut self, listener: &Listener) -> Result<(), Error> {
        self.planner.turn(listener.world_to_head()?);
        if std::mem::replace(&mut self.listener, *listener).position != listener.position {
            self.mark_all_stale();
        }
        Ok(())
    }

    /// Prepares a mono sound of any rate from 1 to 768 kHz, for any number of sources.
    ///
    /// This is slow: do it while loading. A sample that is NaN, or beyond ±1,000, becomes silence.
    pub fn load_clip(
        &self,
        samples: &[f32],
        sample_rate: u32,
        playback: Playback,
    ) -> Result<Clip, Error> {
        let EngineSettings { sample_rate: own_rate, reverb, blocks, .. } = self.settings;
        let mut sound = Sound::new(samples, sample_rate, playback, own_rate)?;
        sound.spectra = (reverb == ReverbKind::Blocks)
            .then(|| ClipSpectra::new(&sound.samples, own_rate, blocks.mdct));
        Ok(Clip(Arc::new(sound)))
    }

    /// Starts a point source. It is not heard until it has an emitter or parameters.
    pub fn add_source(
        &mut self,
        signal: impl Into<Signal>,
        settings: &SourceSettings,
    ) -> Result<SourceId, Error> {
        validate::gain(settings.gain_db)?;
        let (feed, power, usual_fade_s) = match signal.into() {
            Signal::Clip(clip) => {
                let Sound { sample_rate, power, playback, .. } = *clip.0;
                if sample_rate != self.settings.sample_rate {
                    let text = format!("the clip was loaded by an engine of {sample_rate} Hz");
                    return Err(Error::Invalid(text + "; load it with this one"));
                }
                let fade_s = if playback == Playback::Once { 0.0 } else { FADE_S };
                (Feed::Clip { clip, next: 0 }, power, fade_s)
            }
            Signal::Stream(stream) => (Feed::Stream(stream), ASSUMED_POWER, FADE_S),
        };
        let fade_in_s = settings.fade_in_s.unwrap_or(usual_fade_s);
        within("fade_in_s", fade_in_s, 0.0..=3600.0)?;
        let voice = self.start(feed, fade_in_s)?;
        let gain = db_to_amplitude(settings.gain_db);
        Ok(self.insert(Source::new(Some(voice), Kind::Given, gain, power)))
    }

    /// Fades out a source or an ambience. What it has emitted still arrives, and its tail rings out.
    pub fn remove_source(&mut self, id: SourceId) -> Result<(), Error> {
        let source = self.source(id)?;
        source.is_removed = true;
        if source.voice.is_none() {
            self.sources.remove(&id);
        }
        Ok(())
    }

    /// Whether a source was still there at the last update, and has not been removed since.
    pub fn is_playing(&self, id: SourceId) -> bool {
        self.sources.get(&id).is_some_and(|source| !source.is_removed)
    }

    /// Puts a point source somewhere. From now on the engine looks up how it sounds.
    pub fn set_emitter(&mut self, id: SourceId, emitter: &Emitter) -> Result<(), Error> {
        validate::emitter(emitter)?;
        let source = self.point_source(id)?;
        source.is_stale |= !matches!(&source.kind, Kind::Placed(old) if old == emitter);
        source.kind = Kind::Placed(*emitter);
        Ok(())
    }

    /// Says how a point source sounds, in place of an emitter and the pack.
    pub fn set_parameters(&mut self, id: SourceId, heard: &SourceParameters) -> Result<(), Error> {
        validate::parameters(heard)?;
        let source = self.point_source(id)?;
        source.heard.clone_from(heard);
        (source.kind, source.is_stale) = (Kind::Given, true);
        Ok(())
    }

    /// Glides to a gain, up to 100 dB. An ambience's is added to its authored gain.
    pub fn set_gain_db(&mut self, id: SourceId, gain_db: f32) -> Result<(), Error> {
        validate::gain(gain_db)?;
        self.source(id)?.gain = db_to_amplitude(gain_db);
        Ok(())
    }

    /// Looks up what has moved, sends all changes to the renderer at once, and frees what has ended.
    ///
    /// Call it at a steady rate, such as each frame: speed, and so pitch, is told from the updates.
    /// If a lookup fails, that source sounds as it did, the rest is sent, and the error is returned.
    pub fn update(&mut self) -> Result<(), Error> {
        self.collect();
        if self.queues.updates.is_full() {
            return Err(Error::QueueFull);
        }
        let mut update = self.spare_updates.pop().unwrap_or_default();
        update.clear();
        update.added.append(&mut self.new_voices);
        let mut outcome = Ok(());
        for source in self.sources.values_mut().filter(|source| source.is_stale) {
            // An ambience that is fading out may belong to the pack before.
            if !(source.is_removed && source.is_ambience()) {
                outcome = outcome.and(source.refresh(self.listener.position, self.lookup.as_mut()));
            }
        }
        let ringing = self.queues.ringing.load(Ordering::Relaxed);
        self.planner.plan(&mut self.sources, self.listener.position.into(), ringing, &mut update);
        self.queues.updates.push(update).map_err(|_| Error::QueueFull)?;
        outcome
    }

    /// Makes room, so that updates of one source allocate nothing if each is rendered before the next.
    pub(super) fn reserve_update(&mut self) {
        self.spare_updates.push(Box::new(Update::for_one_voice()));
    }

    /// Takes back what the renderer has finished with.
    fn collect(&mut self) {
        while let Ok(update) = self.queues.spent.pop() {
            self.spare_updates.push(update);
        }
        while let Ok((voice, _freed_here)) = self.queues.ended.pop() {
            self.sources.retain(|_, source| source.voice != Some(voice));
            self.free_voices.push(voice);
        }
    }

    fn start(&mut self, feed: Feed, fade_in_s: f32) -> Result<usize, Error> {
        let number = self.free_voices.pop().ok_or(Error::TooManySources)?;
        let voice = Voice::new(feed, fade_in_s, self.longest_delay, self.settings.sample_rate);
        self.new_voices.push((number, Box::new(voice)));
        Ok(number)
    }

    fn insert(&mut self, source: Source) -> SourceId {
        self.last_id += 1;
        self.sources.insert(SourceId(self.last_id), source);
        SourceId(self.last_id)
    }

    fn mark_all_stale(&mut self) {
        self.sources.values_mut().for_each(|source| source.is_stale = true);
    }

    fn source(&mut self, id: SourceId) -> Result<&mut Source, Error> {
        self.sources.get_mut(&id).filter(|source| !source.is_removed).ok_or(Error::NoSuchSource)
    }

    fn point_source(&mut self, id: SourceId) -> Result<&mut Source, Error> {
        Some(self.source(id)?)
            .filter(|source| !source.is_ambience())
            .ok_or_else(|| Error::Invalid("this is an ambience, not a point source".into()))
    }
}
