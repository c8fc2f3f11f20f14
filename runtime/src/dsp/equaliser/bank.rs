//! Plays sixteen equalisers at once.

use super::{DIRECT, Equaliser, SHELVES, Shelves};
use crate::dsp::simd::{transpose, vectorised};
use crate::dsp::{Frames, LANES, Lanes, RAMP};

/// An equaliser for each lane of a block of frames. Each array has a row for each of them.
#[derive(Clone, Default)]
pub(crate) struct EqualiserBank {
    /// The settings before the block's first frame, and at its last.
    pub settings: [[Equaliser; LANES]; 2],
    pub state: [Lanes; LANES],
}

impl EqualiserBank {
    /// Filters a block in place. The settings are used up.
    pub(crate) fn run(&mut self, shelves: &Shelves, frames: &mut Frames) {
        run(self, shelves, frames);
    }
}

vectorised! {
    fn run<V>(bank: &mut EqualiserBank, shelves: &Shelves, frames: &mut Frames) {
        let ([from, rise], resonators) = (&mut bank.settings, &shelves.resonators);
        for square in [&mut *from, &mut *rise, &mut bank.state] {
            transpose(square);
        }
        let mut state = [V::splat(0.0); LANES];
        for row in 0..LANES {
            (V::load(&rise[row].0) - V::load(&from[row].0)).store(&mut rise[row].0);
            state[row] = V::load(&bank.state[row].0);
        }
        for (frame, &ramp) in frames.iter_mut().zip(&RAMP) {
            let input = V::load(&frame.0);
            let mut steady = input * V::load(&from[DIRECT].0);
            let mut rising = input * V::load(&rise[DIRECT].0);
            for shelf in 0..SHELVES {
                let (low, band) = (2 * shelf, 2 * shelf + 1);
                state[low] = state[band].mul_add(V::splat(resonators.tuning[shelf]), state[low]);
                for row in [low, band] {
                    steady = state[row].mul_add(V::load(&from[row].0), steady);
                    rising = state[row].mul_add(V::load(&rise[row].0), rising);
                }
                let kept = V::splat(resonators.kept[shelf]);
                state[band] = state[band].mul_add(kept, input - state[low]);
            }
            rising.mul_add(V::splat(ramp), steady).store(&mut frame.0);
        }
        for (state, kept) in state.into_iter().zip(&mut bank.state) {
            state.store(&mut kept.0);
        }
        transpose(&mut bank.state);
    }
}
