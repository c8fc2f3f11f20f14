//! Any of the reverberators by itself.

use super::{Engine, EngineSettings, Renderer, SourceId, SourceSettings, Stream};
use crate::dsp::BLOCK;
use crate::{Error, Layout, Reverb, ReverbKind, SourceParameters};
use rtrb::{Consumer, Producer, RingBuffer};

/// Enough for both slopes, and for those that they replace to ring out.
const TAILS: usize = 4;

/// A reverberator as an effect: one channel in, and only the reverberation out.
///
/// Building it allocates. Nothing else does, but for the message of an error.
pub struct Reverberator {
    engine: Engine,
    renderer: Renderer,
    source: SourceId,
    input: Producer<f32>,
    is_stale: bool,
    /// How far into a block it is.
    phase: usize,
}

struct Input(Consumer<f32>);

impl Stream for Input {
    fn read(&mut self, samples: &mut [f32]) -> usize {
        samples.fill_with(|| self.0.pop().unwrap_or(0.0));
        samples.len()
    }
}

impl Reverberator {
    /// A silent reverberator. [`Layout::Ambix3`] gives the field that a
    /// [`Spatialiser`](crate::Spatialiser) takes; other layouts are for a head at rest.
    pub fn new(reverb: ReverbKind, layout: Layout, sample_rate: u32) -> Result<Self, Error> {
        let settings = EngineSettings {
            sample_rate,
            layout,
            reverb,
            max_sources: 1,
            tails: TAILS,
            ..EngineSettings::default()
        };
        let (mut engine, renderer) = Engine::new(&settings)?;
        let (input, stream) = RingBuffer::new(BLOCK);
        let at_once = SourceSettings { fade_in_s: Some(0.0), ..SourceSettings::default() };
        let source = engine.add_source(Input(stream), &at_once)?;
        engine.reserve_update();
        Ok(Self { engine, renderer, source, input, is_stale: true, phase: 0 })
    }

    /// The frames by which the output is late, beyond the predelay.
    pub fn latency(&self) -> usize {
        BLOCK + self.renderer.latency()
    }

    /// Glides to a reverberation. A predelay is cut to 1.5 s.
    pub fn set(&mut self, reverb: &Reverb) -> Result<(), Error> {
        let heard = SourceParameters { reverb: reverb.clone(), ..SourceParameters::default() };
        self.engine.set_parameters(self.source, &heard)?;
        self.is_stale = true;
        Ok(())
    }

    /// Writes an interleaved frame for each sample of `input`, as far as `output` has room.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        let channels = self.renderer.channels();
        let mut input = &input[..input.len().min(output.len() / channels)];
        let mut output = output;
        while !input.is_empty() {
            if self.phase == 0 && self.is_stale {
                self.is_stale = self.engine.update().is_err();
            }
            let (now, later) = input.split_at(input.len().min(BLOCK - self.phase));
            let (frames, rest) = output.split_at_mut(now.len() * channels);
            // The renderer goes first, and so takes the block before, which has just been filled.
            self.renderer.render(frames);
            if let Ok(room) = self.input.write_chunk_uninit(now.len()) {
                room.fill_from_iter(now.iter().copied());
            }
            self.phase = (self.phase + now.len()) % BLOCK;
            (input, output) = (later, rest);
        }
    }
}
