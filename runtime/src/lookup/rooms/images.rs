//! Image sources: gathered from the sets of the nearby pairs, moved to the true source, and checked
//! against the level's shape.
//!
//! An image is there or not, but the keys' sets change smoothly. So the sets say how much energy
//! the images owe, and the tail makes up for what the visible ones carry more or less.

use super::Ends;
use super::blend::{Shares, scale};
use super::tail::Tail;
use crate::{Image, MAX_IMAGES, SourceParameters};
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::total_energy;
use sonobake_format::rooms::{ImageSource, Meeting, Rooms};
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, db_to_energy, energy_to_db};
use std::array::from_fn;

/// A face this near a plane is in it.
const IN_PLANE_M: f32 = 0.02;

/// The weight of a mirror that a nearby key sees, beside that of an image in a pair's set.
const MIRROR_WEIGHT: f32 = 0.01;

/// A second-order image that so few of the nearby pairs have is not worth checking.
const LEAST_WEIGHT: f32 = 0.05;

/// The images may miss what they owe by this share of all the energy, which is 0.4 dB.
const SLACK: f32 = 0.09;

/// The most of the tail's energy that images may take.
const MOST_BORROWED: f32 = 0.5;

/// An image that may reach the listener.
struct Candidate {
    image: ImageSource,
    weight: f32,
    /// Sums of the mirrors' reflectance, by weight, and by weight and what doors pass.
    reflectance: Bands,
    owed: Bands,
    /// The energy that it carries: none if it is hidden.
    carried: Bands,
    delay_s: f32,
    direction: Vec3,
}

impl Candidate {
    /// Lets what it adds to the `rest` of the sound grow with its weight in decibels. In energy, the
    /// first hundredth of an image from a lit key would swamp a deep shadow within a step.
    fn owe_in_decibels(&mut self, rest: f32) {
        let owed = self.owed[BAND_1KHZ] / rest.max(1e-20);
        if self.weight < 1.0 && owed > 1e-3 {
            let share = libm::expm1f(self.weight * libm::log1pf(owed / self.weight)) / owed;
            self.owed = self.owed.map(|energy| energy * share);
        }
    }
}

/// Working memory. Nothing in it outlasts one lookup.
#[derive(Default)]
pub(super) struct Candidates(Vec<Candidate>);

impl Candidates {
    /// Collects the images of the pairs' sets, and the mirrors that the keys see.
    pub(super) fn gather(&mut self, rooms: &Rooms, shares: &Shares, ends: &Ends, passed: Bands) {
        self.0.clear();
        let set =
            |set: u32| rooms.sets.get(set as usize).iter().map(|&i| &rooms.images[i as usize]);
        for (index, share) in shares.iter().enumerate() {
            let same = |other: &&_| identity(other) == identity(share);
            if shares[..index].iter().any(|other| same(&other)) {
                continue;
            }
            let weight = shares[index..].iter().filter(same).map(|other| other.weight).sum();
            for image in set(share.pair.set) {
                let owed = if image.passes_a_door { passed } else { [1.0; BANDS] };
                let image = if share.reversed { image.reversed() } else { *image };
                self.add(rooms, image, weight, owed);
            }
        }
        for &(key, weight) in ends.keys.iter().flatten() {
            for image in set(rooms.nodes[key as usize].mirrors) {
                self.add(rooms, *image, MIRROR_WEIGHT * weight, [0.0; BANDS]);
            }
        }
        self.0.sort_unstable_by(|a, b| {
            let order = |candidate: &Candidate| candidate.image.route.second.is_some();
            let by_weight = order(a).cmp(&order(b)).then(b.weight.total_cmp(&a.weight));
            by_weight.then(a.image.route.cmp(&b.image.route))
        });
    }

    fn add(&mut self, rooms: &Rooms, mut image: ImageSource, weight: f32, owed: Bands) {
        image.route = image.route.canonical(&rooms.planes);
        let index = self.0.iter().position(|known| known.image.route == image.route);
        let index = index.unwrap_or_else(|| {
            let (weight, reflectance, owed, carried, delay_s, direction) = Default::default();
            self.0.push(Candidate {
                image,
                weight,
                reflectance,
                owed,
                carried,
                delay_s,
                direction,
            });
            self.0.len() - 1
        });
        let candidate = &mut self.0[index];
        candidate.weight += weight;
        for (band, kept) in image.reflectance().into_iter().enumerate() {
            candidate.reflectance[band] += weight * kept;
            candidate.owed[band] += weight * kept * owed[band];
        }
    }

