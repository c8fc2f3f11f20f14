//! A delay line that is read at moving, fractional delays.

use super::simd::Vector;
use super::{BLOCK, Block, LANES};

/// The interpolator reads this many samples past its position, so no delay is shorter.
pub(crate) const LOOKAHEAD: usize = 3;

/// A block, with room for a last vector that overhangs it.
pub(crate) type Row = [f32; BLOCK + LANES];

/// The start of the ring is repeated after its end, so that no read has to wrap.
const MIRRORED: usize = 2 * BLOCK;

/// The fastest that a delay changes, in samples a block: half the speed of sound.
const FASTEST: f64 = 0.5 * BLOCK as f64;

/// A delay over one block: a quadratic spline through the values given at three blocks in a row.
/// Its slope has no steps, so neither has the pitch.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sweep([f64; 3]);

impl Sweep {
    pub(crate) fn at(delay: f64) -> Self {
        Self([delay; 3])
    }

    /// Goes on to the next block.
    #[inline]
    pub(crate) fn push(&mut self, delay: f64) {
        let [_, before, last] = self.0;
        self.0 = [before, last, delay.max(last - FASTEST).min(last + FASTEST)];
    }

    #[inline]
    pub(crate) fn latest(&self) -> f64 {
        self.0[2]
    }
}

/// The recent past of a signal.
pub(crate) struct DelayLine {
    samples: Box<[f32]>,
    /// The ring's length, a multiple of the block.
    length: usize,
    /// Where the latest block starts.
    latest: usize,
}

impl DelayLine {
    pub(crate) fn new(longest_delay: usize) -> Self {
        let length = ring_length(longest_delay);
        // Writing a value that the compiler cannot see maps every page now, not on the audio thread.
        let mut samples = vec![0.0; length + MIRRORED].into_boxed_slice();
        samples.fill(std::hint::black_box(0.0));
        Self { samples, length, latest: 0 }
    }

    pub(crate) fn longest_delay(&self) -> usize {
        self.length - 4 * BLOCK
    }

    /// Forgets the past, and uses no more of its memory than a delay needs, up to all of it.
    pub(crate) fn restart(&mut self, longest_delay: usize) {
        self.length = ring_length(longest_delay).min(self.samples.len() - MIRRORED);
        self.samples[..self.length + MIRRORED].fill(0.0);
        self.latest = 0;
    }

    /// The latest block as it is heard after a whole number of samples, at most the longest delay.
    #[inline]
    pub(crate) fn tap(&self, delay: usize) -> &Block {
        let at = self.wrap(self.latest + self.length - delay);
        self.samples[at..].first_chunk().expect("the ring's start is mirrored after its end")
    }

    /// Appends a block.
    #[inline]
    pub(crate) fn write(&mut self, block: &Block) {
        self.latest = self.wrap(self.latest + BLOCK);
        self.samples[self.latest..][..BLOCK].copy_from_slice(block);
        if self.latest < MIRRORED {
            self.samples[self.length + self.latest..][..BLOCK].copy_from_slice(block);
        }
        self.prefetch(self.latest + BLOCK);
    }

