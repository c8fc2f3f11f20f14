//! The level's shape at run time: where a position settles, and which keys are near it.

mod chances;
mod doorways;
mod keys;
mod posts;
mod settle;
mod sight;

use super::openings::Openings;
use crate::Status;
use glam::Vec3;
use keys::Weights;
use posts::Posts;
use sight::Sight;
use sonobake_format::bounds::Bounds;
use sonobake_format::header::Header;
use sonobake_format::space::{Doors, Shape, Space, Vicinity};
use std::sync::Arc;

pub(crate) use keys::{MAX_KEYS, NearKeys};

/// A position that has been settled in the air.
#[derive(Debug, Clone, Default)]
pub(crate) struct Place {
    pub point: Vec3,
    pub status: Status,
    /// Where waypoints are looked for from: `point`, unless that is in a nook which sees none.
    pub lookout: Vec3,
    /// The body of air that it is in, if that is known.
    region: Option<u32>,
}

/// A source or a listener: its place, and what is around that.
#[derive(Debug, Clone, Default)]
pub(crate) struct End {
    /// The bits of the position as it was given, and how often a door had moved.
    given: Option<([u32; 3], u64)>,
    pub place: Place,
    pub sight: Sight,
    pub keys: NearKeys,
}

pub(crate) struct SpaceLookup {
    space: Arc<Space>,
    bounds: Bounds,
    vicinity: Box<Vicinity>,
    posts: Posts,
}

impl SpaceLookup {
    pub(crate) fn new(space: Arc<Space>, header: &Header) -> Self {
        Self { space, bounds: header.bounds, vicinity: Box::default(), posts: Posts::default() }
    }

    pub(crate) fn section(&self) -> &Space {
        &self.space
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
    pub(crate) fn locate(&self, point: Vec3) -> Place {
        settle::settle(&self.space, self.bounds, point)
    }

    /// Moves an end to a position. That costs nothing if it is there, and no door has moved.
    pub(crate) fn put(&mut self, end: &mut End, given: Vec3, openings: &Openings) {
        let now = Some((given.to_array().map(f32::to_bits), openings.moves()));
        if std::mem::replace(&mut end.given, now) == now {
            return;
        }
        let Self { space, bounds, vicinity, posts } = self;
        end.sight = sight::look(space, vicinity, given);
        let nearest = end.sight.seen.first().map(|seen| seen.waypoint);
        end.place = settle::in_open_air(space, *bounds, given, nearest)
            .unwrap_or_else(|| settle::settle(space, *bounds, given));
        let (point, mut weights) = (end.place.lookout, Weights::default());
        if point != given {
            end.sight = sight::look(space, vicinity, point);
        }
        if !space.keys.is_empty() {
            weights.add_seen(space, openings, vicinity, (point, &end.sight));
            posts.mix_into(&mut weights, space, openings, vicinity, point);
        }
        end.keys = weights.heaviest();
    }

    /// Whether air joins two places when all doors are open. It does unless the pack shows otherwise.
    pub(crate) fn are_joined(&self, a: &Place, b: &Place) -> bool {
        a.region.zip(b.region).is_none_or(|(a, b)| a == b)
    }
}
