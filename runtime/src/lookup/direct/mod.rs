//! The direct sound: the shortest way through the air, and what edges, doors and walls leave of it.
//!
//! [`round`] finds short ways exactly, edge by edge. [`graph`] finds long ones among the waypoints,
//! and [`pull`] lays them against the edges. [`shortest`] chooses between the two, and [`shadow`]
//! turns a way's shape into a loss, which [`steps`] keeps smooth.

mod block;
mod graph;
mod pull;
mod round;
mod route;
pub(crate) mod shadow;
mod shortest;
mod steps;
mod walls;

use super::Hearing;
use super::openings::{Openings, pass_door};
use super::space::End;
use crate::Direct;
use arrayvec::ArrayVec;
use glam::Vec3;
use route::{Obstacles, Route};
use shortest::{Air, Scratch};
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::header::Header;
use sonobake_format::quick::{Float, exp};
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::space::Space;
use sonobake_format::units::{DB_PER_NEPER, NEAREST_M, SPEED_OF_SOUND, energies_to_db};
use std::array::from_fn;
use std::f32::consts::PI;

/// The most ways that are tried, each avoiding one more of the doors that are not wide open.
const MAX_WAYS: usize = 3;

/// The most doors that one way may pass.
const MAX_DOORS: usize = 32;

/// A way with less than this share of the reverberation's energy can step without being heard to.
const UNMASKED: f32 = 0.3;

/// Sound that comes one way, before the air and the source's pattern have had their say.
struct Arrival {
    energy: Bands,
    length: f32,
    /// The unit vector along the way from each end.
    headings: [Vec3; 2],
    bends: usize,
}

pub(super) struct DirectLookup {
    air_db_per_m: Bands,
    scratch: Box<Scratch>,
}

impl DirectLookup {
    pub(super) fn new(header: &Header) -> Self {
        Self { air_db_per_m: header.air_loss_db_per_m(), scratch: Box::default() }
    }

    /// Works out the direct sound, and returns how often its way bends, if it has one.
    ///
    /// `masking` is about the energy of the reverberation at 1 kHz: the further that drowns a way,
    /// the less is spent on making sure that it is the shortest.
    pub(super) fn find(
        &mut self,
        hearing: &Hearing,
        masking: f32,
        direct: &mut Direct,
    ) -> Option<usize> {
        let Hearing { doors, ends: [source, listener], radiation, .. } = *hearing;
        // Both orders make the same search, so swapping the ends keeps the level exactly.
        let swapped = listener.place.point.to_array() > source.place.point.to_array();
        let ends = if swapped { [source, listener] } else { [listener, source] };
        let air = if hearing.space.are_joined(&listener.place, &source.place) {
            Air::Joined
        } else if masking > 0.0 || ends.iter().any(|end| end.keys.is_empty()) {
            Air::Uncharted
        } else {
            Air::Parted
        };
        let (space, radius) = (hearing.space.section(), radiation.radius);

        let mut arrivals = through_air(space, &mut self.scratch, doors, ends, air, radius, masking);
        let bends = arrivals.first().map(|arrival| arrival.bends);
        let [a, b] = ends.map(|end| end.place.point);
        if let Some(passed) = walls::passed(space, a, b) {
            let (doors, length) = (doors.passed_between(&space.doors, [a, b]), a.distance(b));
            let free = spreading(length, radius);
            // It counts for what it has over the ways round, so the edge of a thin wall shows no step.
            let round = |band: usize| arrivals.iter().map(|way| way.energy[band]).sum::<f32>();
            let energy = from_fn(|band| (free * passed[band] * doors[band] - round(band)).max(0.0));
            let heading = (b - a).normalize_or_zero();
            arrivals.push(Arrival { energy, length, headings: [heading, -heading], bends: 0 });
        }
        for Arrival { energy, length, headings, .. } in &mut arrivals {
            if swapped {
                headings.reverse();
            }
            let sent = if *length > 0.0 { radiation.energy_toward(headings[1]) } else { 1.0 };
            let kept = exp(Plain::load(&self.air_db_per_m) * (-*length / DB_PER_NEPER));
            *energy = (Plain::load(energy) * sent * kept).array();
        }
        *direct = merge(&arrivals, a.distance(b), radius);
        bends
    }
}

