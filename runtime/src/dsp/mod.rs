//! Signal code that knows nothing of sources or rooms: vectors, filters, delays and glides.
//!
//! All audio is made in blocks of [`BLOCK`] frames, whatever the host asks for, so that the output
//! does not depend on the host's block size.

mod delay;
mod equaliser;
mod fourier;
mod glide;
mod matrix;
pub(crate) mod simd;
pub(crate) mod spectrum;

pub(crate) use delay::{DelayLine, LOOKAHEAD, Row, Sweep};
pub(crate) use equaliser::{Equaliser, EqualiserBank, Shelves};
pub(crate) use glide::{FADE_S, Fade, Glide, Pace, Smoothed, step_all};
pub(crate) use matrix::{Matrix, mix};
pub(crate) use simd::{LANES, Lanes};
pub(crate) use sonobake_format::dice::Dice;
pub(crate) use sonobake_format::simd::FlushDenormals;

/// The frames that are made at a time, at every rate.
pub(crate) const BLOCK: usize = 128;

/// One block of one channel.
pub(crate) type Block = [f32; BLOCK];

/// One block of sixteen channels, frame by frame.
pub(crate) type Frames = [Lanes; BLOCK];

/// One block of a sound field: third order, ACN/SN3D, in world space.
pub(crate) type Field = Frames;

/// Frames of nothing.
pub(crate) const SILENT_FRAMES: Frames = [Lanes::ZERO; BLOCK];

/// How far through a block each frame is. The last is 1, so a ramp ends on its target.
pub(crate) const RAMP: Block = {
    let mut ramp = [0.0; BLOCK];
    let mut frame = 0;
    while frame < BLOCK {
        ramp[frame] = (frame + 1) as f32 / BLOCK as f32;
        frame += 1;
    }
    ramp
};

/// Whether every sample is zero.
#[inline]
pub(crate) fn is_silent(block: &Block) -> bool {
    // No early exit, so that the loop is vectorised.
    block.iter().fold(0, |bits, sample| bits | sample.to_bits()) << 1 == 0
}
