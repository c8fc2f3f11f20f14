//! Takes one band of each of several signals, and adds them up.
//!
//! Each crossover is a seventh-order Butterworth pair, made as half the sum and half the difference
//! of two allpass filters. The bands of one signal add up to an allpass, and under any gains
//! neighbours add in energy. Each band runs in a lane of its own.

use crate::dsp::simd::{Vector, interleave, transpose, vectorised};
use crate::dsp::{Block, Frames, LANES, Lanes, SILENT_FRAMES};
use std::f32::consts::PI;

pub(super) struct Crossovers {
    crossovers: Vec<Crossover>,
    frames: Frames,
}

struct Crossover {
    /// The tangent of its angle, as the bilinear transform warps it.
    edge: f32,
    /// Twice the cosine of each pair of poles' angle.
    dampings: [f32; 3],
    /// What each lane takes of each allpass.
    weights: [Lanes; 2],
    pairs: [[Lanes; 2]; 3],
    single: Lanes,
}

impl Crossovers {
    /// For bands that meet at some frequencies, or as many as the rate has room for.
    pub(super) fn new(edges_hz: &[f32], sample_rate: u32) -> Self {
        let edges = edges_hz.iter().map(|hz| hz / sample_rate as f32);
        let crossover = |(index, edge): (usize, f32)| {
            let weights = |below, at, above| {
                Lanes(std::array::from_fn(|lane| match lane.cmp(&index) {
                    std::cmp::Ordering::Less => below,
                    std::cmp::Ordering::Equal => at,
                    std::cmp::Ordering::Greater => above,
                }))
            };
            Crossover {
                edge: libm::tanf(PI * edge),
                dampings: [1.0, 2.0, 3.0].map(|pair| 2.0 * libm::cosf(pair * PI / 7.0)),
                weights: [weights(1.0, 0.5, 0.5), weights(0.0, 0.5, -0.5)],
                pairs: Default::default(),
                single: Lanes::ZERO,
            }
        };
        let crossovers = edges.filter(|&edge| edge < 0.48).enumerate().map(crossover).collect();
        Self { crossovers, frames: SILENT_FRAMES }
    }

    pub(super) fn bands(&self) -> usize {
        self.crossovers.len() + 1
    }

    pub(super) fn clear(&mut self) {
        for crossover in &mut self.crossovers {
            (crossover.pairs, crossover.single) = Default::default();
        }
    }

    /// The signals after the last band must be silent.
    pub(super) fn merge(&mut self, signals: &[Block; LANES], output: &mut Block) {
        interleave(&signals.each_ref(), &mut self.frames);
        for crossover in &mut self.crossovers {
            run(crossover, &mut self.frames);
        }
        let sums = output.as_chunks_mut().0.iter_mut();
        for (square, sum) in self.frames.as_chunks_mut().0.iter_mut().zip(sums) {
            transpose(square);
            *sum = square.iter().fold(Lanes::ZERO, |sum, &band| sum + band).0;
        }
    }
}

vectorised! {
    fn run<V>(crossover: &mut Crossover, frames: &mut Frames) {
        crossover.run::<V>(frames);
    }
}

impl Crossover {
    #[inline(always)]
    fn run<V: Vector>(&mut self, frames: &mut Frames) {
        let [mut first, mut second, mut third] =
            [self.pair::<V>(0), self.pair::<V>(1), self.pair::<V>(2)];
        let (mut single, share) =
            (V::load(&self.single.0), V::splat(self.edge / (1.0 + self.edge)));
        let weights = [V::load(&self.weights[0].0), V::load(&self.weights[1].0)];
        for frame in frames {
            let input = V::load(&frame.0);
            let step = (input - single) * share;
            let low = single + step;
            single = low + step;
            // The poles go to the two allpasses in turn, round the circle.
            let even = second.pass(low + low - input);
            let odd = third.pass(first.pass(input));
            even.mul_add(weights[0], odd * weights[1]).store(&mut frame.0);
        }
        single.store(&mut self.single.0);
        for (pair, [band, low]) in [first, second, third].into_iter().zip(&mut self.pairs) {
            pair.band.store(&mut band.0);
            pair.low.store(&mut low.0);
        }
    }

    #[inline(always)]
    fn pair<V: Vector>(&self, index: usize) -> Pair<V> {
        let (edge, damping) = (self.edge, self.dampings[index]);
        let scale = 2.0 / (1.0 + edge * (edge + damping));
        Pair {
            edge: V::splat(edge),
            cut: V::splat(-damping),
            scale: V::splat(scale),
            band: V::load(&self.pairs[index][0].0),
            low: V::load(&self.pairs[index][1].0),
        }
    }
}

/// A second-order allpass, as a state-variable filter, which stays exact far below the rate.
struct Pair<V> {
    edge: V,
    cut: V,
    scale: V,
    band: V,
    low: V,
}

impl<V: Vector> Pair<V> {
    #[inline(always)]
    fn pass(&mut self, input: V) -> V {
        let twice_band = (input - self.low).mul_add(self.edge, self.band) * self.scale;
        self.band = twice_band - self.band;
        self.low = twice_band.mul_add(self.edge, self.low);
        twice_band.mul_add(self.cut, input)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::BLOCK;
    use crate::dsp::spectrum::Transform;

    /// The energy at each hertz, for an impulse under some gains.
    fn energies(gains: [f32; 9], rate: u32) -> Vec<f32> {
        let edges_hz = [88.0, 177.0, 354.0, 707.0, 1414.0, 2828.0, 5657.0, 11_314.0];
        let (mut bank, mut transform) = (Crossovers::new(&edges_hz, rate), Transform::new(1 << 18));
        let mut signals = [[0.0; BLOCK]; LANES];
        (0..bank.bands()).for_each(|band| signals[band][0] = gains[band]);
        for block in transform.samples.as_chunks_mut().0.iter_mut().take(rate as usize / 512) {
            bank.merge(&std::mem::replace(&mut signals, [[0.0; BLOCK]; LANES]), block);
        }
        transform.transform();
        let bin = |hz: u32| (u64::from(hz) << 18) / u64::from(rate);
        (0..=rate / 2).map(|hz| transform.bins[bin(hz) as usize].norm_sqr()).collect()
    }

    #[test]
    fn the_bands_add_up_to_an_allpass_and_each_keeps_to_itself() {
        for rate in [16_000, 48_000, 192_000] {
            assert!(energies([1.0; 9], rate).iter().all(|energy| (energy - 1.0).abs() < 0.01));
            let one = energies(std::array::from_fn(|band| f32::from(band == 3)), rate);
            assert!(one[500] > 0.97 && (one[354] - 0.5).abs() < 0.02, "{rate}");
            assert!(one[250] < 0.01 && one[1000] < 0.01 && one[2000] < 1e-6, "{rate}");
        }
    }
}
