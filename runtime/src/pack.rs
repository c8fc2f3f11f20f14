//! An opened pack, whose sections are decoded when they are first asked for.

use crate::Error;
use glam::DVec3;
use sonobake_format::FormatError;
use sonobake_format::ambience::Field;
use sonobake_format::container::{Container, section};
use sonobake_format::grains::Grains;
use sonobake_format::header::{AmbienceEntry, Header};
use sonobake_format::preset::Regions;
use sonobake_format::rooms::Rooms;
use sonobake_format::space::Space;
use std::sync::{Arc, OnceLock};

/// A baked level. Clones share its memory, and any thread may use one.
#[derive(Clone)]
pub struct Pack(Arc<Sections>);

struct Sections {
    container: Container,
    header: Header,
    space: Lazy<Space>,
    rooms: Lazy<Rooms>,
    regions: Lazy<Regions>,
    fields: Vec<Lazy<Field>>,
}

type Lazy<T> = OnceLock<Result<Arc<T>, FormatError>>;

impl Pack {
    /// Opens a pack from its bytes. Only its table and header are read now.
    pub fn open(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let container = Container::open(bytes.into())?;
        let header = container.read(section::HEADER, Header::decode)?;
        let fields = header.ambiences.iter().map(|_| Lazy::new()).collect();
        Ok(Self(Arc::new(Sections {
            container,
            header,
            space: Lazy::new(),
            rooms: Lazy::new(),
            regions: Lazy::new(),
            fields,
        })))
    }

    /// The lowest and the highest corner of what can be listened in, as the level was baked.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let Header { origin, bounds, .. } = self.header();
        [bounds.min, bounds.max].map(|corner| (DVec3::from(*origin) + corner.as_dvec3()).into())
    }

    /// The ambiences' names. An ambience's index is its place here.
    pub fn ambiences(&self) -> impl ExactSizeIterator<Item = &str> {
        self.header().ambiences.iter().map(|ambience| ambience.name.as_str())
    }

    pub(crate) fn header(&self) -> &Header {
        &self.0.header
    }

    pub(crate) fn space(&self) -> Result<Arc<Space>, Error> {
        self.decoded(&self.0.space, section::SPACE, Space::decode)
    }

    pub(crate) fn rooms(&self) -> Result<Arc<Rooms>, Error> {
        self.decoded(&self.0.rooms, section::ROOMS, Rooms::decode)
    }

    pub(crate) fn regions(&self) -> Result<Arc<Regions>, Error> {
        match self.0.container.has(section::REGIONS) {
            true => self.decoded(&self.0.regions, section::REGIONS, Regions::decode),
            false => Ok(Arc::default()),
        }
    }

    pub(crate) fn field(&self, ambience: usize) -> Result<Arc<Field>, Error> {
        self.ambience_entry(ambience)?;
        let name = section::numbered(section::AMBIENCE, ambience);
        self.decoded(&self.0.fields[ambience], &name, Field::decode)
    }

    pub(crate) fn ambience_entry(&self, ambience: usize) -> Result<&AmbienceEntry, Error> {
        let missing = || Error::Invalid(format!("the pack has no ambience {ambience}"));
        self.header().ambiences.get(ambience).ok_or_else(missing)
    }

    /// Each grain of a collection, at a sample rate.
    pub(crate) fn grains(&self, collection: u32, rate: u32) -> Result<Vec<Vec<f32>>, Error> {
        let name = section::numbered(section::GRAINS, collection as usize);
        Ok(self.0.container.read(&name, |bytes| Grains::decode(bytes)?.render(rate))?)
    }

    fn decoded<T>(
        &self,
        slot: &Lazy<T>,
        name: &str,
        decode: fn(&[u8]) -> Result<T, FormatError>,
    ) -> Result<Arc<T>, Error> {
        Ok(slot.get_or_init(|| self.0.container.read(name, decode).map(Arc::new)).clone()?)
    }
}
