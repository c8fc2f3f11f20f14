//! Reflections and reverberation, from the pairs of keys near a source and a listener.
//!
//! [`blend`] mixes the pairs' decay profiles, [`doors`] says how far to move them toward those with
//! every door shut, [`images`] adds the mirror reflections, and [`tail`] sums up the profile.

mod blend;
mod distance;
mod doors;
mod images;
mod tail;

use super::Radiation;
use super::space::{NearKeys, Place, SpaceLookup};
use crate::{Error, Reverb, SourceParameters};
use blend::{Blend, Shares};
use doors::{Coupling, DoorGraph};
use glam::Vec3;
use images::Candidates;
use sonobake_format::FormatError;
use sonobake_format::bands::Bands;
use sonobake_format::container::section;
use sonobake_format::harmonics::{self, mean_direction};
use sonobake_format::header::Header;
use sonobake_format::rooms::{Rooms, SPANS};
use sonobake_format::units::SPEED_OF_SOUND;
use std::sync::Arc;
use tail::Tail;

/// How much of a pair's tilt each band's direction takes.
const TILT: Bands = [-0.5, -0.5, -0.5, -0.17, 0.17, 0.5, 0.5, 0.5];

const ALL_ROUND: Radiation = Radiation { facing: Vec3::NEG_Z, directivity: 0.0, radius: 0.0 };

pub(crate) struct RoomsLookup {
    rooms: Arc<Rooms>,
    air_db_per_m: Bands,
    graph: DoorGraph,
    candidates: Candidates,
}

/// A source and a listener, in that order, in the level as it stands.
struct Ends<'a> {
    space: &'a SpaceLookup,
    doors: &'a [f32],
    are_all_open: bool,
    points: [Vec3; 2],
    keys: [NearKeys; 2],
    radiation: &'a Radiation,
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
        let (air_db_per_m, graph) = (header.air_loss_db_per_m(), DoorGraph::new(&rooms, doors));
        Ok(Self { rooms, air_db_per_m, graph, candidates: Candidates::default() })
    }

    /// About the energy of the tail at 1 kHz, with every door open. It is cheap.
    pub(crate) fn rough_energy(
        &self,
        space: &SpaceLookup,
        doors: &[f32],
        ends: [&Place; 2],
    ) -> f32 {
        let keys = ends.map(|place| space.keys_near(place, doors));
        blend::energy_at_1khz(&blend::shares(&self.rooms, &self.rooms.open, space, &keys))
    }

    /// Fills in `heard.images` and `heard.reverb`, given `heard.direct`.
    pub(crate) fn reflect(
        &mut self,
        space: &SpaceLookup,
        doors: &[f32],
        [source, listener]: [&Place; 2],
        radiation: &Radiation,
        heard: &mut SourceParameters,
    ) {
        let ends = Ends::new(space, doors, [source, listener], radiation);
        let (rooms, distance) = (&*self.rooms, source.point.distance(listener.point));
        let (shares, coupling, blend) = ends.blend(rooms, &mut self.graph, distance);
        let direct_s = heard.direct.delay_s;
        let predelay_s = direct_s.max(distance / SPEED_OF_SOUND + blend.gap_s);
        let mut tail = Tail { profile: blend.profile, predelay_s };
        self.candidates.gather(rooms, &shares, &ends, coupling.passed);
        self.candidates.check(rooms, &ends, &self.air_db_per_m, direct_s);
        self.candidates.settle(source.point, &mut tail, heard);
        heard.reverb = ends.reverb(rooms, &blend, &tail);
    }

    /// The tail of a source that stands a metre from the listener.
    pub(crate) fn room_around(
        &mut self,
        space: &SpaceLookup,
        doors: &[f32],
        listener: &Place,
    ) -> Reverb {
        let ends = Ends::new(space, doors, [listener; 2], &ALL_ROUND);
        let (.., blend) = ends.blend(&self.rooms, &mut self.graph, 1.0);
        ends.reverb(&self.rooms, &blend, &Tail { profile: blend.profile, predelay_s: blend.gap_s })
    }
}

impl<'a> Ends<'a> {
    fn new(
        space: &'a SpaceLookup,
        doors: &'a [f32],
        places: [&Place; 2],
        radiation: &'a Radiation,
    ) -> Self {
        Self {
            space,
            doors,
            are_all_open: doors.iter().all(|&open| open >= 1.0),
            points: places.map(|place| place.point),
            keys: places.map(|place| space.keys_near(place, doors)),
            radiation,
        }
    }

    fn blend<'r>(
        &self,
        rooms: &'r Rooms,
        graph: &mut DoorGraph,
        distance: f32,
    ) -> (Shares<'r>, Coupling, Blend) {
        let shares = |table| blend::shares(rooms, table, self.space, &self.keys);
        let open = shares(&rooms.open);
        let (mut blend, mut coupling) = (Blend::of(rooms, &open, distance), Coupling::ALL_OPEN);
        if !self.are_all_open {
            let straight = self.space.through_doors(self.points[0], self.points[1], self.doors);
            coupling = graph.couple(self.space.doors(), self.doors, &self.keys, straight);
            blend.close_doors(&Blend::of_shut(rooms, shares(&rooms.shut), distance), &coupling);
        }
        blend.aim(self.radiation);
        (open, coupling, blend)
    }

    fn reverb(&self, rooms: &Rooms, blend: &Blend, tail: &Tail) -> Reverb {
        let path =
            |&(key, weight): &(u32, f32)| weight * rooms.nodes[key as usize].mean_free_path_m;
        let mut reverb = Reverb {
            mean_free_path_m: 0.5 * self.keys.iter().flatten().map(path).sum::<f32>(),
            level_error_db: blend.level_error_db(),
            t30_error: blend.errors[1],
            ..Reverb::default()
        };
        reverb.describe(tail);
        for (terms, tilt) in reverb.harmonics.iter_mut().zip(TILT) {
            let direction = mean_direction(terms) + tilt * blend.bearings[1][SPANS];
            *terms = harmonics::evaluate(direction.clamp_length_max(1.0));
        }
        reverb
    }
}
