//! Tsingos's pipeline: every image source and decay block of every voice, in the frequency domain.
//!
//! Each hop, every `voice` queues its past frames against its response. The `queue` drops what
//! cannot be heard and shares out a budget, and the `mixer` sums the rest.

mod decay;
mod domain;
mod history;
mod mixer;
mod noise;
mod overlap;
mod queue;
mod voice;
mod weights;

pub(crate) use history::ClipSpectra;

use super::{ClipPosition, VoiceReverb, Widener};
use crate::dsp::simd::{interleave, vectorised};
use crate::dsp::{self, BLOCK, Field, LANES, Lanes, SILENT_FRAMES};
use crate::{MAX_IMAGES, SourceParameters};
use domain::{Domain, Shape};
use history::{LONGEST, Pool};
use mixer::Mixer;
use overlap::Overlap;
use queue::{MOST_BLOCKS, Part, Queue};
use voice::{Clock, Voice};

/// The frames that all voices together can keep, which take 32 MB: 44 s of one voice.
const MOST_POOLED: usize = 4 * LONGEST;

/// How the `Blocks` reverberator spends its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlocksSettings {
    /// The most coefficients that it works on every 11 ms. Past that, the quieter blocks lose their
    /// highs and the louder ones make up for them. The default is 500,000.
    pub coefficients: usize,
    /// Plays the decays in the MDCT's domain and the image sources in time. That is cheaper, but
    /// blurs a tail's start by 10 ms and turns a steady tone into narrow noise.
    pub mdct: bool,
}

impl Default for BlocksSettings {
    fn default() -> Self {
        Self { coefficients: 500_000, mdct: false }
    }
}

pub(super) struct Pipeline {
    clock: Clock,
    domain: Domain,
    pool: Pool,
    voices: Vec<Voice>,
    /// The voices from this number on have never been used.
    voices_used: usize,
    queue: Queue,
    /// For each chosen block, its piece of noise and then its place in the queue.
    order: Vec<(u16, u16)>,
    mixer: Mixer,
    tail: Overlap<{ noise::CHANNELS }>,
    images: Overlap<LANES>,
    widener: Widener,
    /// How much of the present hop has been given out.
    given: usize,
}

impl Pipeline {
    pub(super) fn new(sample_rate: u32, voices: usize, settings: BlocksSettings) -> Self {
        let shape = Shape::new(sample_rate, settings.mdct);
        let mut domain = Domain::new(shape);
        let mixer = Mixer::new(sample_rate, &mut domain);
        Self {
            clock: Clock { shape, sample_rate: sample_rate as f32 },
            domain,
            pool: Pool::new(shape, MOST_POOLED.min(voices * (LONGEST + 1))),
            voices: (0..voices).map(|_| Voice::new(shape)).collect(),
            voices_used: 0,
            queue: Queue::new(
                mixer.weights.reach.map(|chunks| chunks * LANES),
                settings.coefficients,
            ),
            order: Vec::with_capacity(MOST_BLOCKS),
            mixer,
            tail: Overlap::new(shape.hop),
            images: Overlap::new(shape.hop),
            widener: Widener::new(sample_rate, noise::CHANNELS),
            given: 0,
        }
    }

    fn make_hop(&mut self) {
        let voices = &mut self.voices[..self.voices_used];
        let sounding = voices.iter().filter(|voice| voice.history.is_sounding()).count();
        let most = (MOST_BLOCKS / sounding.max(1)).saturating_sub(MAX_IMAGES).max(8);
        self.queue.blocks.clear();
        for (number, voice) in voices.iter_mut().enumerate() {
            if voice.history.is_sounding() {
                voice.history.keep(voice.reach(&self.clock), &mut self.pool);
                voice.enqueue(number, most, &self.clock, &mut self.queue);
            }
        }
        self.order.clear();
        if !self.queue.blocks.is_empty() {
            self.queue.choose();
        }
        const IMAGE: u16 = u16::MAX;
        let key = |part| if let Part::Decay(piece) = part { piece.0 } else { IMAGE };
        self.order.extend(self.queue.blocks.iter().map(|block| key(block.part)).zip(0..));
        self.order.sort_unstable();
        for block in self.order.iter().map(|&(_, place)| &self.queue.blocks[usize::from(place)]) {
            self.mixer.add(block, voices[block.voice].history.spectrum(&block.frame, &self.pool));
        }
        self.mixer.flush();
        let has_tail = self.order.first().is_some_and(|&(key, _)| key != IMAGE);
        let has_images = self.order.last().is_some_and(|&(key, _)| key == IMAGE);
        self.tail.step(has_tail.then_some(&mut self.mixer.tail), &mut self.domain);
        self.images.step(has_images.then_some(&mut self.mixer.images), &mut self.domain);
    }

    /// Frees some of the pool, from the voice whose oldest frame has least left to give.
    fn make_room(&mut self) {
        let oldest = |voice: &Voice| {
            let (age, frame) = voice.history.oldest_in_pool()?;
            Some((voice.worth(age, frame, &self.clock), age))
        };
        let voices = self.voices[..self.voices_used].iter_mut();
        let claims = voices.filter_map(|voice| Some((oldest(voice)?, voice)));
        if let Some(((_, age), voice)) = claims.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
            // An eighth at once, so that the search is seldom made.
            voice.history.keep(age - age / 8, &mut self.pool);
        }
    }
}

impl VoiceReverb for Pipeline {
    /// A frame, its guard, and the longest wait for the hop in which it is first played.
    fn latency(&self) -> usize {
        3 * self.clock.shape.hop + self.clock.shape.guard() - 2 * BLOCK
    }

    fn plays_images(&self) -> bool {
        !self.clock.shape.is_mdct()
    }

    fn reset(&mut self, voice: usize) {
        self.voices_used = self.voices_used.max(voice + 1);
        self.voices[voice].history.restart(&mut self.pool);
        self.voices[voice].silence();
    }

    fn set(&mut self, voice: usize, heard: &SourceParameters) {
        let plays_images = self.plays_images();
        self.voices[voice].set(heard, plays_images);
    }

    fn send(&mut self, voice: usize, dry: &dsp::Block, from: Option<ClipPosition<'_>>) {
        if self.pool.is_full() && self.voices[voice].history.needs_room(dry) {
            self.make_room();
        }
        self.voices[voice].history.take(dry, from, &mut self.domain, &mut self.pool);
    }

    fn rings(&self, voice: usize) -> bool {
        self.voices[voice].history.is_sounding()
    }

    fn render(&mut self, field: &mut Field) {
        if self.given == 0 {
            self.make_hop();
        }
        let mut channels = [[0.0; BLOCK]; LANES];
        if self.tail.read(self.given, &mut channels) {
            self.widener.fill(&mut channels);
            add_channels(&channels, &Widener::diffuse_gains(), field);
        }
        if self.images.read(self.given, &mut channels) {
            add_channels(&channels, &Lanes([1.0; LANES]), field);
        }
        self.given = (self.given + BLOCK) % self.clock.shape.hop;
    }
}

vectorised! {
    fn add_channels<V>(channels: &[dsp::Block; LANES], gains: &Lanes, field: &mut Field) {
        let mut frames = SILENT_FRAMES;
        interleave(&channels.each_ref(), &mut frames);
        for (frame, sum) in frames.iter().zip(field) {
            V::load(&frame.0).mul_add(V::load(&gains.0), V::load(&sum.0)).store(&mut sum.0);
        }
    }
}
