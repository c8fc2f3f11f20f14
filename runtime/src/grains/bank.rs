//! An ambience's grains at the engine's rate, and the bed that stands in for a dense crowd of them.

use crate::dsp::Dice;
use crate::dsp::spectrum::Transform;
use crate::dsp::{BLOCK, Block};
use sonobake_format::bands::{BANDS, Bands, CENTRES_HZ};

/// How long the bed's loop is. It is read from ever new places, so it is not heard to repeat.
const BED_S: f32 = 5.0;

/// The bed has this many grains sounding at once, on average, unless that is over [`BED_MAX_RATE`].
const BED_OVERLAP: f32 = 48.0;
const BED_MAX_RATE: f32 = 20_000.0;

/// A place in the bank's samples.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    pub start: usize,
    pub length: usize,
}

/// The grains and the bed. A block of silence lies on both sides of each grain, so that one may
/// start and end in the middle of a block.
pub(super) struct Bank {
    samples: Vec<f32>,
    /// Their mean energy is that of one second at full scale.
    pub grains: Vec<Span>,
    /// A loop whose mean square is 1. It is stored twice over, so a read may cross its end.
    pub bed: Span,
    pub mean_length_s: f32,
    /// The samples of the longest grain.
    pub longest: usize,
    /// The share of the energy that each band holds.
    pub spectrum: Bands,
}

impl Bank {
    pub(super) fn new(grains: &[Vec<f32>], rate: f32, dice: &mut Dice) -> Self {
        let mut samples = vec![0.0; BLOCK];
        let mut add = |sound: &[f32]| {
            let span = Span { start: samples.len(), length: sound.len() };
            samples.extend(sound.iter().chain(&[0.0; BLOCK]));
            span
        };
        let spans = grains.iter().map(|grain| add(grain)).collect();
        let total: usize = grains.iter().map(Vec::len).sum();
        let mean_length_s = total.max(1) as f32 / grains.len().max(1) as f32 / rate;
        let bed = mix_bed(grains, (BED_OVERLAP / mean_length_s).min(BED_MAX_RATE), rate, dice);
        let spectrum = spectrum(&bed, rate);
        let bed = Span { start: add(&bed.repeat(2)).start, length: bed.len() };
        samples.shrink_to_fit();
        let longest = grains.iter().map(Vec::len).max().unwrap_or(0);
        Self { samples, grains: spans, bed, mean_length_s, longest, spectrum }
    }

    /// The block that starts at a sample; silence past the end.
    #[inline(always)]
    pub(super) fn block_at(&self, position: usize) -> &Block {
        self.samples.get(position..).and_then(<[f32]>::first_chunk).unwrap_or(&[0.0; BLOCK])
    }
}

fn mix_bed(grains: &[Vec<f32>], events_per_s: f32, rate: f32, dice: &mut Dice) -> Vec<f32> {
    let length = (BED_S * rate) as usize;
    let mut bed = vec![0.0; 2 * length];
    for grain in grains.iter().cycle().take(((events_per_s * BED_S) as usize).max(grains.len())) {
        let (start, sign) = (dice.below(length), dice.sign());
        bed[start..].iter_mut().zip(grain).for_each(|(sum, sample)| *sum += sign * sample);
    }
    let overhang = bed.split_off(length);
    bed.iter_mut().zip(overhang).for_each(|(sum, sample)| *sum += sample);
    let mean_square = bed.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / length as f64;
    let gain = if mean_square > 0.0 { mean_square.sqrt().recip() as f32 } else { 0.0 };
    bed.iter_mut().for_each(|sample| *sample *= gain);
    bed
}

/// Shares out a sound's energy among the bands, each frequency between the two nearest centres.
fn spectrum(sound: &[f32], rate: f32) -> Bands {
    const SIZE: usize = 4096;
    let mut transform = Transform::new(SIZE);
    let window: Vec<f32> =
        (0..SIZE).map(|n| libm::sinf(std::f32::consts::PI * n as f32 / SIZE as f32)).collect();
    let mut power = [0.0; SIZE / 2 + 1];
    for frame in sound.chunks_exact(SIZE) {
        transform.samples = frame.iter().zip(&window).map(|(x, w)| x * w).collect();
        transform.transform();
        power.iter_mut().zip(&transform.bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
    }
    let total = power.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let mut shares = [0.0; BANDS];
    for (bin, power) in power.into_iter().enumerate() {
        let octave = libm::log2f(bin as f32 * rate / SIZE as f32 / CENTRES_HZ[0])
            .clamp(0.0, (BANDS - 1) as f32);
        for (band, share) in shares.iter_mut().enumerate() {
            *share += power / total * (1.0 - (octave - band as f32).abs()).max(0.0);
        }
    }
    shares
}
