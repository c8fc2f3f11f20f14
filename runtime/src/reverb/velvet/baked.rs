//! Velvet noise that follows a baked decay. Its pulses never move: a decay only sets the gains.

use super::allpass::Diffuser;
use super::sparse::Pulse;
use super::{Gains, Stage, StageFilter, Velvet};
use crate::dsp::{Block, Pace};
use crate::reverb::contrast::{Leaks, sharpened};
use crate::reverb::pair::Pair;
use crate::reverb::{Tail, Tuning};
use sonobake_format::bands::{BANDS, Bands, CENTRES_HZ};
use sonobake_format::preset::Pulses;
use sonobake_format::units::{db_to_amplitude, db_to_energy};

/// The segments grow longer, so that they beat no rhythm and few of them reach to 10 s.
const SEGMENTS: usize = 72;
const FIRST_SEGMENT_S: f32 = 0.005;
const GROWTH: f32 = 1.072;

/// The segments that are this far under the whole tail in every band, −80 dB, are not played.
const INAUDIBLE: f32 = 1e-4;

/// In a large room the air makes 4 kHz die much sooner than 2 kHz, whose skirt would drown it. So the
/// crossover above that band lies this much lower.
const LOWERED_BAND: usize = 5;
const LOWERED_BY: f32 = 0.9;

/// An octave filter's own leaks and the crossovers': of most bands, and of the two by the lowered one.
const LEAKS: [Leaks; 3] = [[0.08, 0.16], [0.08, 0.27], [0.045, 0.16]];

/// How late the crossovers make a band's energy, in periods of its centre.
const CROSSOVERS_LAG: f32 = 1.35;

pub(in crate::reverb) struct BakedTail {
    velvet: Velvet,
    pair: Pair,
    pace: Pace,
    segments: Vec<Segment>,
    /// What the decay leaves of each band's amplitude after a block.
    kept: Bands,
}

struct Segment {
    end_s: f32,
    /// The share of it that the input travels in a block.
    travel: f32,
    target: Bands,
    /// Its target over that of the segment before it.
    step: Bands,
    /// The gains that suit the input which is now passing it.
    carried: Bands,
}

impl BakedTail {
    pub(in crate::reverb) fn new(sample_rate: u32, variant: usize) -> Self {
        let lengths_s = std::iter::successors(Some(FIRST_SEGMENT_S), |last| Some(last * GROWTH));
        let lengths_s = lengths_s.take(SEGMENTS);
        let (pace, mut end_s) = (Pace::new(sample_rate), 0.0);
        let noise = Pulses::scatter(lengths_s.clone(), variant as u64);
        let (stages, segments) = (lengths_s.zip(noise))
            .map(|(length_s, noise)| {
                let pulses = Pulse::place(&noise, [end_s, end_s + length_s], 0.0, sample_rate);
                end_s += length_s;
                let (travel, none) = ((pace.block_s / length_s).min(1.0), [0.0; BANDS]);
                (
                    Stage { pulses, filter: StageFilter::Own([Gains::default(); 2]) },
                    Segment { end_s, travel, target: none, step: none, carried: none },
                )
            })
            .unzip();
        let mut edges_hz = CENTRES_HZ.map(|hz| hz * std::f32::consts::SQRT_2);
        edges_hz[LOWERED_BAND] *= LOWERED_BY;
        let velvet = Velvet::new(stages, &edges_hz[..BANDS - 1], sample_rate);
        Self { velvet, pair: Pair::new(sample_rate), pace, segments, kept: [0.0; BANDS] }
    }

    /// Moves the gains on by a block, and returns how many stages can be heard.
    ///
    /// A gain falls as the new decay does. It rises only as the input that came after the change
    /// reaches it, or a longer decay would bring back sounds that had died away.
    fn glide(&mut self) -> usize {
        let (mut earlier, mut audible) = (None, 0);
        for (index, (segment, stage)) in
            self.segments.iter_mut().zip(&mut self.velvet.stages).enumerate()
        {
            let StageFilter::Own([before, now]) = &mut stage.filter else { continue };
            let Segment { travel, target, step, carried, .. } = segment;
            let arriving = earlier.replace(*carried).map_or(*target, |earlier: Bands| {
                std::array::from_fn(|band| (earlier[band] * step[band]).min(target[band]))
            });
            *before = *now;
            for band in 0..BANDS {
                let risen = carried[band] + (arriving[band] - carried[band]).max(0.0) * *travel;
                carried[band] = risen.min(target[band].max(carried[band] * self.kept[band]));
                now[band] += (carried[band] - now[band]) * self.pace.smoothing;
            }
            if now.iter().any(|&gain| gain > INAUDIBLE) {
                audible = index + 1;
            }
        }
        audible
    }
}

/// The share of each band's energy that belongs to the pulses after a time. The filters make
/// energy late, so the first pulses stand in for the time that is lost, and the rest come early.
fn share_after(time_s: f32, t60_s: &Bands) -> Bands {
    std::array::from_fn(|band| {
        let lag_s = Diffuser::lag_s() + CROSSOVERS_LAG / CENTRES_HZ[band];
        db_to_energy(-60.0 * (time_s + lag_s.min(0.25 * time_s)) / t60_s[band])
    })
}

impl Tail for BakedTail {
    fn start(&mut self, tuning: &Tuning) {
        self.velvet.clear();
        self.pair.clear();
        self.retune(tuning);
        for (segment, stage) in self.segments.iter_mut().zip(&mut self.velvet.stages) {
            segment.carried = segment.target;
            if let StageFilter::Own([_, now]) = &mut stage.filter {
                now[..BANDS].copy_from_slice(&segment.target);
            }
        }
    }

    fn retune(&mut self, tuning: &Tuning) {
        let length_s = self.segments.last().map_or(0.0, |last| last.end_s);
        let lost = share_after(length_s, &tuning.t60_s);
        let (mut left, mut earlier) = ([1.0; BANDS], [1.0f32; BANDS]);
        for segment in &mut self.segments {
            let before = std::mem::replace(&mut left, share_after(segment.end_s, &tuning.t60_s));
            let energy = std::array::from_fn(|b| (before[b] - left[b]) / (1.0 - lost[b]));
            let [mut carried, below, above] = LEAKS.map(|leaks| sharpened(&energy, leaks));
            carried[LOWERED_BAND] = below[LOWERED_BAND];
            carried[LOWERED_BAND + 1] = above[LOWERED_BAND + 1];
            segment.target = carried.map(f32::sqrt);
            segment.step = std::array::from_fn(|b| segment.target[b] / earlier[b].max(1e-20));
            earlier = segment.target;
        }
        self.kept = tuning.t60_s.map(|t60_s| db_to_amplitude(-60.0 * self.pace.block_s / t60_s));
    }

    fn energy(&self) -> Bands {
        [1.0; BANDS]
    }

    fn outputs(&self) -> usize {
        2
    }

    fn latency(&self) -> usize {
        0
    }

    fn process(&mut self, input: &Block, outputs: &mut [Block]) {
        let stages = self.glide();
        self.velvet.process(input, stages, &mut outputs[0]);
        self.pair.process(outputs);
    }
}
