//! What a trace reports.

use std::ops::AddAssign;

use glam::Vec3;
use sonobake_format::bands::Bands;

use crate::Mirrors;

/// Sound that one ray brings to one receiver.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// The ray's index.
    pub ray: u32,
    /// The receiver's index.
    pub receiver: u32,
    /// The metres that the wavefront has travelled when it reaches the receiver's centre.
    pub length: f32,
    /// Summed over arrivals and divided by the number of rays traced, this is the energy relative
    /// to the source at 1 m in the open. Faces and air are counted.
    pub energy: Bands,
    /// The unit vector along which the sound travels as it arrives.
    pub heading: Vec3,
    /// The unit vector along which it left the origin.
    pub launch: Vec3,
    /// The number of reflections: 0 is the direct sound.
    pub order: u32,
    /// Whether it has passed through a wall.
    pub transmitted: bool,
    /// Its planes, if it has only been mirrored, and at most three times. Drop the arrival if an
    /// image source for these planes is heard in its place.
    pub mirrors: Option<Mirrors>,
}

/// Totals over some rays. Add those of batches with `+=`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The rays launched.
    pub rays: u64,
    /// The straight segments that they were followed for.
    pub segments: u64,
    /// The lengths of the segments from face to face, each times its energy.
    pub(super) free_path_sum: f64,
    /// The energies of those segments.
    pub(super) free_path_weight: f64,
}

impl Stats {
    /// Lets these rays count for only a share in the mean free path, beside any that are added.
    pub fn fade(&mut self, share: f32) {
        self.free_path_sum *= f64::from(share);
        self.free_path_weight *= f64::from(share);
    }

    /// The mean distance between two reflections, in metres; zero if no ray met two faces.
    pub fn mean_free_path(&self) -> f32 {
        if self.free_path_weight > 0.0 {
            (self.free_path_sum / self.free_path_weight) as f32
        } else {
            0.0
        }
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.rays += other.rays;
        self.segments += other.segments;
        self.free_path_sum += other.free_path_sum;
        self.free_path_weight += other.free_path_weight;
    }
}
