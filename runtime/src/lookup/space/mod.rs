//! The level's shape at run time: where a position settles, and which keys are near it.

mod keys;
mod settle;

use crate::{Error, Status};
use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::bounds::Bounds;
use sonobake_format::header::Header;
use sonobake_format::space::{Door, Doors, Shape, Space};
use std::cell::OnceCell;
use std::sync::Arc;

pub(crate) use keys::NearKeys;

/// A position that has been settled in the air. It lasts for one lookup, while no door moves.
#[derive(Debug, Clone)]
pub(crate) struct Place {
    pub point: Vec3,
    pub status: Status,
    /// Where waypoints are looked for from: `point`, unless that is in a nook which sees none.
    pub lookout: Vec3,
    /// The body of air that it is in, if that is known.
    region: Option<u32>,
    keys: OnceCell<NearKeys>,
}

pub(crate) struct SpaceLookup {
    space: Arc<Space>,
    bounds: Bounds,
    air_db_per_m: Bands,
    /// Working memory for the direct sound. Nothing in it outlasts one search.
    scratch: super::direct::Scratch,
}

impl SpaceLookup {
    pub(crate) fn new(space: Arc<Space>, header: &Header) -> Result<Self, Error> {
        let air_db_per_m = header.air_loss_db_per_m();
        Ok(Self { space, bounds: header.bounds, air_db_per_m, scratch: Default::default() })
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.space.shape
    }

    pub(crate) fn doors(&self) -> &Doors {
        &self.space.doors
    }

    pub(crate) fn key(&self, key: u32) -> Vec3 {
        self.space.keys[key as usize]
    }

    pub(crate) fn key_positions(&self) -> impl ExactSizeIterator<Item = Vec3> {
        self.space.keys.iter().copied()
    }

    pub(crate) fn door_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.space.doors.iter().map(|door| door.name.as_str())
    }

    /// Moves a position out of any wall that it is in, and says what was made of it.
    pub(crate) fn locate(&self, point: Vec3) -> Result<Place, Error> {
        Ok(settle::settle(&self.space, self.bounds, point))
    }

    /// The keys that stand for a place, given how far each door is `open`.
    pub(crate) fn keys_near(&self, place: &Place, open: &[f32]) -> NearKeys {
        place.keys.get_or_init(|| keys::near(&self.space, place.lookout, open)).clone()
    }

    /// The share of energy that the doors between two points pass.
    pub(crate) fn through_doors(&self, a: Vec3, b: Vec3, open: &[f32]) -> Bands {
        through_doors(&self.space.doors, a, b, open)
    }

    /// Whether air joins two places when all doors are open. It does unless the pack shows otherwise.
    pub(crate) fn are_joined(&self, a: &Place, b: &Place) -> bool {
        a.region.zip(b.region).is_none_or(|(a, b)| a == b)
    }

    pub(super) fn for_direct(&mut self) -> (&Space, &Bands, &mut super::direct::Scratch) {
        (&self.space, &self.air_db_per_m, &mut self.scratch)
    }
}

pub(super) fn through_doors(doors: &Doors, a: Vec3, b: Vec3, open: &[f32]) -> Bands {
    let mut passed: Bands = [1.0; _];
    doors.each_crossed(a, b, |door| {
        pass_door(&mut passed, &doors[door], open[door], [a, b]);
    });
    passed
}

/// Takes from `energy` what a door stops on a way between two ends.
pub(super) fn pass_door(energy: &mut Bands, door: &Door, open: f32, ends: [Vec3; 2]) {
    if open < 1.0 {
        let [a, b] = ends.map(|end| door.opening_from(end, open));
        energy.iter_mut().zip(door.passes(a.max(b))).for_each(|(all, one)| *all *= one);
    }
}
