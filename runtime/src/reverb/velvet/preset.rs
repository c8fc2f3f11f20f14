//! Plays a preset: its measured early part, and then its velvet noise.

use super::early::Convolver;
use super::notch::Biquad;
use super::sparse::Pulse;
use super::{Gains, Stage, StageFilter, Velvet};
use crate::dsp::{BLOCK, Block, FlushDenormals, LANES};
use crate::output::prepare_for_rate;
use crate::reverb::pair::Pair;
use crate::reverb::{Tail, Tuning};
use crate::{Bands, Error};
use sonobake_format::preset::{Colour, Filter, KNOTS, KNOTS_HZ, Preset, RATE};
use sonobake_format::resample::Resampler;
use sonobake_format::units::{db_to_amplitude, db_to_energy};

/// No sample is louder, whatever a preset holds, so that none can overflow a mix.
const LOUDEST: f32 = 1e6;

/// In a level, a band in which the recording has next to nothing is raised by at most this.
const MOST_MAKE_UP_DB: f32 = 20.0;

/// A preset's response, from its onset on.
struct Response {
    early: Convolver,
    velvet: Velvet,
}

impl Response {
    /// Starts `skipped_s` into the preset. Takes the early part whole, at the preset's own rate.
    fn new(preset: &Preset, early: &[f32], skipped_s: f32, gain_db: f32, sample_rate: u32) -> Self {
        // A response keeps its gain, not its samples' height, when it changes rate.
        let gain = db_to_amplitude(gain_db) * RATE as f32 / sample_rate as f32;
        let early = early.get((skipped_s * RATE as f32).round() as usize..).unwrap_or_default();
        let mut early = Resampler::new(RATE, sample_rate).convert(early);
        early.iter_mut().for_each(|sample| *sample *= gain);
        let mut end_s = (preset.tail_start_s - skipped_s).max(0.0);
        let stages = preset.segments.iter().map(|segment| {
            let span_s = [end_s, end_s + segment.length_s];
            end_s = span_s[1];
            let mut pulses = Pulse::place(&segment.pulses, span_s, segment.fall_db, sample_rate);
            let gain = db_to_amplitude(segment.level_db + gain_db) * segment.length_s.sqrt();
            pulses.iter_mut().for_each(|pulse| pulse.amplify(gain));
            let filter = match &segment.filter {
                Filter::Own(colour) => StageFilter::Own([gains(colour); 2]),
                Filter::Notch(notch) => StageFilter::Notch(Biquad::new(notch, sample_rate)),
            };
            Stage { pulses, filter }
        });
        let edge_hz = |edge| KNOTS_HZ[0] * libm::exp2f(0.5 * (edge + 1) as f32);
        let edges_hz: [f32; LANES - 1] = std::array::from_fn(edge_hz);
        let velvet = Velvet::new(stages.collect(), &edges_hz, sample_rate);
        Self { early: Convolver::new(&early), velvet }
    }

    fn process(&mut self, input: &Block, output: &mut Block) {
        self.velvet.process(input, self.velvet.stages.len(), output);
        self.early.process(input, output);
        output.iter_mut().for_each(|sample| *sample = within(*sample, LOUDEST));
    }
}

/// A colour in bands of half an octave. In whole octaves, a slow one would spill over its edge and
/// drown a quick neighbour, as it does not in a room.
fn gains(colour: &Colour) -> Gains {
    std::array::from_fn(|band| {
        let knot = band.div_ceil(2);
        let toward = if band % 2 == 1 { knot - 1 } else { knot + 1 };
        let is_outer = knot == 0 || knot == KNOTS - 1;
        let pull_db = if is_outer { 0.0 } else { 0.25 * (colour[toward] - colour[knot]) };
        db_to_amplitude(colour[knot] + pull_db)
    })
}

/// A sample, or silence if it is NaN or beyond a limit.
fn within(sample: f32, limit: f32) -> f32 {
    if sample.abs() <= limit { sample } else { 0.0 }
}

/// A preset as a level hears it: from the direct sound on but without it, which the level has of its own.
pub(crate) struct PresetTail {
    response: Response,
    pair: Pair,
    energy: Bands,
}

impl PresetTail {
    /// For a valid preset.
    pub(crate) fn new(preset: &Preset, sample_rate: u32) -> Self {
        let loudest_db = preset.level_db.into_iter().fold(f32::MIN, f32::max);
        Self {
            response: Response::new(
                preset,
                &preset.early.reflections(),
                preset.early.direct_s,
                -loudest_db,
                sample_rate,
            ),
            pair: Pair::new(sample_rate),
            energy: preset.level_db.map(|db| db_to_energy((db - loudest_db).max(-MOST_MAKE_UP_DB))),
        }
    }
}

impl Tail for PresetTail {
    fn start(&mut self, _: &Tuning) {
        self.response.early.clear();
        self.response.velvet.clear();
        self.pair.clear();
    }

    /// A preset has one decay.
    fn retune(&mut self, _: &Tuning) {}

    fn energy(&self) -> Bands {
        self.energy
    }

    fn outputs(&self) -> usize {
        2
    }

    fn latency(&self) -> usize {
        0
    }

    fn process(&mut self, input: &Block, outputs: &mut [Block]) {
        self.response.process(input, &mut outputs[0]);
        self.pair.process(outputs);
    }
}

/// A preset as an effect: one channel in and one out, with the response that was fitted, its
/// direct sound and level included.
///
/// Building it allocates. Nothing else does.
pub struct PresetReverb {
    response: Box<Response>,
    input: Block,
    output: Block,
    /// How far into a block it is.
    phase: usize,
}

impl PresetReverb {
    /// Reads the bytes of a preset file, and prepares it for a rate from 16 to 192 kHz.
    pub fn new(preset: &[u8], sample_rate: u32) -> Result<Self, Error> {
        prepare_for_rate(sample_rate)?;
        let preset = Preset::decode(preset)?;
        let response =
            Box::new(Response::new(&preset, &preset.early.samples(), 0.0, 0.0, sample_rate));
        Ok(Self { response, input: [0.0; BLOCK], output: [0.0; BLOCK], phase: 0 })
    }

    /// The frames by which the output is late.
    pub fn latency(&self) -> usize {
        BLOCK
    }

    /// Replaces any number of samples. One that is NaN, or beyond ±1,000, is taken for silence.
    pub fn process(&mut self, samples: &mut [f32]) {
        let _flushed = FlushDenormals::start();
        for sample in samples {
            self.input[self.phase] = within(*sample, 1000.0);
            *sample = self.output[self.phase];
            self.phase = (self.phase + 1) % BLOCK;
            if self.phase == 0 {
                self.response.process(&self.input, &mut self.output);
            }
        }
    }
}
