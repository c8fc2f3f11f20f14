//! From directions and sound fields to a listener's loudspeakers or headphones.
//!
//! A [`Panner`] works out gains, on either thread. An [`Output`] applies them on the audio thread:
//! everything is summed in the head's frame, in the layout's own channels or, for headphones, in
//! harmonics.

mod binaural;
mod head;
mod panner;
mod spatialiser;
mod speakers;

pub use head::{Head, HeadResponse};
pub(crate) use panner::{Panner, beam};
pub use spatialiser::Spatialiser;

use crate::Error;
use crate::dsp::{
    BLOCK, Field, Frames, LANES, Matrix, Pace, SILENT_FRAMES, Smoothed, mix, step_all,
};
use binaural::Binaural;
use glam::{DVec3, Mat3, Quat, Vec3};

/// The channels that are written, and their order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// The left and the right ear, for headphones.
    #[default]
    Binaural,
    /// The sound pressure at the listener.
    Mono,
    /// Left and right.
    Stereo,
    /// Left, right, centre, a silent LFE, left surround and right surround.
    Surround51,
    /// Left, right, centre, a silent LFE, left back, right back, left side and right side.
    Surround71,
    /// First-order ambisonics, ACN/SN3D, turned with the head.
    Ambix1,
    /// Third-order ambisonics, ACN/SN3D, turned with the head.
    Ambix3,
}

impl Layout {
    /// The samples in a frame.
    pub const fn channels(self) -> usize {
        match self {
            Self::Mono => 1,
            Self::Binaural | Self::Stereo => 2,
            Self::Ambix1 => 4,
            Self::Surround51 => 6,
            Self::Surround71 => 8,
            Self::Ambix3 => 16,
        }
    }
}

/// Where the listener's head is, in world space.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Listener {
    /// The middle of the head.
    pub position: [f64; 3],
    /// Where the nose points. Its length does not matter.
    pub facing: [f32; 3],
    /// Roughly where the top of the head points.
    pub up: [f32; 3],
}

impl Listener {
    /// A listener at rest: upright, and facing −Z.
    pub const fn at(position: [f64; 3]) -> Self {
        Self { position, facing: [0.0, 0.0, -1.0], up: [0.0, 1.0, 0.0] }
    }

    /// The turn that takes a direction in the world to one in the head's frame.
    pub(crate) fn world_to_head(&self) -> Result<Quat, Error> {
        let up = Vec3::from(self.up);
        let sound = DVec3::from(self.position).is_finite() && up.is_finite();
        let Some(back) = (-Vec3::from(self.facing)).try_normalize().filter(|_| sound) else {
            return Err(Error::Invalid(format!(
                "a listener must be finite and face somewhere, unlike {self:?}"
            )));
        };
        // One who looks straight along `up` has tipped the head from rest, if that can be.
        let sides = [up.normalize_or_zero().cross(back), back.cross(Vec3::X.cross(back)), Vec3::Z];
        let side = sides.into_iter().find(|side| side.length_squared() > 1e-6).unwrap_or(Vec3::X);
        let right = side.normalize();
        Ok(Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back))
            .normalize()
            .conjugate())
    }
}

/// Refuses a rate that the filters are not built for, and makes the choice of vector width, which
/// must not fall to the audio thread.
pub(crate) fn prepare_for_rate(sample_rate: u32) -> Result<(), Error> {
    sonobake_format::simd::Width::chosen();
    if (16_000..=192_000).contains(&sample_rate) {
        return Ok(());
    }
    Err(Error::Invalid(format!("the rate must be 16 to 192 kHz, not {sample_rate} Hz")))
}

/// The last stage of a block.
pub(crate) struct Output {
    /// What has been panned already. After [`finish`](Self::finish), the finished frames.
    pub frames: Frames,
    pace: Pace,
    /// From the world's harmonics to `frames`; `None` until the first is given.
    decoder: Option<[Smoothed; LANES]>,
    binaural: Option<Box<Binaural>>,
}

impl Output {
    pub(crate) fn new(layout: Layout, head: &Head, sample_rate: u32) -> Self {
        let binaural = (layout == Layout::Binaural)
            .then(|| Box::new(Binaural::new(&head.filters(sample_rate))));
        Self { frames: SILENT_FRAMES, pace: Pace::new(sample_rate), decoder: None, binaural }
    }

    pub(crate) fn latency(&self) -> usize {
        self.binaural.as_ref().map_or(0, |binaural| binaural.latency())
    }

    /// Glides to a [`Panner::decoder`], or starts with it.
    pub(crate) fn turn(&mut self, decoder: &Matrix) {
        let rows = self.decoder.get_or_insert_with(|| decoder.map(Smoothed::at));
        rows.iter_mut().zip(decoder).for_each(|(row, gains)| row.target = *gains);
    }

    pub(crate) fn clear(&mut self) {
        self.frames = SILENT_FRAMES;
    }

    /// Adds the field, and leaves the layout's channels first in each frame.
    pub(crate) fn finish(&mut self, field: &Field) {
        if let Some(decoder) = &mut self.decoder {
            let mut gains = Default::default();
            step_all(decoder, &self.pace, &mut gains);
            mix(field, LANES, &gains, &mut self.frames);
        }
        if let Some(binaural) = &mut self.binaural {
            binaural.process(&mut self.frames);
        }
    }

    /// Copies finished frames from `first` on, as many as fit or are left, and says how many.
    pub(crate) fn copy(&self, first: usize, channels: usize, output: &mut [f32]) -> usize {
        for (frame, made) in output.chunks_exact_mut(channels).zip(&self.frames[first..]) {
            frame.iter_mut().zip(&made.0).for_each(|(sample, made)| *sample = *made);
        }
        (output.len() / channels).min(BLOCK - first)
    }
}
