//! One of kira's tracks, as a source of the engine's.

use crate::rate::{Converter, device_rate};
use kira::Frame;
use kira::effect::{Effect, EffectBuilder};
use kira::info::Info;
use rtrb::{Consumer, Producer, RingBuffer};
use sonobake_runtime::{EngineSettings, Stream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Half a second: many times the longest buffer that kira is run with.
const RINGS_A_SECOND: u32 = 2;

/// Covers the engine's own blocks, which do not line up with kira's.
const SPARE_SAMPLES: usize = 256;

/// An effect that takes all sound out of its track, and gives it to the engine as a mono stream.
///
/// So kira's streaming, clocks, tweens and earlier effects all work on a source in the level. The
/// track's own volume comes after its effects, and does not: use `Engine::set_gain_db`.
#[derive(Debug, Clone, Copy)]
pub struct TrackSource {
    sample_rate: u32,
}

impl TrackSource {
    /// The effect for an engine of these settings.
    pub fn new(settings: &EngineSettings) -> Self {
        Self { sample_rate: settings.sample_rate }
    }
}

impl EffectBuilder for TrackSource {
    type Handle = TrackStream;

    fn build(self) -> (Box<dyn Effect>, TrackStream) {
        let (samples, waiting) = RingBuffer::new((self.sample_rate / RINGS_A_SECOND) as usize);
        let lead = Arc::new(AtomicUsize::new(SPARE_SAMPLES));
        let tap = Tap {
            samples,
            lead: Arc::clone(&lead),
            sample_rate: self.sample_rate.into(),
            converter: Converter::default(),
        };
        (Box::new(tap), TrackStream { waiting, lead, is_flowing: false })
    }
}

struct Tap {
    samples: Producer<f32>,
    /// The samples that must wait, so that the track may run before or after the engine.
    lead: Arc<AtomicUsize>,
    sample_rate: f64,
    converter: Converter,
}

impl Effect for Tap {
    fn init(&mut self, device_rate: u32, buffer: usize) {
        let buffer = (buffer as f64 * self.sample_rate / f64::from(device_rate.max(1))) as usize;
        let lead = (buffer + SPARE_SAMPLES).min(self.samples.buffer().capacity() / 2);
        self.lead.store(lead, Ordering::Relaxed);
    }

    fn process(&mut self, input: &mut [Frame], dt: f64, _: &Info) {
        let step = device_rate(dt) / self.sample_rate;
        for frame in input {
            self.converter.take(std::mem::take(frame));
            while let Some(frame) = self.converter.give(step) {
                // The ring fills only while no engine reads it.
                let _unheard = self.samples.push(frame.as_mono().left);
            }
        }
    }
}

/// A track's sound, for `Engine::add_source`. It is silent while the track is paused, and ends when
/// the track is removed.
///
/// It is late by one of kira's internal buffers and 256 samples.
pub struct TrackStream {
    waiting: Consumer<f32>,
    lead: Arc<AtomicUsize>,
    is_flowing: bool,
}

impl Stream for TrackStream {
    fn read(&mut self, samples: &mut [f32]) -> usize {
        let has_ended = self.waiting.is_abandoned();
        let (waiting, lead) = (self.waiting.slots(), self.lead.load(Ordering::Relaxed));
        if waiting > 2 * lead + samples.len() || waiting == self.waiting.buffer().capacity() {
            // What has piled up unread is old: start again from what the track plays now.
            self.waiting.read_chunk(waiting).into_iter().for_each(|old| old.commit_all());
            self.is_flowing = false;
        } else {
            self.is_flowing =
                has_ended || waiting >= if self.is_flowing { samples.len() } else { lead };
        }
        samples.fill(0.0);
        let arriving = std::iter::from_fn(|| self.is_flowing.then(|| self.waiting.pop().ok())?);
        let count = samples.iter_mut().zip(arriving).map(|(place, sample)| *place = sample).count();
        if has_ended { count } else { samples.len() }
    }
}
