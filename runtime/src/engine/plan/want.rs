//! What one slope of one source wants of a tail.

use super::super::message::ZONES;
use super::{INAUDIBLE, energies};
use crate::reverb::{T60_RANGE_S, Tuning};
use crate::{BANDS, Bands, Reverb, Slope};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bands::BAND_1KHZ;
use sonobake_format::decay::block_start_s;
use sonobake_format::harmonics::mean_direction;
use sonobake_format::quick::{exp, ln};
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::units::{DB_PER_NEPER, db_to_energy};
use std::ops::Range;

/// The bands of each zone.
const ZONE_BANDS: [Range<usize>; ZONES] = [0..3, 3..6, 6..8];

/// A mean direction that differs by 1 counts as a decay that differs by this.
const DIRECTION_WEIGHT: f32 = 0.15;

/// Decays that are less far apart than this are one decay, read differently.
const SAME_DECAY: f32 = 0.05;

/// Where a slope has less than this share, -15 dB, both of its band and of its own loudest band
/// within two octaves, it holds mostly what its filter lets in from there. That must not ring longer.
const DROWNED: f32 = 0.03;

/// One slope of one source.
#[derive(Clone)]
pub(super) struct Want {
    pub tuning: Tuning,
    /// The logarithm of each band's decay time.
    pub decay: Bands,
    pub directions: [Vec3; ZONES],
    pub energy: Bands,
    pub tail: Option<usize>,
}

impl Want {
    /// Replaces a source's wants. Each keeps the tail of the one that it replaces.
    pub(super) fn renew(wants: &mut ArrayVec<Self, 2>, reverb: &Reverb) {
        let whole = [Slope::new(reverb.t30_s, reverb.level_db)];
        let slopes = if reverb.slopes.is_empty() { &whole[..] } else { &reverb.slopes };
        let before = std::mem::take(wants);
        let each = slopes.iter().zip(leanings(reverb));
        wants.extend(each.filter_map(|(slope, leaning)| Self::new(slope, leaning, reverb)));
        let are_as_many = wants.len() == before.len();
        for (index, want) in wants.iter_mut().enumerate() {
            // What rings in a tail takes on its new decay. So where one slope has become two, or
            // two one, a tail that fits neither is left to ring out.
            let is_alike = |old: &&Self| apart(&want.decay, &old.decay) < SAME_DECAY;
            let old = if are_as_many { before.get(index) } else { before.iter().find(is_alike) };
            want.tail = old.and_then(|old| old.tail);
        }
    }

    fn new(slope: &Slope, leaning: Vec3, reverb: &Reverb) -> Option<Self> {
        let energy = energies(&slope.level_db);
        let rings = |band: &usize| slope.t60_s[*band] > 0.0 && energy[*band] > INAUDIBLE;
        let mut t60_s = [0.0; BANDS];
        for (band, t60_s) in t60_s.iter_mut().enumerate() {
            // A silent band has no decay time, and takes its neighbour's.
            let nearest = (0..BANDS).filter(rings).min_by_key(|other| other.abs_diff(band))?;
            *t60_s = slope.t60_s[nearest].clamp(T60_RANGE_S[0], T60_RANGE_S[1]);
        }
        for band in 0..BANDS {
            let near = band.saturating_sub(2)..BANDS.min(band + 3);
            let loudest = near.max_by(|&a, &b| energy[a].total_cmp(&energy[b]))?;
            let is_drowned_by = |rival: f32| energy[band] < DROWNED * rival;
            if is_drowned_by(energy[loudest]) && is_drowned_by(db_to_energy(reverb.level_db[band]))
            {
                t60_s[band] = t60_s[band].min(t60_s[loudest]);
            }
        }
        let directions = ZONE_BANDS.map(|bands| {
            let each = bands.clone().map(|band| mean_direction(&reverb.harmonics[band]));
            let (direction, focus) =
                (each.sum::<Vec3>() / bands.len() as f32 + leaning).normalize_and_length();
            direction * focus.min(1.0)
        });
        Some(Self {
            tuning: Tuning { t60_s, mean_free_path_m: reverb.mean_free_path_m },
            decay: ln(Plain::load(&t60_s)).array(),
            directions,
            energy,
            tail: None,
        })
    }

    /// Each tail that a source feeds, and with how much energy.
    pub(super) fn sends(wants: &[Self]) -> ArrayVec<(usize, Bands), 2> {
        let mut sends = ArrayVec::<(usize, Bands), 2>::new();
        for (tail, energy) in wants.iter().filter_map(|want| Some((want.tail?, want.energy))) {
            // Two sends into one tail would add in amplitude.
            match sends.iter_mut().find(|send| send.0 == tail) {
                Some((_, sum)) => sum.iter_mut().zip(energy).for_each(|(sum, more)| *sum += more),
                None => sends.push((tail, energy)),
            }
        }
        sends
    }

    /// How unlike another it is.
    pub(super) fn unlike(&self, other: &Self) -> f32 {
        let turned = self.directions[1].distance(other.directions[1]);
        apart(&self.decay, &other.decay) + DIRECTION_WEIGHT * turned
    }
}

/// The root mean square of the differences between two decays.
pub(super) fn apart(a: &Bands, b: &Bands) -> f32 {
    (a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f32>() / BANDS as f32).sqrt()
}

/// How the direction of each of two slopes differs from that of the whole: a near room may ring
/// from all round, and a far hall from its doorway. It is the least-squares fit to the profile.
fn leanings(reverb: &Reverb) -> [Vec3; 2] {
    /// Keeps two slopes that are much alike from leaning far apart.
    const RESTRAINT: f32 = 0.05;
    let (Some(profile), [first, second]) = (&reverb.profile, &reverb.slopes[..]) else {
        return [Vec3::ZERO; 2];
    };
    let left = |slope: &Slope, edge: usize| {
        let t60_s = slope.t60_s[BAND_1KHZ].max(T60_RANGE_S[0]);
        exp((slope.level_db[BAND_1KHZ] - 60.0 * block_start_s(edge) / t60_s) / DB_PER_NEPER)
    };
    let mut before = [left(first, 0), left(second, 0)];
    let whole = (before[0] + before[1]).max(f32::MIN_POSITIVE);
    let shares = before.map(|energy| energy / whole);
    let mean = Vec3::from(reverb.direction) * (1.0 - reverb.diffuseness).clamp(0.0, 1.0);
    let (mut moment, mut spread, mut weights) = (Vec3::ZERO, 0.0, f32::MIN_POSITIVE);
    for (index, block) in profile.iter().enumerate() {
        let after = [left(first, index + 1), left(second, index + 1)];
        let energies = [before[0] - after[0], before[1] - after[1]];
        let energy = energies[0] + energies[1];
        if energy <= 1e-6 * whole {
            break;
        }
        // The late blocks have little energy, but they are heard alone.
        let (weight, excess) = ((energy / whole).sqrt(), energies[1] / energy - shares[1]);
        moment += weight * excess * (Vec3::from(block.direction).clamp_length_max(1.0) - mean);
        (spread, weights) = (spread + weight * excess * excess, weights + weight);
        before = after;
    }
    let apart = moment / (spread + RESTRAINT * RESTRAINT * weights);
    if apart.is_finite() { [-shares[1] * apart, shares[0] * apart] } else { [Vec3::ZERO; 2] }
}
