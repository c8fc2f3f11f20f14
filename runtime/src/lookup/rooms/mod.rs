//! Reflections and reverberation, from the pairs of keys near a source and a listener.
//!
//! [`pairs`] finds those pairs, and [`blend`] mixes their [`envelopes`] into a profile, which
//! [`distance`] and [`aim`] carry to the true positions. [`doors`] says how far to [`swing`] it
//! toward that with every door shut, [`images`] adds the mirror reflections, and [`tail`] sums up.

mod aim;
mod blend;
mod distance;
mod doors;
mod envelopes;
mod images;
mod legs;
mod pairs;
mod swing;
mod tail;

use super::openings::Openings;
use super::space::{End, SpaceLookup};
use super::{Hearing, Radiation};
use crate::{Error, Reverb, SourceParameters};
use blend::Blend;
use doors::{Coupling, DoorGraph};
use envelopes::Envelopes;
use glam::Vec3;
use images::Images;
use pairs::Shares;
use sonobake_format::FormatError;
use sonobake_format::bands::Bands;
use sonobake_format::container::section;
use sonobake_format::harmonics::{self, mean_direction};
use sonobake_format::header::Header;
use sonobake_format::rooms::{Rooms, SPANS};
use sonobake_format::units::SPEED_OF_SOUND;
use std::sync::Arc;

/// How much of a pair's tilt each band's direction takes.
const TILT: Bands = [-0.5, -0.5, -0.5, -0.17, 0.17, 0.5, 0.5, 0.5];

/// A mirror that no pair names is looked for only if the direct sound bends no more often than this.
const MIRRORED_BENDS: usize = 2;

const ALL_ROUND: Radiation = Radiation { facing: Vec3::NEG_Z, directivity: 0.0, radius: 0.0 };

pub(crate) struct RoomsLookup {
    rooms: Arc<Rooms>,
    graph: DoorGraph,
    envelopes: Envelopes,
    images: Images,
    /// Working memory: with every door open, and with every door shut.
    shares: [Shares; 2],
    blends: [Blend; 2],
}

impl RoomsLookup {
    pub(crate) fn new(
        rooms: Arc<Rooms>,
        space: &SpaceLookup,
        header: &Header,
    ) -> Result<Self, Error> {
        let (keys, doors) = (space.key_positions().len(), space.doors().len());
        let fits = rooms.nodes.len() >= keys
            && rooms.nodes.iter().all(|node| (node.key as usize) < keys)
            && rooms.port_ports.count() <= 2 * doors;
        FormatError::ensure(fits, "its keys or doors are not the level's")
            .map_err(|error| error.in_section(section::ROOMS))?;
        Ok(Self {
            graph: DoorGraph::new(&rooms, space.doors()),
            envelopes: Envelopes::new(&rooms),
            images: Images::new(&rooms, header.air_loss_db_per_m()),
            shares: Default::default(),
            blends: [Blend::SILENT; 2],
            rooms,
        })
    }

    /// Starts a lookup, and returns about the energy of the tail at 1 kHz with every door open.
    pub(super) fn choose_pairs(&mut self, hearing: &Hearing) -> f32 {
        self.shares[0].choose(&self.rooms, &self.rooms.open, hearing);
        self.shares[0].energy_at_1khz()
    }

    /// Ends it: fills in `heard.images` and `heard.reverb`, given `heard.direct` and its `bends`.
    pub(super) fn reflect(
        &mut self,
        hearing: &Hearing,
        bends: Option<usize>,
        heard: &mut SourceParameters,
    ) {
        let [source, listener] = hearing.points();
        let distance = source.distance(listener);
        let coupling = self.blend(hearing, distance);
        let Self { rooms, images, shares: [shares, _], blends: [blend, _], .. } = self;
        blend.tail.predelay_s = heard.direct.delay_s.max(distance / SPEED_OF_SOUND + blend.gap_s);
        let is_near = bends.is_some_and(|bends| bends <= MIRRORED_BENDS);
        images.gather(rooms, shares, hearing, is_near, coupling.passed);
        images.reflect(rooms, hearing, &mut blend.tail, heard);
        self.describe(hearing, &mut heard.reverb);
    }

    /// The tail of a source that stands a metre from the listener.
    pub(super) fn room_around(
        &mut self,
        space: &SpaceLookup,
        doors: &Openings,
        listener: &End,
        reverb: &mut Reverb,
    ) {
        let hearing = Hearing { space, doors, ends: [listener; 2], radiation: ALL_ROUND };
        self.choose_pairs(&hearing);
        self.blend(&hearing, 1.0);
        self.blends[0].tail.predelay_s = self.blends[0].gap_s;
        self.describe(&hearing, reverb);
    }

    /// Leaves the tail, as the doors stand, in the first of `blends`.
    fn blend(&mut self, hearing: &Hearing, distance: f32) -> Coupling {
        let Self { rooms, graph, envelopes, shares: [open, closed], blends: [blend, shut], .. } =
            self;
        blend::mix(blend, rooms, envelopes, open, distance, 1.0);
        let mut coupling = Coupling::ALL_OPEN;
        if !hearing.doors.are_all_open() {
            coupling = graph.couple(hearing);
            closed.choose(rooms, &rooms.shut, hearing);
            let gain = closed.make_whole(open);
            blend::mix(shut, rooms, envelopes, closed, distance, gain);
            swing::close_doors(blend, shut, &coupling);
        }
        aim::aim(blend, rooms, hearing);
        coupling
    }

    fn describe(&self, hearing: &Hearing, reverb: &mut Reverb) {
        let blend = &self.blends[0];
        let [from, to] = hearing.ends.map(|end| mean_free_path_m(&self.rooms, end));
        reverb.mean_free_path_m = 0.5 * (from + to);
        (reverb.level_error_db, reverb.t30_error) = (blend.level_error_db(), blend.errors[1]);
        reverb.describe(&blend.tail);
        for (terms, tilt) in reverb.harmonics.iter_mut().zip(TILT) {
            let direction = mean_direction(terms) + tilt * blend.bearings[1][SPANS];
            *terms = harmonics::evaluate(direction.clamp_length_max(1.0));
        }
    }
}

fn mean_free_path_m(rooms: &Rooms, end: &End) -> f32 {
    end.keys.iter().map(|&(key, weight)| weight * rooms.nodes[key as usize].mean_free_path_m).sum()
}
