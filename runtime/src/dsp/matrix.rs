//! Mixes sixteen channels into sixteen others, with gains that ramp over the block.

use super::simd::vectorised;
use super::{Frames, LANES, Lanes, RAMP};

/// For each input channel, its gain into each output channel.
pub(crate) type Matrix = [Lanes; LANES];

/// The gains of this many channels fit the registers.
const HALF: usize = LANES / 2;

vectorised! {
    /// Adds the first `count` channels of `input` to `output`, under the gains before and after the
    /// block. Later channels are read up to a multiple of eight, and their gains must be zero.
    pub(crate) fn mix<V>(input: &Frames, count: usize, gains: &[Matrix; 2], output: &mut Frames) {
        let zero = V::splat(0.0);
        for half in 0..count.div_ceil(HALF) {
            let first = half % 2 * HALF;
            let (mut start, mut rise) = ([zero; HALF], [zero; HALF]);
            for lane in 0..HALF {
                start[lane] = V::load(&gains[0][first + lane].0);
                rise[lane] = V::load(&gains[1][first + lane].0) - start[lane];
            }
            for ((frame, sum), &ramp) in input.iter().zip(&mut *output).zip(&RAMP) {
                let (mut steady, mut rising) = (V::load(&sum.0), zero);
                for lane in 0..HALF {
                    let sample = V::splat(frame.0[first + lane]);
                    steady = sample.mul_add(start[lane], steady);
                    rising = sample.mul_add(rise[lane], rising);
                }
                rising.mul_add(V::splat(ramp), steady).store(&mut sum.0);
            }
        }
    }
}