    /// Works out what each owes and carries between the true positions.
    pub(super) fn check(
        &mut self,
        rooms: &Rooms,
        ends: &Ends,
        air_db_per_m: &Bands,
        direct_s: f32,
    ) {
        let ([source, listener], mut visible) = (ends.points, 0);
        for candidate in &mut self.0 {
            let Candidate { image, weight, reflectance, owed, .. } = *candidate;
            let (direction, length) = (image.position(source) - listener).normalize_and_length();
            let is_worth_it = image.route.second.is_none() || weight >= LEAST_WEIGHT;
            let passed = (is_worth_it && visible < MAX_IMAGES).then(|| way(rooms, &image, ends));
            let passed = passed.flatten();
            visible += usize::from(passed.is_some());
            // A hidden image can stand anywhere, but its sound cannot outrun the direct sound.
            let length =
                if passed.is_some() { length } else { length.max(direct_s * SPEED_OF_SOUND) };
            let departure = (image.gradient.transpose() * -direction).normalize_or_zero();
            let spread = length.max(NEAREST_M).max(ends.radiation.radius);
            let sent = ends.radiation.energy_toward(departure) / (spread * spread);
            let arriving = air_db_per_m.map(|loss| sent * db_to_energy(-loss * length));
            let passed = passed.unwrap_or_default();
            candidate.owed = from_fn(|band| arriving[band] * owed[band]);
            candidate.carried = from_fn(|b| {
                arriving[b] * passed[b] * reflectance[b] / weight.max(f32::MIN_POSITIVE)
            });
            (candidate.delay_s, candidate.direction) = (length / SPEED_OF_SOUND, direction);
        }
    }

    /// Settles the difference with the tail, and lists the images that are heard, earliest first.
    pub(super) fn settle(&mut self, source: Vec3, tail: &mut Tail, heard: &mut SourceParameters) {
        let in_tail = total_energy(&tail.profile);
        let rest = db_to_energy(heard.direct.gain_db[BAND_1KHZ]) + in_tail[BAND_1KHZ];
        self.0.iter_mut().for_each(|candidate| candidate.owe_in_decibels(rest));
        let (mut folded, mut withheld, mut left_in_tail) =
            ([0.0; BANDS], [0.0; BANDS], [1.0; BANDS]);
        for band in 0..BANDS {
            let sum = |of: fn(f32, f32) -> f32| -> f32 {
                self.0.iter().map(|image| of(image.owed[band], image.carried[band]).max(0.0)).sum()
            };
            let (unpaid, overpaid) = (sum(|owed, paid| owed - paid), sum(|owed, paid| paid - owed));
            let all =
                db_to_energy(heard.direct.gain_db[band]) + sum(|owed, _| owed) + in_tail[band];
            let excess = (unpaid - overpaid).abs() - SLACK * all;
            if excess > 0.0 && unpaid > overpaid {
                folded[band] = excess / unpaid;
            } else if excess > 0.0 {
                let borrowed = excess.min(MOST_BORROWED * in_tail[band]);
                left_in_tail[band] = 1.0 - borrowed / in_tail[band].max(f32::MIN_POSITIVE);
                withheld[band] = (excess - borrowed) / overpaid;
            }
        }
        scale(&mut tail.profile, left_in_tail);
        self.0.sort_unstable_by(|a, b| a.delay_s.total_cmp(&b.delay_s));
        for &Candidate { image, owed, carried, delay_s, direction, .. } in &self.0 {
            tail.add(delay_s, from_fn(|b| folded[b] * (owed[b] - carried[b]).max(0.0)), direction);
            let energy: Bands =
                from_fn(|b| carried[b] - withheld[b] * (carried[b] - owed[b]).max(0.0));
            if energy.iter().any(|&energy| energy > 0.0) {
                heard.images.push(Image {
                    id: image
                        .route
                        .planes()
                        .fold(0u32, |id, p| id.wrapping_mul(0x9e37_79b1) ^ (p + 1)),
                    order: image.route.planes().count() as u8,
                    position: image.position(source).as_dvec3().into(),
                    delay_s,
                    gain_db: energy.map(energy_to_db),
                    direction: direction.into(),
                });
            }
        }
    }
}

fn identity(share: &super::blend::Share) -> (u32, bool) {
    (share.pair.set, share.reversed)
}

/// What the doors pass along an image's way, if it meets a face in each plane and nothing else.
fn way(rooms: &Rooms, image: &ImageSource, ends: &Ends) -> Option<Bands> {
    let [source, listener] = ends.points;
    let meetings = image.route.meetings(&rooms.planes, source, listener)?;
    let meetings = &meetings[..image.route.planes().count()];
    let shape = ends.space.shape();
    let mut stops = [source, listener, listener, listener];
    for (index, Meeting { point, plane, .. }) in meetings.iter().enumerate() {
        // In a corner the point lies in both planes, so it is lifted off both.
        let lifted = meetings.iter().fold(*point, |point, Meeting { plane, .. }| {
            point + (0.25 * IN_PLANE_M - plane.height(point)).max(0.0) * plane.normal
        });
        let (from, behind) = (stops[index], lifted - 0.5 * IN_PLANE_M * plane.normal);
        let hit = shape.first_hit(from, behind)?;
        if plane.height(from.lerp(behind, hit.fraction)) > IN_PLANE_M {
            return None;
        }
        stops[index + 1] = lifted;
    }
    let stops = &stops[..meetings.len() + 2];
    shape.sees(stops[meetings.len()], listener).then(|| {
        let legs = stops.windows(2).filter(|_| !ends.are_all_open);
        legs.fold([1.0; BANDS], |passed, leg| {
            let leg = ends.space.through_doors(leg[0], leg[1], ends.doors);
            from_fn(|band| passed[band] * leg[band])
        })
    })
}
