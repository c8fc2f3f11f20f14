//! Blends the pairs of keys around a source and a listener into one decay profile.

use super::distance::{Trend, blurred};
use super::doors::Coupling;
use crate::lookup::Radiation;
use crate::lookup::space::{NearKeys, SpaceLookup};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::decay::{
    BLOCKS, DecayProfile, SILENT_PROFILE, block_start_s, prolong, t30_s, total_energy,
};
use sonobake_format::quick::{exp, ln};
use sonobake_format::rooms::{LevelCode, Lists, Pair, Rooms, SPAN_ENDS_S, SPANS};
use sonobake_format::units::energy_to_db;
use std::array::from_fn;
use std::sync::LazyLock;

/// The energy of a pair too quiet to be stored. Levels blend in decibels, which need a floor.
const FLOOR: f32 = 3e-7;

/// The standard error of a level that is rounded to half a decibel.
const ROUNDING_DB: f32 = 0.14;

static LOG_ENERGY: LazyLock<[f32; 256]> =
    LazyLock::new(|| from_fn(|code| ln(LevelCode(code as u8).energy() + FLOOR)));

/// One of the stored pairs that a lookup draws on.
pub(super) struct Share<'a> {
    pub pair: &'a Pair,
    pub weight: f32,
    /// Whether the source is at the pair's later node.
    pub reversed: bool,
    /// Between its nodes, and [`blurred`].
    pub distance: f32,
}

impl Share<'_> {
    /// The natural logarithm of each band's energy over the floor.
    pub(super) fn logs(&self) -> Bands {
        let table = &*LOG_ENERGY;
        self.pair.levels.map(|level| table[usize::from(level.0)] - table[0])
    }
}

/// The weights sum to less than 1 where some pairs cannot be heard.
pub(super) type Shares<'a> = ArrayVec<Share<'a>, 16>;

/// The pairs in `table` between the keys near a source and those near a listener.
pub(super) fn shares<'a>(
    rooms: &'a Rooms,
    table: &'a Lists<Pair>,
    space: &SpaceLookup,
    [source, listener]: &[NearKeys; 2],
) -> Shares<'a> {
    let all = source.iter().flat_map(|from| listener.iter().map(move |to| (from, to)));
    let stored = all.filter_map(|(from, to)| {
        let (pair, nodes) = rooms.pair(table, [from.0, to.0])?;
        let [a, b] = nodes.map(|node| space.key(rooms.nodes[node as usize].key));
        let reversed = nodes[0] > nodes[1];
        Some(Share { pair, weight: from.1 * to.1, reversed, distance: blurred(a.distance(b)) })
    });
    stored.collect()
}

pub(super) fn energy_at_1khz(shares: &Shares) -> f32 {
    FLOOR * libm::expm1f(shares.iter().map(|share| share.weight * share.logs()[BAND_1KHZ]).sum())
}

/// The reflected sound that no image carries.
pub(super) struct Blend {
    /// Its blocks have no directions until [`aim`](Self::aim) gives them some.
    pub profile: DecayProfile,
    /// How long after a straight ray it starts.
    pub gap_s: f32,
    /// The relative standard errors of its energy and of its T30.
    pub errors: [f32; 2],
    /// At the source and at the listener: the mean direction of each span, and the tilt.
    pub bearings: [[Vec3; SPANS + 1]; 2],
}

impl Blend {
    /// The blend for a source and a listener that stand `distance` apart.
    pub(super) fn of(rooms: &Rooms, shares: &Shares, distance: f32) -> Self {
        let (gap_s, errors, bearings) = Default::default();
        let mut blend = Self { profile: SILENT_PROFILE, gap_s, errors, bearings };
        let sounding = || shares.iter().filter(|share| share.pair.levels != [LevelCode(0); BANDS]);
        let total: f32 = sounding().map(|share| share.weight).sum();
        if total <= 0.0 {
            return blend;
        }
        let (mut logs, mut key_distance) = ([0.0; BANDS], 0.0);
        let mut envelopes = ArrayVec::<(u32, f32), 16>::new();
        for share @ &Share { pair, weight, reversed, distance } in sounding() {
            logs.iter_mut().zip(share.logs()).for_each(|(sum, log)| *sum += weight * log);
            let weight = weight / total;
            key_distance += weight * distance;
            blend.gap_s += weight * pair.gap_s();
            blend.errors = from_fn(|i| blend.errors[i] + weight * pair.relative_errors()[i]);
            for (end, bearings) in blend.bearings.iter_mut().enumerate() {
                let vectors = pair.bearings[end ^ usize::from(reversed)].vectors();
                *bearings = from_fn(|i| bearings[i] + weight * vectors[i].clamp_length_max(1.0));
            }
            match envelopes.iter_mut().find(|(envelope, _)| *envelope == pair.envelope) {
                Some((_, sum)) => *sum += weight,
                None => envelopes.push((pair.envelope, weight)),
            }
        }
        for (envelope, weight) in envelopes {
            rooms.envelopes[envelope as usize].add_to(&mut blend.profile, [weight; BANDS]);
        }
        let trend = Trend::of(sounding(), total, key_distance);
        let gains = trend.gains(&blend.profile, blurred(distance));
        scale(&mut blend.profile, from_fn(|band| gains[band] * FLOOR * libm::expm1f(logs[band])));
        blend
    }

