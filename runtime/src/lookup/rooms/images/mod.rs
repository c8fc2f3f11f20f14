//! Image sources: gathered from the sets of the nearby pairs, moved to the true source, and checked
//! against the level's shape.
//!
//! [`ways`] does the checking, and [`settle`] sees to it that the total does not jump as an image
//! comes into sight.

mod settle;
mod ways;

use super::pairs::Shares;
use super::tail::Tail;
use crate::lookup::Hearing;
use crate::lookup::space::MAX_KEYS;
use crate::{MAX_IMAGES, SourceParameters};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::rooms::{Rooms, Route};
use sonobake_format::space::Vicinity;
use std::array::from_fn;

/// The weight of a mirror that a nearby key sees, beside that of an image in a pair's set.
const MIRROR_WEIGHT: f32 = 0.01;

/// The places in the table that finds a candidate by its route: more than there can be candidates.
const PLACES: usize = 2048;

/// An image that may reach the listener.
struct Candidate {
    route: Route,
    /// One of the pack's images that has its route, and whether it is taken in reverse.
    image: (u32, bool),
    /// Its place in the table.
    place: usize,
    weight: f32,
    /// The sum of the mirrors' reflectance by weight; then the energy that it carries, if any.
    carried: Bands,
    /// The same sum by what doors pass too; then the energy that the sets expect of it.
    owed: Bands,
    is_seen: bool,
    position: Vec3,
    direction: Vec3,
    length: f32,
}

/// Working memory. Nothing in it outlasts one lookup.
pub(super) struct Images {
    air_db_per_m: Bands,
    /// For each of the pack's images, forward and in reverse: its weight in sets, and as a mirror.
    weights: Vec<[f32; 2]>,
    weighed: Vec<u32>,
    /// One more than a candidate's index, at or after the place that its route hashes to.
    table: [u16; PLACES],
    candidates: Vec<Candidate>,
    vicinity: Vicinity,
}

impl Images {
    pub(super) fn new(rooms: &Rooms, air_db_per_m: Bands) -> Self {
        let (weighed, candidates, vicinity) = Default::default();
        let weights = vec![[0.0; 2]; 2 * rooms.images.len()];
        Self { air_db_per_m, weights, weighed, table: [0; _], candidates, vicinity }
    }

    /// Collects the images of the pairs' sets. If there are any, or the ends are near, it adds the
    /// mirrors that each end's heaviest key sees.
    pub(super) fn gather(
        &mut self,
        rooms: &Rooms,
        shares: &Shares,
        hearing: &Hearing,
        is_near: bool,
        passed: Bands,
    ) {
        let mut sets = ArrayVec::<((u32, bool), f32), { MAX_KEYS * MAX_KEYS }>::new();
        for share in &shares.0 {
            let set = (share.pair.set, share.reversed);
            match sets.iter_mut().find(|known| known.0 == set) {
                Some(known) => known.1 += share.weight,
                None => sets.push((set, share.weight)),
            }
        }
        for &((set, reversed), weight) in &sets {
            self.weigh(rooms.sets.get(set as usize), reversed, [weight, 0.0]);
        }
        if is_near || !self.weighed.is_empty() {
            for &(key, weight) in hearing.ends.iter().filter_map(|end| end.keys.first()) {
                let mirrors = rooms.sets.get(rooms.nodes[key as usize].mirrors as usize);
                self.weigh(mirrors, false, [0.0, MIRROR_WEIGHT * weight]);
            }
        }
        self.candidates.drain(..).for_each(|candidate| self.table[candidate.place] = 0);
        for index in 0..self.weighed.len() {
            let name = self.weighed[index];
            let [in_sets, as_mirror] = std::mem::take(&mut self.weights[name as usize]);
            let (image, reversed) = (&rooms.images[name as usize / 2], name % 2 == 1);
            let route = if reversed { image.route.reversed() } else { image.route };
            let candidate = self.candidate(route.canonical(&rooms.planes), (name / 2, reversed));
            let (kept, weight) = (image.reflectance(), in_sets + as_mirror);
            let passed = if image.passes_a_door { passed } else { [1.0; BANDS] };
            candidate.weight += weight;
            candidate.carried = from_fn(|band| candidate.carried[band] + weight * kept[band]);
            candidate.owed = from_fn(|b| candidate.owed[b] + in_sets * kept[b] * passed[b]);
        }
        self.weighed.clear();
    }

    #[inline]
    fn weigh(&mut self, set: &[u32], reversed: bool, [in_sets, as_mirror]: [f32; 2]) {
        // Whether an image is new cannot be foretold, so it is listed without a branch.
        let mut count = self.weighed.len();
        self.weighed.resize(count + set.len(), 0);
        for &image in set.iter().filter(|_| in_sets + as_mirror > 0.0) {
            let name = image << 1 | u32::from(reversed);
            let weights = &mut self.weights[name as usize];
            self.weighed[count] = name;
            count += usize::from(weights[0] + weights[1] == 0.0);
            *weights = [weights[0] + in_sets, weights[1] + as_mirror];
        }
        self.weighed.truncate(count);
    }

    #[inline]
    fn candidate(&mut self, route: Route, image: (u32, bool)) -> &mut Candidate {
        let mut place = (id(route).wrapping_mul(0x9e37_79b1) >> 16) as usize % PLACES;
        while let Some(index) = usize::from(self.table[place]).checked_sub(1) {
            if self.candidates[index].route == route {
                return &mut self.candidates[index];
            }
            place = (place + 1) % PLACES;
        }
        let (weight, carried, owed, is_seen, position, direction, length) = Default::default();
        self.table[place] = self.candidates.len() as u16 + 1;
        self.candidates.push_mut(Candidate {
            route,
            image,
            place,
            weight,
            carried,
            owed,
            is_seen,
            position,
            direction,
            length,
        })
    }

    /// Lists the images that are heard, earliest first, and settles the difference with the tail.
    pub(super) fn reflect(
        &mut self,
        rooms: &Rooms,
        hearing: &Hearing,
        tail: &mut Tail,
        heard: &mut SourceParameters,
    ) {
        if self.candidates.is_empty() {
            return;
        }
        for some in self.candidates.chunks_mut(ways::AT_ONCE) {
            ways::check(some, rooms, hearing, &mut self.vicinity);
        }
        for _ in MAX_IMAGES..self.candidates.iter().filter(|it| it.is_seen).count() {
            let worth = |it: &Candidate| it.weight + f32::from(it.route.second.is_none());
            let seen = self.candidates.iter_mut().filter(|it| it.is_seen);
            let least = seen.min_by(|a, b| worth(a).total_cmp(&worth(b)));
            least.into_iter().for_each(|it| it.is_seen = false);
        }
        settle::settle(&mut self.candidates, rooms, hearing, &self.air_db_per_m, tail, heard);
    }
}

/// The same for the same planes in the same order.
#[inline]
fn id(route: Route) -> u32 {
    route.planes().fold(0u32, |id, plane| id.wrapping_mul(0x9e37_79b1) ^ (plane + 1))
}
