//! Listens to both packs at every place.

use super::compare::{Change, Room, Texture};
use super::patches::{Layer, Reading, patches};
use super::places::Places;
use super::{Heard, Quantity, Subject, Tolerances};
use crate::error::Result;
use crate::review::Baked;
use glam::DVec3;
use sonobake_runtime::{Emitter, Lookup, Status};
use std::collections::BTreeMap;

/// How many spacings from a source it is listened to. A farther change is near another source.
const LISTENING_REACH: i32 = 16;

pub(super) type Layers = BTreeMap<(Subject, Quantity), Layer>;

/// Compares the packs with every door open, or with every door shut.
pub(super) struct Survey<'a> {
    pub packs: [&'a Baked; 2],
    pub places: &'a Places<'a>,
    pub tolerances: &'a Tolerances,
    pub doors_shut: bool,
}

impl Survey<'_> {
    /// Compares the ambience of these indices.
    pub(super) fn ambience(&self, indices: [usize; 2], layers: &mut Layers) -> Result<()> {
        let entries = [0, 1].map(|at| &self.packs[at].file.header.ambiences[indices[at]]);
        let places =
            self.places.where_both(|status| matches!(status, Status::InAir | Status::Uncovered));
        let textures = self.ask(&places, |at, lookup, point| {
            Ok(Texture::of(&lookup.ambience(point.to_array(), indices[at])?))
        })?;
        let heard = Heard::Ambience(entries[1].name.clone());
        for (&place, both) in places.iter().zip(textures) {
            for change in self.tolerances.ambience(both, entries.map(|entry| entry.gain_db)) {
                self.layer(layers, &heard, change.quantity)
                    .insert(place, Reading { change, source: None });
            }
        }
        Ok(())
    }

    /// Compares sources in every room, as they are heard nearby and from farther off.
    pub(super) fn sources(&self, layers: &mut Layers) -> Result<()> {
        let is_in_air = |&place: &usize| self.places.statuses[place] == [Status::InAir; 2];
        for post in self.places.posts() {
            let source = self.places.points[post.place];
            let mut places: Vec<usize> =
                self.places.around(post.place, LISTENING_REACH).filter(is_in_air).collect();
            // A source in sight tells no more of a room than the nearest one does.
            let is_hidden = |&place: &usize| {
                self.packs.iter().any(|pack| !pack.sees(source, self.places.points[place]))
            };
            places.retain(|place| post.audience.contains(place) || is_hidden(place));
            let rooms = self.ask(&places, |_, lookup, point| {
                Ok(Room::of(&lookup.source(point.to_array(), &Emitter::at(source.to_array()))?))
            })?;
            let mut far: BTreeMap<Quantity, Layer> = BTreeMap::new();
            for (&place, both) in places.iter().zip(rooms) {
                let is_near = post.audience.contains(&place);
                for change in
                    self.tolerances.source(if is_near { both } else { both.map(Room::hidden) })
                {
                    let layer = match is_near {
                        true => self.layer(layers, &Heard::Nearby, change.quantity),
                        false => far.entry(change.quantity).or_default(),
                    };
                    layer.insert(place, Reading { change, source: Some(source) });
                }
            }
            far.iter().for_each(|(&quantity, layer)| self.keep_strongest(layer, quantity, layers));
        }
        Ok(())
    }

    /// Each source must show a patch of its own, or the noise of many would add up to one.
    fn keep_strongest(&self, one: &Layer, quantity: Quantity, layers: &mut Layers) {
        for place in patches(one, self.places, self.tolerances.area).into_iter().flatten() {
            let kept =
                self.layer(layers, &Heard::Afar, quantity).entry(place).or_insert(one[&place]);
            if kept.change.amount.abs() < one[&place].change.amount.abs() {
                *kept = one[&place];
            }
        }
    }

    /// Marks the places that only one pack has baked.
    pub(super) fn coverage(&self, layers: &mut Layers) {
        for place in self.places.where_both(|status| status != Status::Moved) {
            let values @ [old, new] =
                self.places.statuses[place].map(|s| f32::from(s == Status::InAir));
            let (quantity, amount) = (Quantity::Coverage, new - old);
            let change = Change {
                quantity,
                band: None,
                values: Some(values),
                amount,
                strength: 2.0 * amount.abs(),
            };
            self.layer(layers, &Heard::Nearby, quantity)
                .insert(place, Reading { change, source: None });
        }
    }

    fn layer<'l>(
        &self,
        layers: &'l mut Layers,
        heard: &Heard,
        quantity: Quantity,
    ) -> &'l mut Layer {
        let subject = Subject { doors_shut: self.doors_shut, heard: heard.clone() };
        layers.entry((subject, quantity)).or_default()
    }

    /// The answers of the old pack, which `ask` knows as 0, and of the new.
    fn ask<T: Send>(
        &self,
        places: &[usize],
        ask: impl Fn(usize, &mut Lookup, DVec3) -> Result<T, sonobake_runtime::Error> + Sync,
    ) -> Result<impl Iterator<Item = [T; 2]>> {
        let points = &self.places.points;
        let [old, new] = [0, 1].map(|at| {
            let open = vec![f32::from(!self.doors_shut); self.packs[at].space.doors.len()];
            self.packs[at].ask(places, &open, |lookup, &place| ask(at, lookup, points[place]))
        });
        Ok(old?.into_iter().zip(new?).map(Into::into))
    }
}
