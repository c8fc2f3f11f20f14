//! An ambience's field, blended from the samples that the listener can see.

mod blend;
mod doors;
mod neighbours;
mod texture;
mod tiles;

use super::openings::Openings;
use super::space::{Place, SpaceLookup};
use crate::{AmbienceParameters, Error};
use blend::Blend;
use doors::DoorGains;
use glam::Vec3;
use neighbours::Neighbours;
use sonobake_format::ambience::{Field, Sample, Spread};
use sonobake_format::bands::Bands;
use sonobake_format::header::Header;
use sonobake_format::units::{db_to_energy, energy_to_db};
use std::sync::Arc;
use tiles::Tiles;

/// Over this distance beyond the domain, the sound at its edge gives way to the typical sound of
/// that face, so that one pillar's shadow does not run on for ever.
const EDGE_FADE_M: f32 = 8.0;

/// Hard ground makes the direct sound up to four times as strong as in the open.
const GROUND_GAIN: f32 = 4.0;

pub(crate) struct AmbienceLookup {
    field: Arc<Field>,
    air_db_per_m: Bands,
    tiles: Tiles,
    neighbours: Neighbours,
    doors: DoorGains,
}

impl AmbienceLookup {
    pub(crate) fn new(field: Arc<Field>, header: &Header) -> Result<Self, Error> {
        Ok(Self {
            air_db_per_m: header.air_loss_db_per_m(),
            tiles: Tiles::new(Arc::clone(&field)),
            neighbours: Neighbours::default(),
            doors: DoorGains::default(),
            field,
        })
    }

    /// Everything but `reverb` and `listener_status`.
    pub(crate) fn hear(
        &mut self,
        space: &SpaceLookup,
        doors: &Openings,
        listener: &Place,
    ) -> Result<AmbienceParameters, Error> {
        self.doors.update(&self.field.passages, space.doors(), doors);
        let edge = self.field.domain.nearest(listener.point);
        let beyond = listener.point - edge;
        let far = (beyond.length() / EDGE_FADE_M).min(1.0);
        let mut blend = Blend::default();
        if far == 0.0 {
            self.add_around(&mut blend, 1.0, edge, listener.point, space, doors)?;
        } else {
            let edge = space.locate(edge);
            if far < 1.0 && space.are_joined(listener, &edge) {
                self.add_around(&mut blend, 1.0 - far, edge.point, listener.point, space, doors)?;
            }
            for (axis, overshoot) in beyond.to_array().into_iter().enumerate() {
                let weight = far * overshoot * overshoot / beyond.length_squared();
                let face = 2 * axis + usize::from(overshoot > 0.0);
                if weight > 0.0 {
                    self.add_beyond(&mut blend, weight, face, listener, space)?;
                }
            }
        }
        Ok(blend.finish(&self.air_db_per_m))
    }

    /// Adds the samples around `anchor`, which is the listener or the domain's edge nearest to it.
    fn add_around(
        &mut self,
        blend: &mut Blend,
        weight: f32,
        anchor: Vec3,
        listener: Vec3,
        space: &SpaceLookup,
        doors: &Openings,
    ) -> Result<(), Error> {
        let Field { source, lattice, .. } = &*self.field;
        let (at_anchor, _) = source.in_the_open(anchor);
        let (at_listener, toward) = source.in_the_open(listener);
        let fade_db = energy_to_db(at_listener / at_anchor);
        for (mut sample, share) in self.neighbours.find(&mut self.tiles, anchor, space, doors)? {
            // Near a source the sound changes too fast for the lattice. As far as a sample is direct
            // sound, the source's shape carries it to where the listener stands.
            let (at_sample, from_sample) = source.in_the_open(lattice.centre(sample.cell));
            let gain = db_to_energy(sample.level_db) / at_sample;
            let direct = (1.25 * gain).min(GROUND_GAIN / gain).min(1.0);
            sample.level_db += direct * energy_to_db(at_anchor / at_sample) + fade_db;
            sample.spread.mean += direct * (toward - from_sample);
            sample.distance_m += anchor.distance(listener);
            blend.add(&sample, self.doors.gain(&sample.feed), weight * share);
        }
        Ok(())
    }

    /// Adds the sample that stands for all that lies beyond a face of the domain.
    fn add_beyond(
        &mut self,
        blend: &mut Blend,
        weight: f32,
        face: usize,
        listener: &Place,
        space: &SpaceLookup,
    ) -> Result<(), Error> {
        let Field { source, lattice, beyond, domain, .. } = &*self.field;
        let Some(cell) = beyond[face] else { return Ok(()) };
        let Some(mut sample): Option<Sample> = self.tiles.sample_at(cell)? else { return Ok(()) };
        let place = space.locate(lattice.centre(cell));
        if space.are_joined(listener, &place) {
            let (at_listener, toward) = source.in_the_open(listener.point);
            sample.level_db += energy_to_db(at_listener / source.in_the_open(place.point).0);
            sample.spread = Spread::default();
            sample.spread.mean = toward;
            sample.distance_m += domain.nearest(listener.point).distance(listener.point);
            blend.add(&sample, self.doors.gain(&sample.feed), weight);
        }
        Ok(())
    }
}
