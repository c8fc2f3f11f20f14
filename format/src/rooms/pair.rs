//! What two nodes hear of each other. Energy is reciprocal, so it is stored once.

use crate::bands::{BANDS, Bands};
use crate::units::{db_to_energy, energy_to_db};
use glam::Vec3;

/// How many spans of time have a direction of their own.
pub const SPANS: usize = 3;

/// When each span but the last ends, counted from the arrival of a straight ray.
pub const SPAN_ENDS_S: [f32; SPANS - 1] = [0.0278, 0.1094];

/// The longest gap, whose code is 255.
const LONGEST_GAP_S: f32 = 4.0;

/// A level in steps of half a decibel, from −104.5 to 22.5 dB; 0 is silence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[expect(clippy::exhaustive_structs, reason = "a code is its byte")]
pub struct LevelCode(pub u8);

impl LevelCode {
    /// The nearest code to an energy.
    pub fn of(energy: f32) -> Self {
        Self((2.0 * (energy_to_db(energy) + 105.0)).round() as u8)
    }

    /// The energy that it stands for.
    pub fn energy(self) -> f32 {
        if self.0 == 0 { 0.0 } else { db_to_energy(0.5 * f32::from(self.0) - 105.0) }
    }
}

/// Where the sound of a pair comes from at one of its ends, which is also where it leaves for.
///
/// It holds a mean direction for each span and then a tilt, in steps of 1/16 along each axis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[expect(clippy::exhaustive_structs, reason = "bearings are their codes")]
pub struct Bearings(pub [[i8; 3]; SPANS + 1]);

impl Bearings {
    /// The code of a component of 1.
    pub const STEPS: f32 = 16.0;

    /// The bearings nearest to some vectors, with every code a multiple of `coarseness`.
    pub fn of(vectors: [Vec3; SPANS + 1], coarseness: u8) -> Self {
        let step = f32::from(coarseness);
        Self(vectors.map(|v| v.to_array().map(|x| ((x * Self::STEPS / step).round() * step) as i8)))
    }

    /// The mean direction in each span, and then the tilt: the mean direction of the three
    /// highest bands, less that of the three lowest.
    #[inline]
    pub fn vectors(&self) -> [Vec3; SPANS + 1] {
        self.0.map(|codes| Vec3::from(codes.map(f32::from)) / Self::STEPS)
    }
}

/// The reflected sound between two nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The later node; the earlier is the one whose list it is in.
    pub other: u32,
    /// The set of image sources, for sound that goes from the earlier node to the later.
    pub set: u32,
    /// The envelope of all other reflected sound.
    pub envelope: u32,
    /// The energy of that sound.
    pub levels: [LevelCode; BANDS],
    /// The code of [`gap_s`](Self::gap_s).
    pub gap: u8,
    /// The directions at the earlier node and at the later.
    pub bearings: [Bearings; 2],
    /// The standard errors of the level and of T30, each as the root of its share, from 0 to 32.
    pub errors: [u8; 2],
}

impl Pair {
    /// The energy of each band.
    pub fn energy(&self) -> Bands {
        self.levels.map(LevelCode::energy)
    }

    /// Whether it has any energy besides that of its images.
    #[inline]
    pub fn has_tail(&self) -> bool {
        self.levels != [LevelCode(0); BANDS]
    }

    /// How long after a straight ray the envelope starts.
    #[inline]
    pub fn gap_s(&self) -> f32 {
        let root = f32::from(self.gap) / 255.0;
        LONGEST_GAP_S * root * root
    }

    /// Sets the gap, rounded down.
    pub fn set_gap_s(&mut self, gap_s: f32) {
        self.gap = (255.0 * (gap_s / LONGEST_GAP_S).sqrt()) as u8;
    }

    /// The standard errors of the energy and of T30, each as a share.
    #[inline]
    pub fn relative_errors(&self) -> [f32; 2] {
        self.errors.map(|code| f32::from(code) / 32.0).map(|root| root * root)
    }

    /// Sets the errors.
    pub fn set_relative_errors(&mut self, errors: [f32; 2]) {
        self.errors = errors.map(|error| (32.0 * error.min(1.0).sqrt()).round() as u8);
    }
}
