//! What one listener hears of an ambience, and the whole numbers that it is stored as.

use super::direction::{DETAILS, Spread};
use super::doors::{FEEDERS, Feed};
use super::ranks::{RANKS, rank_densities};
use crate::bands::Bands;
use crate::units::{SILENCE_DB, db_to_energy, energy_to_db};
use glam::{UVec3, Vec3};
use libm::{acosf, cosf, exp2f, log2f};
use std::f32::consts::FRAC_PI_2;

/// What one listener hears of an ambience, with every door open and no absorption by the air.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The cell at whose centre it was heard.
    pub cell: UVec3,
    /// The energy that arrives for each emitted event.
    pub level_db: f32,
    /// The standard error of that level, as the bake's own batches of pulses show it.
    pub error_db: f32,
    /// The arrivals for each emitted event.
    pub density: f32,
    /// The RMS loudness in each class of [`rank_densities`], relative to `level_db`.
    pub ranks_db: [f32; RANKS],
    /// Where it comes from.
    pub spread: Spread,
    /// How much more than at 63 Hz the edges on the way take at 500 Hz, and at 4 kHz.
    pub shadow_db: [f32; 2],
    /// How far it has come through the air.
    pub distance_m: f32,
    /// The doors that it has passed.
    pub feed: Feed,
}

/// How one quantity is rounded.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    /// The least and the greatest number that may be stored.
    pub range: [i16; 2],
    /// The encoder repeats the number before while it is this near, because runs compress well.
    pub slack: f32,
}

const LEVEL: usize = 0;
const ERROR: usize = 1;
const DENSITY: usize = 2;
const RANK: usize = 3;
const AXIS: usize = RANK + RANKS;
const WIDTH: usize = AXIS + 3;
const CONTRAST: usize = WIDTH + 1;
const DETAIL: usize = CONTRAST + 3;
const SHADOW: usize = DETAIL + DETAILS;
const DISTANCE: usize = SHADOW + 2;
const FREE: usize = DISTANCE + 1;
const SHARE: usize = FREE + 1;
const PASSAGE: usize = SHARE + FEEDERS;
pub(super) const CHANNELS: usize = PASSAGE + FEEDERS;

const LEVEL_STEP_DB: f32 = 0.25;
const LEAST_ERROR_DB: f32 = 0.1;
const DENSITY_STEPS_AN_OCTAVE: f32 = 8.0;
const RANK_STEP_DB: f32 = 0.75;
const AXIS_STEPS: f32 = 20.0;
const WIDEST: i16 = 24;
/// The widest lobe stops half a step short of a right angle, so that it keeps its axis.
const WIDTH_STEP: f32 = FRAC_PI_2 / (WIDEST as f32 + 0.5);
const SPREAD_STEP: f32 = 0.125;
const DISTANCE_STEPS_AN_OCTAVE: f32 = 2.0;
const NO_SHARE: i16 = 80;

pub(super) const fn channel(index: usize) -> Channel {
    let (range, slack) = match index {
        LEVEL => ([-800, 240], 0.6),
        ERROR => ([0, 7], 1.0),
        DENSITY => ([-80, 80], 0.8),
        RANK..AXIS => ([-80, 80], 0.9),
        AXIS..WIDTH => ([-20, 20], 0.75),
        WIDTH => ([0, WIDEST], 0.9),
        CONTRAST..SHADOW => ([-16, 16], 0.9),
        SHADOW..DISTANCE => ([0, 60], 0.9),
        DISTANCE => ([0, 36], 0.75),
        FREE..PASSAGE => ([0, NO_SHARE], 0.75),
        _ => ([0, super::MAX_PASSAGES as i16 - 1], 0.0),
    };
    Channel { range, slack }
}

impl Sample {
    /// What the edges on the way take from each band: two straight lines over the octaves.
    pub fn shadow_bands_db([middle, high]: [f32; 2]) -> Bands {
        std::array::from_fn(|band| match band as f32 / 3.0 {
            along if along <= 1.0 => middle * along,
            along => middle + (high - middle) * (along - 1.0),
        })
    }

    /// Each channel in its steps, unrounded; NaN where any number will do.
    pub(super) fn to_steps(self) -> [f32; CHANNELS] {
        let mut steps = [f32::NAN; CHANNELS];
        let mut put = |first: usize, values: &[f32], scale: f32| {
            steps[first..].iter_mut().zip(values).for_each(|(step, value)| *step = value * scale);
        };
        put(LEVEL, &[self.level_db], 1.0 / LEVEL_STEP_DB);
        put(ERROR, &[log2f(self.error_db / LEAST_ERROR_DB)], 1.0);
        put(DENSITY, &[log2f(self.density)], DENSITY_STEPS_AN_OCTAVE);
        // Rounding may raise the density by a step, and so open one more class.
        let used = rank_densities(self.density * 1.08).iter().filter(|&&d| d > 0.0).count();
        put(RANK, &self.ranks_db[..used], 1.0 / RANK_STEP_DB);
        let Spread { mean, contrast, detail } = self.spread;
        put(AXIS, &mean.normalize_or_zero().to_array(), AXIS_STEPS);
        put(WIDTH, &[acosf(mean.length().min(1.0))], 1.0 / WIDTH_STEP);
        put(CONTRAST, &contrast.to_array(), 1.0 / SPREAD_STEP);
        put(DETAIL, &detail, 1.0 / SPREAD_STEP);
        put(SHADOW, &self.shadow_db, 1.0);
        put(DISTANCE, &[log2f(self.distance_m)], DISTANCE_STEPS_AN_OCTAVE);
        put(FREE, &[energy_to_db(self.feed.free)], -1.0);
        for (slot, (passage, share)) in self.feed.passages.into_iter().enumerate() {
            put(SHARE + slot, &[energy_to_db(share)], -1.0);
            if share > 0.0 {
                put(PASSAGE + slot, &[passage.into()], 1.0);
            }
        }
        steps
    }

    /// The sample that numbers within their channels' ranges stand for.
    pub(super) fn from_steps(cell: UVec3, steps: &[i16; CHANNELS]) -> Self {
        let value = |index: usize| f32::from(steps[index]);
        let vector = |first: usize| Vec3::new(value(first), value(first + 1), value(first + 2));
        let share = |index: usize| {
            db_to_energy(if steps[index] < NO_SHARE { -value(index) } else { SILENCE_DB })
        };
        let passage = |slot: usize| (steps[PASSAGE + slot].unsigned_abs(), share(SHARE + slot));
        Self {
            cell,
            level_db: value(LEVEL) * LEVEL_STEP_DB,
            error_db: LEAST_ERROR_DB * f32::from(1u16 << steps[ERROR]),
            density: exp2f(value(DENSITY) / DENSITY_STEPS_AN_OCTAVE),
            ranks_db: std::array::from_fn(|rank| value(RANK + rank) * RANK_STEP_DB),
            spread: Spread {
                mean: vector(AXIS).normalize_or_zero() * cosf(value(WIDTH) * WIDTH_STEP),
                contrast: vector(CONTRAST) * SPREAD_STEP,
                detail: std::array::from_fn(|term| value(DETAIL + term) * SPREAD_STEP),
            },
            shadow_db: [value(SHADOW), value(SHADOW + 1)],
            distance_m: exp2f(value(DISTANCE) / DISTANCE_STEPS_AN_OCTAVE),
            feed: Feed::new(share(FREE), std::array::from_fn(passage)),
        }
    }
}
