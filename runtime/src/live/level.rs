//! What a game calls.

use super::rays::Rays;
use super::response::SLICES;
use super::source::Source;
use super::{Air, Ends, LiveSettings, Mesh, ObjectId, Surroundings};
use crate::engine::settings::within;
use crate::lookup::placement::Frame;
use crate::{Emitter, Engine, Error, Placement, SourceId, SourceParameters};
use glam::{DQuat, Quat, Vec3};
use sonobake_format::bands::BANDS;
use sonobake_trace::{MAX_OBJECTS, Scene};

/// A source that is new, or has jumped, is given at least this much of the budget at once.
const FIRST_RAYS_S: f32 = 0.05;

/// An update spends no more of the budget than this, so that one slow frame breeds no others.
const MOST_RAYS_S: f32 = 0.2;

/// A level that is traced as it is heard. It belongs on the game's thread or on a worker of its
/// own, never on the audio thread.
///
/// Nothing is heard of a change until [`update`](Self::update). A call that fails changes nothing.
pub struct LiveLevel {
    frame: Frame,
    around: Surroundings,
    rays: Rays,
    /// In the order of their ids.
    sources: Vec<Source>,
    seed: u64,
}

impl LiveLevel {
    /// A level of the faces that never move. This is slow: do it while loading.
    pub fn new(mesh: &Mesh, settings: &LiveSettings) -> Result<Self, Error> {
        settings.check()?;
        let frame = Frame::new(settings.origin, &Placement::default())?;
        let around = Surroundings {
            scene: Scene::new(&mesh.0),
            air_db_per_m: settings.air.map_or([0.0; BANDS], Air::loss_db_per_m),
            memory_s: settings.memory_s,
            has_changed: false,
        };
        let (rays, sources) = (Rays::new(settings), Vec::new());
        Ok(Self { frame, around, rays, sources, seed: settings.seed })
    }

    /// Adds faces that move as one, such as a door or a lorry. There may be 2,048 objects.
    pub fn add_object(&mut self, mesh: &Mesh, placement: &Placement) -> Result<ObjectId, Error> {
        self.pose(placement)?;
        let full = || Error::Invalid(format!("a live level holds {MAX_OBJECTS} objects"));
        let id = self.around.scene.add_object(&mesh.0).ok_or_else(full)?;
        self.place_object(id, placement)?;
        self.around.has_changed = true;
        Ok(id)
    }

    /// Turns an object about its mesh's zero, and puts that somewhere in the world.
    pub fn place_object(&mut self, id: ObjectId, placement: &Placement) -> Result<(), Error> {
        let (rotation, position) = self.pose(placement)?;
        let has_moved = self.around.scene.place_object(id, rotation, position);
        self.around.has_changed |= has_moved.ok_or_else(gone)?;
        Ok(())
    }

    /// Gives an object other faces, as when it breaks or unfolds. It stays where it is.
    pub fn reshape_object(&mut self, id: ObjectId, mesh: &Mesh) -> Result<(), Error> {
        self.around.scene.reshape_object(id, &mesh.0).then_some(()).ok_or_else(gone)?;
        self.around.has_changed = true;
        Ok(())
    }

    /// Takes an object out of the level.
    pub fn remove_object(&mut self, id: ObjectId) -> Result<(), Error> {
        self.around.scene.remove_object(id).then_some(()).ok_or_else(gone)?;
        self.around.has_changed = true;
        Ok(())
    }

    /// Adds a source, or moves it. The id is an [`Engine`]'s, or any number of the game's own.
    pub fn set_emitter(&mut self, id: SourceId, emitter: &Emitter) -> Result<(), Error> {
        let wanted = (self.frame.point_to_pack(emitter.position)?, self.frame.radiation(emitter)?);
        match self.place_of(id) {
            Ok(place) => self.sources[place].wanted = wanted,
            Err(place) => self.sources.insert(place, Source::new(id, wanted, self.seed)),
        }
        Ok(())
    }

    /// Stops tracing a source.
    pub fn remove_source(&mut self, id: SourceId) -> Result<(), Error> {
        self.sources.remove(self.place_of(id).map_err(|_| Error::NoSuchSource)?);
        Ok(())
    }

    /// Traces the rays that are due for the time since the last update, and works out how each
    /// source sounds to the listener. Call it each frame: delays, and so pitch, move only here.
    pub fn update(&mut self, listener: [f64; 3], elapsed_s: f32) -> Result<(), Error> {
        within("elapsed_s", elapsed_s, 0.0..=f32::MAX)?;
        self.step(self.frame.point_to_pack(listener)?, elapsed_s.min(MOST_RAYS_S));
        Ok(())
    }

    /// An update that forgets the past and traces a whole memory's worth of rays at once, so that
    /// the sound is settled from its first moment. It suits a loading screen or a cut.
    pub fn settle(&mut self, listener: [f64; 3]) -> Result<(), Error> {
        let listener = self.frame.point_to_pack(listener)?;
        self.sources.iter_mut().for_each(|source| source.heard = None);
        (0..SLICES).for_each(|_| self.step(listener, self.around.memory_s / SLICES as f32));
        Ok(())
    }

    /// How a source sounded at the last update; `None` if it was not there.
    pub fn heard(&self, id: SourceId) -> Option<&SourceParameters> {
        self.sources[self.place_of(id).ok()?].heard.as_ref()
    }

    /// Gives an engine the parameters of every source, and removes those that it no longer plays.
    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), Error> {
        self.sources.retain(|source| engine.is_playing(source.id));
        let heard = self.sources.iter().filter_map(|s| Some((s.id, s.heard.as_ref()?)));
        heard.map(|(id, heard)| engine.set_parameters(id, heard)).fold(Ok(()), Result::and)
    }

    fn step(&mut self, listener: Vec3, elapsed_s: f32) {
        let Self { frame, around, rays, sources, .. } = self;
        if sources.is_empty() {
            return;
        }
        let (listener, listener_status) = around.in_air(listener, sources[0].wanted.0);
        let advance = |source: &mut Source| {
            let (point, status) = around.in_air(source.wanted.0, listener);
            let ends = Ends { listener, source: point, radiation: source.wanted.1 };
            (source.advance(around, ends, elapsed_s), status)
        };
        let states: Vec<_> = sources.iter_mut().map(advance).collect();
        around.has_changed = false;

        let budget_s = |is_fresh| if is_fresh { elapsed_s.max(FIRST_RAYS_S) } else { elapsed_s };
        let is_urgent = states.iter().any(|&(is_fresh, _)| is_fresh);
        rays.trace(around, listener, sources, budget_s(is_urgent), is_urgent);
        let routes = rays.probe(around, listener, budget_s(is_urgent));
        for (source, (is_fresh, status)) in sources.iter_mut().zip(states) {
            let mut heard =
                source.hear(around, &routes, rays.mean_free_path_m(), budget_s(is_fresh));
            (heard.listener_status, heard.source_status) = (listener_status, status);
            frame.source_to_world(&mut heard);
            source.heard = Some(heard);
        }
    }

    fn place_of(&self, id: SourceId) -> Result<usize, usize> {
        self.sources.binary_search_by_key(&id, |source| source.id)
    }

    fn pose(&self, placement: &Placement) -> Result<(Quat, Vec3), Error> {
        let rotation = DQuat::from_array(placement.rotation).normalize();
        if !rotation.is_normalized() {
            return Err(Error::Invalid("a rotation must be finite, and not zero".into()));
        }
        Ok((rotation.as_quat(), self.frame.point_to_pack(placement.translation)?))
    }
}

fn gone() -> Error {
    Error::Invalid("the object was removed".into())
}