/// The shortest way; then, for the share that its doors stop, the shortest that avoids the worst.
fn through_air(
    space: &Space,
    scratch: &mut Scratch,
    open: &Openings,
    ends: [&End; 2],
    air: Air,
    radius: f32,
    mut masking: f32,
) -> ArrayVec<Arrival, { MAX_WAYS + 1 }> {
    let mut arrivals = ArrayVec::new();
    let mut avoided: ArrayVec<usize, MAX_WAYS> = ArrayVec::new();
    let mut stopped: Bands = [1.0; _];
    while !avoided.is_full() {
        let obstacles = Obstacles { space, shut: &avoided };
        let Some(route) = scratch.shortest(obstacles, ends, air, masking) else { break };
        let doors =
            if open.are_all_open() { Some(ArrayVec::new()) } else { doors_on(space, route) };
        let Some(doors) = doors else { break };
        let (points, length, bends) = (route.ends, route.length, route.bends.len());
        let (mut energy, headings) = (energy_by(space, route, radius), route.headings());
        // Close to an edge a longer way can be the louder. It must not step in as it overtakes.
        let (to_beat, detour) = (energy.array()[BAND_1KHZ].max(UNMASKED * masking), route.detour());
        if bends > 0
            && let Some(longest) = shadow::longer_by_an_edge(&space.shape, to_beat, points, detour)
        {
            scratch.each_rival(obstacles, points, length - detour + longest, |rival| {
                if open.are_all_open() || doors_on(space, rival).as_ref() == Some(&doors) {
                    energy = energy.most(energy_by(space, rival, radius));
                }
            });
        }
        let mut passed: Bands = [1.0; _];
        for &door in &doors {
            pass_door(&mut passed, &space.doors[door], open[door], points);
        }
        let energy = (energy * Plain::load(&passed) * Plain::load(&stopped)).array();
        arrivals.push(Arrival { energy, length, headings, bends });
        stopped = from_fn(|band| stopped[band] * (1.0 - passed[band]));
        masking *= passed[BAND_1KHZ];
        let worst = doors.into_iter().min_by(|a, b| open[*a].total_cmp(&open[*b]));
        let Some(worst) = worst.filter(|door| open[*door] < 1.0) else { break };
        avoided.push(worst);
    }
    arrivals
}

/// What distance and edges leave.
fn energy_by(space: &Space, route: &Route, radius: f32) -> Plain {
    Plain::load(&shadow::energy_left(&space.shape, route, radius))
        * spreading(shadow::spreading_distance(route), radius)
}

/// The doors that a route passes an odd number of times; `None` if there are too many to matter.
fn doors_on(space: &Space, route: &Route) -> Option<ArrayVec<usize, MAX_DOORS>> {
    let (mut doors, mut fits) = (ArrayVec::new(), true);
    for [a, b] in route.legs() {
        space.doors.each_crossed(a, b, |door| {
            match doors.iter().position(|known| *known == door) {
                Some(place) => _ = doors.remove(place),
                None => fits &= doors.try_push(door).is_ok(),
            }
        });
    }
    fits.then_some(doors)
}

/// The energy in the open. It stops rising at the source's own surface.
pub(crate) fn spreading(distance: f32, radius: f32) -> f32 {
    distance.max(radius).max(NEAREST_M).powi(-2)
}

/// How wide a source looks from a distance: 0 is a point, and 1 is all round the listener.
pub(crate) fn apparent_spread(radius: f32, distance: f32) -> f32 {
    match radius / distance.max(1e-6) {
        size if size <= 1.0 => size.asin() / PI,
        size => 1.0 - 0.5 / size,
    }
}

/// One sound with all the arrivals' energy, and their mean delay and direction.
fn merge(arrivals: &[Arrival], distance: f32, radius: f32) -> Direct {
    let energy: Bands = from_fn(|band| arrivals.iter().map(|arrival| arrival.energy[band]).sum());
    let (mut length, mut direction) = (0.0, Vec3::ZERO);
    for arrival in arrivals {
        let share = arrival.energy[BAND_1KHZ] / energy[BAND_1KHZ].max(f32::MIN_POSITIVE);
        length += share * arrival.length;
        direction += share * arrival.headings[0];
    }
    let length = length.max(distance);
    let first = arrivals.first().map_or(Vec3::ZERO, |arrival| arrival.headings[0]);
    Direct {
        delay_s: length / SPEED_OF_SOUND,
        gain_db: energies_to_db(Plain::load(&energy)).array(),
        direction: direction.normalize_or(first).into(),
        spread: apparent_spread(radius, length),
    }
}
