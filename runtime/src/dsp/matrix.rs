//! Mixes sixteen channels into sixteen others, with gains that ramp over the block.

use super::simd::Vector;
use super::{Frames, LANES, Lanes, RAMP};

/// For each input channel, its gain into each output channel.
pub(crate) type Matrix = [Lanes; LANES];

/// Adds the first `count` channels of `input` to `output`. Later channels may be read as well, up
/// to a multiple of eight, and their gains must then be zero.
#[inline(always)]
pub(crate) fn mix<V: Vector>(
    input: &Frames,
    count: usize,
    [from, to]: [&Matrix; 2],
    output: &mut Frames,
) {
    mix_half::<V, 0>(input, from, to, output);
    if count > HALF {
        mix_half::<V, HALF>(input, from, to, output);
    }
}

/// The gains of this many channels fit the registers.
const HALF: usize = LANES / 2;

#[inline(always)]
fn mix_half<V: Vector, const FIRST: usize>(
    input: &Frames,
    from: &Matrix,
    to: &Matrix,
    output: &mut Frames,
) {
    let zero = V::splat(0.0);
    let (mut start, mut rise) = ([zero; HALF], [zero; HALF]);
    for lane in 0..HALF {
        start[lane] = V::load(&from[FIRST + lane].0);
        rise[lane] = V::load(&to[FIRST + lane].0) - start[lane];
    }
    for ((frame, sum), &ramp) in input.iter().zip(output).zip(&RAMP) {
        let (mut steady, mut rising) = (V::load(&sum.0), zero);
        for lane in 0..HALF {
            let sample = V::splat(frame.0[FIRST + lane]);
            steady = sample.mul_add(start[lane], steady);
            rising = sample.mul_add(rise[lane], rising);
        }
        rising.mul_add(V::splat(ramp), steady).store(&mut sum.0);
    }
}
