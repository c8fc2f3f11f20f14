//! A take on the game's side of an engine.

use super::live::{LiveScene, LiveStage};
use crate::error::{Error, Result};
use crate::pack_file::PackFile;
use crate::sound::Sound;
use crate::synth;
use crate::take::{self, Take, Track};
use crate::text::{did_you_mean, quoted};
use sonobake_format::units::SPEED_OF_SOUND;
use sonobake_runtime::{
    Clip, Emitter, Engine, EngineSettings, Listener, Playback, Renderer, SourceId, SourceSettings,
};

/// What a take is performed in. Where there are both, the pack gives the ambiences alone.
pub(crate) struct Venue {
    pub pack: Option<PackFile>,
    pub live: Option<LiveScene>,
}

impl Venue {
    fn blame(&self, error: sonobake_runtime::Error) -> Error {
        match &self.pack {
            Some(file) => file.blame(error),
            None => error.into(),
        }
    }
}

/// Moves a take's listener, sources and doors as a game would.
pub(crate) struct Performance<'a> {
    take: &'a Take,
    venue: &'a Venue,
    live: Option<LiveStage<'a>>,
    engine: Engine,
    sources: Vec<SourceId>,
    /// Each door that the take names, and how far it was last told to stand open.
    doors: Vec<(usize, &'a Track<f64>, f32)>,
}

impl<'a> Performance<'a> {
    /// The sound of each source of a take. Read them before a bake, which may be long.
    pub(crate) fn read_sounds(take: &Take) -> Result<Vec<Sound>> {
        let read = |(index, source): (usize, &take::Source)| match &source.sound {
            take::Sound::File(path) => Sound::read(path),
            take::Sound::Builtin(name) => synth::builtin(name).ok_or_else(|| {
                let message = format!("no built-in sound is called {}", quoted(name));
                take.sound_error(index, &message, &did_you_mean(name, synth::BUILTIN_NAMES))
            }),
        };
        let is_first =
            |(index, _): &(usize, &take::Source)| first_with_same_sound(take, *index) == *index;
        take.sources.iter().enumerate().filter(is_first).map(read).collect()
    }

    /// An engine with all of the take playing. `sounds` come from [`Self::read_sounds`].
    pub(crate) fn start(
        take: &'a Take,
        sounds: &[Sound],
        venue: &'a Venue,
        settings: &EngineSettings,
    ) -> Result<(Self, Renderer)> {
        let live = venue.live.as_ref().map(|scene| LiveStage::new(scene, take)).transpose()?;
        let (mut names, mut ambiences, mut doors) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(file) = &venue.pack {
            names = file.pack.ambiences().collect();
            ambiences = take.ambiences(&names)?;
            doors = take.doors(&file.lookup()?.doors().collect::<Vec<_>>())?;
        }

        let mut settings = settings.clone();
        settings.max_sources = settings.max_sources.max(take.sources.len() + ambiences.len());
        settings.voices = settings.max_sources;
        settings.max_delay_s = (settings.max_delay_s + farthest_m(take) / SPEED_OF_SOUND).min(60.0);
        let (mut engine, renderer) = Engine::new(&settings)?;
        let pack = venue.pack.as_ref().map(|file| &file.pack);
        engine.set_pack(pack).map_err(|error| venue.blame(error))?;
        for ambience in ambiences {
            engine.add_ambience(names[ambience]).map_err(|error| venue.blame(error))?;
        }

        let (mut sounds, mut clips, mut sources) = (sounds.iter(), Vec::<Clip>::new(), Vec::new());
        for (index, source) in take.sources.iter().enumerate() {
            let clip = match clips.get(first_with_same_sound(take, index)) {
                Some(earlier) => earlier.clone(),
                None => {
                    let sound = sounds.next().expect("each different sound has been read");
                    engine.load_clip(&sound.mono(sound.rate), sound.rate, Playback::Loop)?
                }
            };
            let mut start = SourceSettings::default();
            // A sound that begins with an attack keeps it.
            (start.gain_db, start.fade_in_s) = (source.gain_db, Some(0.0));
            sources.push(engine.add_source(&clip, &start)?);
            clips.push(clip);
        }
        let doors = doors.into_iter().map(|(door, track)| (door, track, 1.0)).collect();
        Ok((Self { take, venue, live, engine, sources, doors }, renderer))
    }

    /// Puts everything where it is at a time, and sends that to the renderer.
    pub(crate) fn update(&mut self, seconds: f64) -> Result<()> {
        let Self { take, venue, live, engine, .. } = self;
        let mut listener = Listener::at(take.listener.position(seconds).into());
        listener.facing = take.listener.facing(seconds).into();
        engine.set_listener(&listener)?;
        for (source, &id) in take.sources.iter().zip(&self.sources) {
            let mut emitter = Emitter::at(source.motion.position(seconds).into());
            emitter.facing = source.motion.facing(seconds).into();
            (emitter.directivity, emitter.radius) = (source.directivity, source.radius);
            match live {
                Some(live) => live.set_emitter(id, &emitter)?,
                None => engine.set_emitter(id, &emitter)?,
            }
        }
        if let Some(live) = live {
            live.update(seconds, listener.position, engine)?;
        }
        for (door, track, told) in &mut self.doors {
            let open = (track.at(seconds) as f32).clamp(0.0, 1.0);
            if std::mem::replace(told, open) != open {
                engine.lookup_mut().map_or(Ok(()), |lookup| lookup.set_door(*door, open))?;
            }
        }
        match engine.update() {
            // A sound card that has stalled takes the next update instead.
            Ok(()) | Err(sonobake_runtime::Error::QueueFull) => Ok(()),
            Err(error) => Err(venue.blame(error)),
        }
    }
}

fn first_with_same_sound(take: &Take, source: usize) -> usize {
    take.sources
        .iter()
        .position(|other| other.sound == take.sources[source].sound)
        .unwrap_or(source)
}

/// About the farthest that a source gets from the listener.
fn farthest_m(take: &Take) -> f32 {
    const MOMENTS: u32 = 256;
    let distances = |moment| {
        let seconds = take.duration_s * f64::from(moment) / f64::from(MOMENTS);
        take.sources.iter().map(move |source| {
            source.motion.position(seconds).distance(take.listener.position(seconds))
        })
    };
    (0..=MOMENTS).flat_map(distances).fold(0.0, f64::max) as f32
}
