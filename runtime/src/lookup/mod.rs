//! Positions in, parameters out.
//!
//! This file takes positions from the game's world into the pack's frame and the answers back.
//! Its parts work in the pack's frame alone.

mod ambience;
pub(crate) mod direct;
mod openings;
pub(crate) mod placement;
mod regions;
mod rooms;
mod space;

pub use placement::Placement;

use crate::{AmbienceParameters, Error, Pack, SourceParameters};
use ambience::AmbienceLookup;
use direct::DirectLookup;
use glam::Vec3;
use openings::Openings;
use placement::Frame;
use regions::Blend;
use rooms::RoomsLookup;
use sonobake_format::preset::Regions;
use space::{End, SpaceLookup};
use std::sync::Arc;

/// A point source, in world space.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Emitter {
    /// Where it stands.
    pub position: [f64; 3],
    /// Where it is loudest.
    pub facing: [f32; 3],
    /// Its pattern: 0 is omnidirectional, 0.5 a cardioid and 1 a figure of eight.
    pub directivity: f32,
    /// Its own size, in metres.
    pub radius: f32,
}

impl Emitter {
    /// An omnidirectional point.
    pub const fn at(position: [f64; 3]) -> Self {
        Self { position, facing: [0.0, 0.0, -1.0], directivity: 0.0, radius: 0.0 }
    }
}

/// What an emitter is like, in the pack's frame, every value finite and in range.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Radiation {
    /// A unit vector.
    pub facing: Vec3,
    pub directivity: f32,
    pub radius: f32,
}

impl Radiation {
    /// The energy sent along the unit vector `departure`, where 1 is straight ahead.
    pub(crate) fn energy_toward(&self, departure: Vec3) -> f32 {
        let amplitude = 1.0 - self.directivity + self.directivity * self.facing.dot(departure);
        amplitude * amplitude
    }
}

/// A source and a listener, in the level as it stands.
struct Hearing<'a> {
    space: &'a SpaceLookup,
    doors: &'a Openings,
    /// The source, and then the listener.
    ends: [&'a End; 2],
    radiation: Radiation,
}

impl Hearing<'_> {
    fn points(&self) -> [Vec3; 2] {
        self.ends.map(|end| end.place.point)
    }
}

/// Answers how a pack's level sounds. It belongs on the game's thread, not the audio thread.
///
/// The same positions and doors give the same answer, whatever came before.
pub struct Lookup {
    pack: Pack,
    frame: Frame,
    space: SpaceLookup,
    direct: DirectLookup,
    rooms: Option<Box<RoomsLookup>>,
    regions: Arc<Regions>,
    ambiences: Vec<Option<AmbienceLookup>>,
    doors: Openings,
    /// The last source and the last listener. One of them is most often the next one too.
    ends: [End; 2],
}

impl Lookup {
    /// A lookup in a pack that lies where it was baked, with every door open.
    pub fn new(pack: &Pack) -> Result<Self, Error> {
        let space = SpaceLookup::new(pack.space()?, pack.header());
        let doors = Openings::all_open(space.doors().len());
        Ok(Self {
            pack: pack.clone(),
            frame: Frame::new(pack.header().origin, &Placement::default())?,
            doors,
            space,
            ends: Default::default(),
            direct: DirectLookup::new(pack.header()),
            rooms: None,
            regions: pack.regions()?,
            ambiences: pack.ambiences().map(|_| None).collect(),
        })
    }

    /// The pack that it looks in.
    pub fn pack(&self) -> &Pack {
        &self.pack
    }

    /// Moves and turns the whole level in the game's world.
    pub fn place(&mut self, placement: &Placement) -> Result<(), Error> {
        self.frame = Frame::new(self.pack.header().origin, placement)?;
        Ok(())
    }

    /// The key locations, in world space.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.space.key_positions().map(|key| self.frame.point_to_world(key))
    }

    /// The doors' names. A door's index is its place here.
    pub fn doors(&self) -> impl ExactSizeIterator<Item = &str> {
        self.space.door_names()
    }

    /// Sets how far a door stands open, from 0 (closed) to 1.
    pub fn set_door(&mut self, door: usize, open: f32) -> Result<(), Error> {
        if !(0.0..=1.0).contains(&open) {
            return Err(Error::Invalid(format!("a door opens from 0 to 1, not {open}")));
        }
        let missing = || Error::Invalid(format!("the pack has no door {door}"));
        self.doors.set(door, open).ok_or_else(missing)
    }

    /// How a point source sounds to a listener.
    pub fn source(
        &mut self,
        listener: [f64; 3],
        emitter: &Emitter,
    ) -> Result<SourceParameters, Error> {
        let radiation = self.frame.radiation(emitter)?;
        let [from, to] = &mut self.ends;
        self.space.put(to, self.frame.point_to_pack(listener)?, &self.doors);
        self.space.put(from, self.frame.point_to_pack(emitter.position)?, &self.doors);
        let rooms = get_or_open(&mut self.rooms, || {
            RoomsLookup::new(self.pack.rooms()?, &self.space, self.pack.header()).map(Box::new)
        })?;
        let hearing =
            Hearing { space: &self.space, doors: &self.doors, ends: [from, to], radiation };
        let masking = rooms.choose_pairs(&hearing);
        let mut heard = SourceParameters::default();
        (heard.source_status, heard.listener_status) = (from.place.status, to.place.status);
        let bends = self.direct.find(&hearing, masking, &mut heard.direct);
        rooms.reflect(&hearing, bends, &mut heard);
        if let Some(blend) = Blend::at(&self.regions, to.place.point) {
            blend.colour_source(&mut heard);
        }
        self.frame.source_to_world(&mut heard);
        Ok(heard)
    }

    /// How the ambience of an index sounds to a listener.
    pub fn ambience(
        &mut self,
        listener: [f64; 3],
        ambience: usize,
    ) -> Result<AmbienceParameters, Error> {
        let field = self.pack.field(ambience)?;
        self.space.put(&mut self.ends[1], self.frame.point_to_pack(listener)?, &self.doors);
        let listener = &self.ends[1];
        let lookup = get_or_open(&mut self.ambiences[ambience], || {
            AmbienceLookup::new(field, self.pack.header())
        })?;
        let mut heard = lookup.hear(&self.space, &self.doors, &listener.place)?;
        heard.listener_status = listener.place.status;
        let rooms = get_or_open(&mut self.rooms, || {
            RoomsLookup::new(self.pack.rooms()?, &self.space, self.pack.header()).map(Box::new)
        })?;
        rooms.room_around(&self.space, &self.doors, listener, &mut heard.reverb);
        if let Some(blend) = Blend::at(&self.regions, listener.place.point) {
            blend.colour_room(&mut heard.reverb);
        }
        self.frame.ambience_to_world(&mut heard);
        Ok(heard)
    }
}

fn get_or_open<T>(
    slot: &mut Option<T>,
    open: impl FnOnce() -> Result<T, Error>,
) -> Result<&mut T, Error> {
    match slot {
        Some(part) => Ok(part),
        None => Ok(slot.insert(open()?)),
    }
}
