//! Sums a hop's blocks in the frequency domain, so that each channel needs one inverse transform.

use super::domain::{Domain, Shape};
use super::noise::{CHANNELS, Noise, Piece};
use super::queue::{Block, Part};
use super::weights::{Weights, add_product, add_scaled, add_weighted};
use crate::dsp::simd::vectorised;
use crate::dsp::spectrum::{Bins, load, multiply_add, product_added, store};
use crate::dsp::{LANES, Lanes};
use crate::output::beam;
use sonobake_format::bands::BANDS;
use sonobake_format::harmonics;
use std::f32::consts::{FRAC_PI_2, PI};

/// A decay block whose mean direction is shorter than this is played as diffuse.
const DIFFUSE: f32 = 0.1;

/// The sums of the decay blocks that share a piece of noise: all of those that are diffuse; then of
/// the others their pressure, their three first harmonics, and what is diffuse in them.
const BUSES: usize = 6;

pub(super) struct Mixer {
    shape: Shape,
    pub weights: Weights,
    noise: Noise,
    /// One block's spectrum, with its band gains.
    single: Vec<Lanes>,
    buses: [Vec<Lanes>; BUSES],
    /// The piece that the buses are for, and how much of the first and of the others is in use.
    open: (Piece, [usize; 2]),
    /// The decays' pressure and first harmonics, all of one energy if they are diffuse.
    pub tail: [Vec<Lanes>; CHANNELS],
    /// The images' harmonics.
    pub images: [Vec<Lanes>; LANES],
}

impl Mixer {
    pub(super) fn new(sample_rate: u32, domain: &mut Domain) -> Self {
        let spectrum = vec![Lanes::ZERO; domain.shape.size()];
        Self {
            shape: domain.shape,
            weights: Weights::new(domain.shape),
            noise: Noise::new(sample_rate, domain),
            buses: std::array::from_fn(|_| spectrum.clone()),
            open: (Piece(0), [0; 2]),
            tail: std::array::from_fn(|_| spectrum.clone()),
            images: std::array::from_fn(|_| spectrum.clone()),
            single: spectrum,
        }
    }

    /// Adds a block. Those of one piece of noise should come together, and then [`flush`](Self::flush).
    pub(super) fn add(&mut self, block: &Block, spectrum: &[Lanes]) {
        let (parts, used) = (self.shape.parts, self.shape.parts * self.weights.reach[block.bands]);
        let mut gains = block.gain.map(|energy| energy.sqrt() * block.frame.gain);
        gains[block.bands.min(BANDS)..].fill(0.0);
        let focus = block.direction.length();
        if let Part::Decay(piece) = block.part {
            if piece != self.open.0 {
                self.flush();
                self.open.0 = piece;
            }
            let in_use = &mut self.open.1[usize::from(focus >= DIFFUSE)];
            *in_use = used.max(*in_use);
            if focus < DIFFUSE {
                return add_weighted(
                    &self.weights,
                    &gains,
                    parts,
                    spectrum,
                    &mut self.buses[0][..used],
                );
            }
        }
        let single = &mut self.single[..used];
        single.fill(Lanes::ZERO);
        add_weighted(&self.weights, &gains, parts, spectrum, single);
        match block.part {
            Part::Image(share) => {
                delay(single.as_chunks_mut().0, share);
                let pans = self.images.iter_mut().zip(beam(block.direction).0);
                pans.for_each(|(channel, pan)| add_scaled(single, pan, channel));
            }
            Part::Decay(_) => {
                let [_, y, z, x] = harmonics::evaluate(block.direction * 3f32.sqrt());
                let pans = [1.0, y, z, x, (1.0 - focus * focus).max(0.0).sqrt()];
                let pans = self.buses[1..].iter_mut().zip(pans);
                pans.for_each(|(bus, pan)| add_scaled(single, pan, bus));
            }
        }
    }

    /// Convolves the buses with their noise, into the tail.
    pub(super) fn flush(&mut self) {
        let (piece, [plain, directed]) = (self.open.0, std::mem::take(&mut self.open.1));
        let [diffuse, pressure, first @ .., rest] = &mut self.buses;
        let mut convolve = |bus: &[Lanes], noise: usize, channel: usize| {
            let (noise, sum) = (self.noise.spectrum(piece, noise), &mut self.tail[channel]);
            match self.shape.is_mdct() {
                true => add_product(bus, noise, sum),
                false => {
                    multiply_add(bus.as_chunks().0, noise.as_chunks().0, sum.as_chunks_mut().0)
                }
            }
        };
        let used = plain.max(directed);
        add_scaled(&diffuse[..plain], 1.0, pressure);
        add_scaled(&diffuse[..plain], 1.0, rest);
        convolve(&pressure[..used], 0, 0);
        for (channel, bus) in (1..).zip(first) {
            convolve(&bus[..directed], 0, channel);
            convolve(&rest[..used], channel, channel);
            bus[..directed].fill(Lanes::ZERO);
        }
        [diffuse, pressure, rest].into_iter().for_each(|bus| bus[..used].fill(Lanes::ZERO));
    }
}

vectorised! {
    /// Delays a Fourier spectrum by a share of a hop, which is a quarter of its transform.
    fn delay<V>(spectrum: &mut [Bins], share: f32) {
        let (step, zero) = (-FRAC_PI_2 * share, V::splat(0.0));
        let ((sine, cosine), mut first) = (step.sin_cos(), [Lanes::unit(0), Lanes::ZERO]);
        for bin in 1..LANES {
            let [real, imaginary] = [first[0].0[bin - 1], first[1].0[bin - 1]];
            first[0].0[bin] = real * cosine - imaginary * sine;
            first[1].0[bin] = real * sine + imaginary * cosine;
        }
        let (sine, cosine) = ((LANES as f32 * step) % (2.0 * PI)).sin_cos();
        let (mut phase, stride) = (load::<V>(&first), [V::splat(cosine), V::splat(sine)]);
        for bins in spectrum {
            store(product_added(load(bins), phase, [zero; 2]), bins);
            phase = product_added(phase, stride, [zero; 2]);
        }
    }
}
