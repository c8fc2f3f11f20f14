//! The `velvet` reverberator: sparse noise in segments, each with a colour of its own (Välimäki,
//! Holm-Rasmussen, Alary and Lehtonen, 2017).
//!
//! One [`Velvet`] plays both a baked decay and a preset's tail. A colour is a gain for each band,
//! so all segments share one set of filters, however many there are.

mod allpass;
mod baked;
mod crossovers;
mod early;
mod notch;
mod preset;
mod sparse;

pub(super) use baked::BakedTail;
pub use preset::PresetReverb;
pub(crate) use preset::PresetTail;

use crate::dsp::simd::{Vector, vectorised};
use crate::dsp::{BLOCK, Block, LANES, RAMP};
use allpass::Diffuser;
use crossovers::Crossovers;
use notch::Biquad;
use sparse::{History, Pulse};

/// An amplitude for each band.
type Gains = [f32; LANES];

/// A segment as it plays.
struct Stage {
    /// The earliest first.
    pulses: Vec<Pulse>,
    filter: StageFilter,
}

enum StageFilter {
    /// Its gains before and after the block.
    Own([Gains; 2]),
    /// It passes this, and then joins the stage before it.
    Notch(Biquad),
}

struct Velvet {
    history: History,
    stages: Vec<Stage>,
    /// What each band's filter is fed.
    bands: [Block; LANES],
    crossovers: Crossovers,
    diffuser: Diffuser,
}

impl Velvet {
    /// Its bands meet at `edges_hz`, which rise and are fewer than the lanes.
    fn new(stages: Vec<Stage>, edges_hz: &[f32], sample_rate: u32) -> Self {
        let delays = stages.iter().flat_map(|stage| &stage.pulses).map(|pulse| pulse.delay);
        Self {
            history: History::new(delays.max().unwrap_or(0) as usize),
            stages,
            bands: [[0.0; BLOCK]; LANES],
            crossovers: Crossovers::new(edges_hz, sample_rate),
            diffuser: Diffuser::new(sample_rate),
        }
    }

    fn clear(&mut self) {
        self.history.clear();
        self.crossovers.clear();
        self.diffuser.clear();
        for stage in &mut self.stages {
            if let StageFilter::Notch(notch) = &mut stage.filter {
                notch.clear();
            }
        }
    }

    /// Plays the first `stages` stages over `output`.
    fn process(&mut self, input: &Block, stages: usize, output: &mut Block) {
        self.history.write(input);
        let bands = &mut self.bands[..self.crossovers.bands()];
        bands.fill([0.0; BLOCK]);
        gather(&self.history, &mut self.stages[..stages], bands);
        self.crossovers.merge(&self.bands, output);
        self.diffuser.process(output);
    }
}

vectorised! {
    /// Works back from the last stage, so that each notch also colours all that follows it.
    fn gather<V>(history: &History, stages: &mut [Stage], bands: &mut [Block]) {
        let (mut sum, mut is_sounding) = ([0.0; BLOCK], false);
        for stage in stages.iter_mut().rev() {
            is_sounding |= history.convolve::<V>(&stage.pulses, &mut sum);
            match &mut stage.filter {
                StageFilter::Notch(notch) => is_sounding = notch.process(&mut sum, is_sounding),
                StageFilter::Own(gains) if is_sounding => {
                    colour::<V>(&sum, gains, bands);
                    (sum, is_sounding) = ([0.0; BLOCK], false);
                }
                StageFilter::Own(_) => {}
            }
        }
    }
}

/// Adds a signal to each band, under gains that ramp over the block.
#[inline(always)]
fn colour<V: Vector>(signal: &Block, [from, to]: &[Gains; 2], bands: &mut [Block]) {
    for ((band, &from), &to) in bands.iter_mut().zip(from).zip(to) {
        let (rise, from) = (V::splat(to - from), V::splat(from));
        for start in (0..BLOCK).step_by(LANES) {
            let gain = V::load_at(&RAMP, start).mul_add(rise, from);
            let sum = V::load_at(signal, start).mul_add(gain, V::load_at(band, start));
            sum.store_at(band, start);
        }
    }
}
