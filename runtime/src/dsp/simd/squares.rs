//! Turns channels into frames and back, a square of sixteen by sixteen at a time.
//!
//! A transposition is long in every instruction set, so kernels call these and do not inline one.

use super::{LANES, Lanes, vectorised};
use crate::dsp::{Block, Frames};

vectorised! {
    /// Turns sixteen channels into frames.
    pub(crate) fn interleave<V>(channels: &[&Block; LANES], frames: &mut Frames) {
        for (index, frames) in frames.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut square = [V::splat(0.0); LANES];
            for lane in 0..LANES {
                square[lane] = V::load_at(channels[lane], index * LANES);
            }
            V::transpose(&mut square);
            for lane in 0..LANES {
                square[lane].store(&mut frames[lane].0);
            }
        }
    }
}

vectorised! {
    /// Turns frames into sixteen channels.
    pub(crate) fn deinterleave<V>(frames: &Frames, channels: &mut [Block; LANES]) {
        for (index, frames) in frames.as_chunks::<LANES>().0.iter().enumerate() {
            let mut square = [V::splat(0.0); LANES];
            for lane in 0..LANES {
                square[lane] = V::load(&frames[lane].0);
            }
            V::transpose(&mut square);
            for lane in 0..LANES {
                square[lane].store_at(&mut channels[lane], index * LANES);
            }
        }
    }
}

vectorised! {
    /// Swaps the rows and columns of a square.
    pub(crate) fn transpose<V>(rows: &mut [Lanes; LANES]) {
        let mut square = [V::splat(0.0); LANES];
        for lane in 0..LANES {
            square[lane] = V::load(&rows[lane].0);
        }
        V::transpose(&mut square);
        for lane in 0..LANES {
            square[lane].store(&mut rows[lane].0);
        }
    }
}