    /// The latest block as it is heard after a delay, which must lie between [`LOOKAHEAD`] and the
    /// longest. A still delay of whole samples is exact; others are fifth-order Lagrange.
    #[inline(always)]
    pub(crate) fn read<V: Vector>(&self, sweep: &Sweep, row: &mut Row) {
        let [first, middle, last] = sweep.0;
        let start = 0.5 * (first + middle);
        let whole = start as usize;
        if first == last && middle == last && whole as f64 == start {
            row[..BLOCK].copy_from_slice(self.tap(whole));
            return;
        }
        // The window opens three samples before the whole delay: two for the interpolator, and one
        // that keeps the position in it positive.
        let at = self.wrap(self.latest + self.length - whole - 3);
        let window = &self.samples[at..][..MIRRORED];
        self.prefetch(at + BLOCK + LANES);
        let offset = (1.0 - (start - whole as f64)) as f32;
        let slope = (first - middle) as f32 / BLOCK as f32;
        let bend = (2.0 * middle - first - last) as f32 / (2 * BLOCK * BLOCK) as f32;
        let steps =
            V::load(&[0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.]);
        let mut frame = 0;
        // While the position stays between the same two samples, the loads are contiguous.
        while frame < BLOCK {
            let time = frame as f32;
            let drift = offset + (slope + bend * time) * time;
            let speed = slope + bend * (2.0 * time + LANES as f32);
            let skipped = drift.floor();
            let fraction = drift - skipped;
            let near = frame.wrapping_add_signed(skipped as isize).min(MIRRORED - 2 * LANES);
            let fractions = steps.mul_add(V::splat(speed), V::splat(fraction));
            lagrange(&window[near..][..LANES + 5], fractions).store_at(row, frame);
            let room = if speed > 0.0 { 1.0 - fraction } else { fraction };
            let stays = speed.abs() * LANES as f32 <= room;
            frame += if stays { LANES } else { ((room / speed.abs()) as usize + 1).min(LANES) };
        }
    }

    #[inline]
    fn wrap(&self, index: usize) -> usize {
        if index >= self.length { index - self.length } else { index }
    }

    /// A hundred lines do not fit the cache, and the processor cannot follow so many streams.
    #[inline]
    fn prefetch(&self, _start: usize) {
        #[cfg(target_arch = "x86_64")]
        for line in self.samples[self.wrap(_start)..][..BLOCK].chunks(LANES) {
            super::simd::x86::prefetch(&line[0]);
        }
    }
}

fn ring_length(longest_delay: usize) -> usize {
    (longest_delay + 4 * BLOCK).next_multiple_of(BLOCK)
}

/// Each lane is the signal at a fraction of the way from `samples[lane + 2]` to the next.
#[inline(always)]
fn lagrange<V: Vector>(samples: &[f32], fraction: V) -> V {
    let mut x = [fraction; 6];
    let mut from = [fraction; 6];
    for node in 0..6 {
        x[node] = V::load_at(samples, node);
        from[node] = fraction - V::splat(node as f32 - 2.0);
    }
    // Nodes that mirror each other share all but one factor of their weights.
    let inner = from[2] * from[3];
    let (middle, outer) = (inner - V::splat(2.0), inner - V::splat(6.0));
    let far = (from[0] * x[5] - from[5] * x[0]) * (middle * V::splat(1.0 / 120.0));
    let next = (from[4] * x[1] - from[1] * x[4]).mul_add(outer * V::splat(1.0 / 24.0), far);
    let near = (from[2] * x[3] - from[3] * x[2]) * (outer * V::splat(1.0 / 12.0));
    next.mul_add(inner, near * middle)
}

#[cfg(test)]
mod tests {
    use super::super::Lanes;
    use super::*;

    #[test]
    fn a_moving_delay_reads_the_signal_where_it_was() {
        let signal = |time: f64| (0.2 * time).sin() as f32;
        for speed in [0.0, 0.003, -0.09, 0.5, -0.5] {
            let delay = |time: f64| 1500.25 + speed * time;
            let mut line = DelayLine::new(3000);
            let mut row = [0.0; BLOCK + LANES];
            for block in -30..20 {
                let start = f64::from(block) * BLOCK as f64;
                line.write(&std::array::from_fn(|frame| signal(start + frame as f64)));
                if block >= 0 {
                    let knots = [-0.5, 0.5, 1.5].map(|at| delay(start + at * BLOCK as f64));
                    line.read::<Lanes>(&Sweep(knots), &mut row);
                    for (frame, heard) in row[..BLOCK].iter().enumerate() {
                        let time = start + frame as f64;
                        assert!((heard - signal(time - delay(time))).abs() < 1e-4, "{speed}");
                    }
                }
            }
        }
    }
}
