//! The fast Fourier transform of a power of two, in vectors.
//!
//! It is our own because a general one, with every length and instruction set, would alone take
//! all of the bytes that the runtime may add to a game.
//!
//! The values lie in rows of sixteen. The columns are transformed side by side; then, after a turn
//! of each phase and a transposition, so are the rows.

use super::simd::{transpose, vectorised};
use super::spectrum::{Bins, NO_BINS, load, product_added, store};
use super::{LANES, Lanes};
use std::f64::consts::TAU;

pub(super) struct Fourier {
    /// Row `r` of the input goes to [`place`](Self::place)`(r)`. A transform spoils it.
    pub input: Vec<Bins>,
    pub output: Vec<Bins>,
    /// Half a turn of the roots of unity, in as many steps as there are rows.
    roots: Vec<[f32; 2]>,
    turns: Vec<Bins>,
}

fn root(step: usize, steps: usize) -> [f32; 2] {
    let (sine, cosine) = libm::sincos(-TAU * step as f64 / steps as f64);
    [cosine as f32, sine as f32]
}

#[inline(always)]
fn reversed(index: usize, count: usize) -> usize {
    index.reverse_bits() >> (usize::BITS - count.trailing_zeros())
}

impl Fourier {
    /// For a power of two from 256 up.
    pub(super) fn new(length: usize) -> Self {
        assert!(length.is_power_of_two() && length >= LANES * LANES, "no transform of {length}");
        let rows = length / LANES;
        let turn = |row: usize| {
            let roots: [_; LANES] = std::array::from_fn(|column| root(row * column, length));
            [0, 1].map(|part| Lanes(roots.map(|root| root[part])))
        };
        Self {
            input: vec![NO_BINS; rows],
            output: vec![NO_BINS; rows],
            roots: (0..rows / 2).map(|step| root(step, rows)).collect(),
            turns: (0..rows).map(turn).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn place(&self, row: usize) -> usize {
        reversed(row, self.input.len())
    }
}

vectorised! {
    /// Transforms each column of rows that are in bit-reversed order.
    fn butterflies<V>(rows: &mut [Bins], roots: &[[f32; 2]]) {
        let (zero, mut half) = (V::splat(0.0), 1);
        while half < rows.len() {
            let stride = roots.len() >> half.trailing_zeros();
            for group in rows.chunks_exact_mut(2 * half) {
                let (low, high) = group.split_at_mut(half);
                for (index, (low, high)) in low.iter_mut().zip(high).enumerate() {
                    let [cosine, sine] = roots[index * stride];
                    let [a, b] = load::<V>(low);
                    let [c, d] =
                        product_added(load(high), [V::splat(cosine), V::splat(sine)], [zero; 2]);
                    store([a + c, b + d], low);
                    store([a - c, b - d], high);
                }
            }
            half *= 2;
        }
    }
}

vectorised! {
    /// Turns the input into the output.
    pub(super) fn run<V>(fourier: &mut Fourier) {
        let Fourier { input, output, roots, turns } = fourier;
        butterflies(input, roots);
        let (zero, squares) = (V::splat(0.0), input.len() / LANES);
        let each = input.as_chunks_mut::<LANES>().0.iter_mut().zip(turns.as_chunks::<LANES>().0);
        let [mut real, mut imaginary] = [[Lanes::ZERO; LANES]; 2];
        for (square, (rows, turns)) in each.enumerate() {
            for row in 0..LANES {
                let [x, y] = product_added(load(&rows[row]), load(&turns[row]), [zero; 2]);
                x.store(&mut real[row].0);
                y.store(&mut imaginary[row].0);
            }
            transpose(&mut real);
            transpose(&mut imaginary);
            for row in 0..LANES {
                rows[reversed(row, LANES)] = [real[row], imaginary[row]];
            }
            butterflies(rows, roots);
            for (row, bins) in rows.iter().enumerate() {
                output[row * squares + square] = *bins;
            }
        }
    }
}