    /// The same with every door shut. A pair that is missing there is cut off and not just quiet,
    /// so it takes its weight out of the energy, and not out of the level.
    pub(super) fn of_shut(rooms: &Rooms, mut shares: Shares, distance: f32) -> Self {
        let total: f32 = shares.iter().map(|share| share.weight).sum();
        shares.iter_mut().for_each(|share| share.weight /= total);
        let mut blend = Self::of(rooms, &shares, distance);
        scale(&mut blend.profile, [total; BANDS]);
        blend
    }

    /// Moves a blend with every door open toward the one with every door `shut`. What both have
    /// passes no door; the rest of the one has been through doors, and of the other off leaves.
    pub(super) fn close_doors(&mut self, shut: &Self, coupling: &Coupling) {
        let returned = returned(&self.profile, &shut.profile, coupling.returned);
        let mut through = [0.0; BANDS];
        for ((open, shut), returned) in self.profile.iter_mut().zip(&shut.profile).zip(returned) {
            for band in 0..BANDS {
                let common = open.energy[band].min(shut.energy[band]);
                let passed = coupling.passed[band] * (open.energy[band] - common);
                open.energy[band] = common + passed + returned[band];
                through[band] += passed;
            }
        }
        let total = total_energy(&self.profile).iter().sum::<f32>() + f32::MIN_POSITIVE;
        let through = (through.iter().sum::<f32>() / total).min(1.0);
        let slower = (coupling.slowed - 1.0) * through * through;
        if slower.abs() > 1e-3 {
            // A doorway takes the same share a second from every band, so a fast one feels it less.
            let t30_s = t30_s(&self.profile);
            prolong(
                &mut self.profile,
                t30_s.map(|own| 1.0 + slower * (own / t30_s[BAND_1KHZ]).min(1.0)),
            );
        }
        // Only as the last door swings shut does the other blend say where the sound comes from.
        let share = coupling.returned.min(1.0) * (1.0 - through);
        self.gap_s += share * (shut.gap_s - self.gap_s);
        self.errors = from_fn(|i| self.errors[i] + share * (shut.errors[i] - self.errors[i]));
        for (own, other) in self.bearings.iter_mut().flatten().zip(shut.bearings.iter().flatten()) {
            *own = own.lerp(*other, share);
        }
    }

    /// The standard error of its level, with the rounding of the codes.
    pub(super) fn level_error_db(&self) -> f32 {
        if self.errors[0] > 0.0 {
            energy_to_db(1.0 + self.errors[0]).hypot(ROUNDING_DB)
        } else {
            0.0
        }
    }

    /// Gives each block its direction, and its share of what a source of some pattern sends.
    pub(super) fn aim(&mut self, radiation: &Radiation) {
        for (index, block) in self.profile.iter_mut().enumerate() {
            let [start, end] = [index, index + 1].map(|edge| self.gap_s + block_start_s(edge));
            let past = SPAN_ENDS_S.map(|edge| ((end - edge) / (end - start)).clamp(0.0, 1.0));
            let [departure, arrival] =
                self.bearings.map(|spans| spans[0].lerp(spans[1], past[0]).lerp(spans[2], past[1]));
            // The mean direction's length of the sound leaves along it, and the rest all round.
            let all_round =
                radiation.directivity.powi(2) * (1.0 - departure.length_squared()) / 3.0;
            let sent = radiation.energy_toward(departure) + all_round.max(0.0);
            block.energy = block.energy.map(|energy| energy * sent);
            block.direction = arrival.into();
        }
    }
}

/// A `share` of the energy that `shut` has over `open`. As a door swings, a room's rate of decay
/// moves from the one to the other, so the blocks move in decibels: in energy they would make a
/// second slope that is not there.
fn returned(open: &DecayProfile, shut: &DecayProfile, share: f32) -> [Bands; BLOCKS] {
    let mut gained = [[0.0; BANDS]; BLOCKS];
    if share <= 0.0 {
        return gained;
    }
    let mut extra = [0.0; BANDS];
    for (open, shut) in open.iter().zip(shut) {
        extra = from_fn(|band| extra[band] + (shut.energy[band] - open.energy[band]).max(0.0));
    }
    // How far the rate has moved, if both decays were exponential and began alike.
    let whole = total_energy(shut)[BAND_1KHZ];
    let moved = share * whole / (whole - (1.0 - share) * extra[BAND_1KHZ]).max(1e-30);
    let moved = moved.clamp(0.02, 1.0);
    let mut sums = [0.0; BANDS];
    for ((gained, open), shut) in gained.iter_mut().zip(open).zip(shut) {
        for band in 0..BANDS {
            let left = (open.energy[band] / shut.energy[band].max(1e-30)).clamp(1e-6, 1.0);
            gained[band] = shut.energy[band] * (exp((1.0 - moved) * ln(left)) - left);
            gained[band] = gained[band].max(0.0);
            sums[band] += gained[band];
        }
    }
    let gains: Bands = from_fn(|band| share * extra[band] / sums[band].max(1e-30));
    gained.map(|block| from_fn(|band| block[band] * gains[band]))
}

pub(super) fn scale(profile: &mut DecayProfile, gains: Bands) {
    for block in profile {
        block.energy = from_fn(|band| block.energy[band] * gains[band]);
    }
}
