//! What passes between the two threads, and the queues that carry it.

use super::audio::{PresetBank, Voice};
use crate::dsp::{Equaliser, LANES, Lanes, Matrix};
use crate::reverb::Tuning;
use crate::{AmbienceParameters, MAX_IMAGES, SourceParameters};
use rtrb::{Consumer, Producer, RingBuffer};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

/// How many updates may wait for the renderer.
const QUEUE: usize = 64;

/// The most paths that one voice has: the direct sound, the images, and a send for each slope and
/// for a preset.
pub(super) const MAX_PATHS: usize = 1 + MAX_IMAGES + 3;

/// The ranges of frequency in which a tail has a direction of its own: low, middle and high.
pub(super) const ZONES: usize = 3;

/// One update. The handle fills it, and gets it back to use again.
#[derive(Default)]
pub(super) struct Update {
    /// What has happened since the last update, by the voice's number.
    pub added: Vec<(usize, Box<Voice>)>,
    pub responses: Vec<(usize, SourceParameters)>,
    pub ambiences: Vec<(usize, AmbienceParameters, Option<f32>)>,
    /// A new pack's presets. The renderer leaves here those that they replace.
    pub presets: Option<Box<PresetBank>>,
    /// The rest is the whole state of things, so only the last update in the queue matters.
    pub voices: Vec<VoiceTarget>,
    pub paths: Vec<Path>,
    pub tails: [Option<TailTarget>; LANES],
    pub decoder: Matrix,
}

impl Update {
    pub(super) fn for_one_voice() -> Self {
        Self {
            added: Vec::with_capacity(1),
            responses: Vec::with_capacity(1),
            voices: Vec::with_capacity(1),
            paths: Vec::with_capacity(MAX_PATHS),
            ..Self::default()
        }
    }

    pub(super) fn clear(&mut self) {
        self.added.clear();
        self.presets = None;
        self.responses.clear();
        self.ambiences.clear();
        self.voices.clear();
        self.paths.clear();
    }
}

pub(super) struct VoiceTarget {
    pub voice: usize,
    pub gain: f32,
    pub is_removed: bool,
    /// How much the source's own motion has lengthened the direct path since it began, in samples.
    pub receded: f64,
    pub paths: Range<usize>,
}

/// What a path is, so that it can be told again in the next update.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    Direct,
    Image(u32),
    /// Into the tail of this number.
    Send(usize),
    /// Into a region's preset.
    Preset {
        side: usize,
        index: usize,
    },
}

/// One delayed and filtered copy of a voice.
pub(super) struct Path {
    pub route: Route,
    /// In samples, the engine's latency included.
    pub delay: f64,
    pub equaliser: Equaliser,
    /// Its gain into each output channel or, for a send, into each tail.
    pub pan: Lanes,
}

pub(super) struct TailTarget {
    pub tuning: Tuning,
    /// In each zone, what the tail's first output adds to each harmonic.
    pub beams: [Lanes; ZONES],
    /// In each zone, what each output adds to its own harmonic.
    pub spreads: [Lanes; ZONES],
}

pub(super) struct GameEnd {
    pub updates: Producer<Box<Update>>,
    pub spent: Consumer<Box<Update>>,
    pub ended: Consumer<(usize, Box<Voice>)>,
    /// A bit for each tail that still rings.
    pub ringing: Arc<AtomicU32>,
}

pub(super) struct AudioEnd {
    pub updates: Consumer<Box<Update>>,
    pub spent: Producer<Box<Update>>,
    pub ended: Producer<(usize, Box<Voice>)>,
    pub ringing: Arc<AtomicU32>,
}

/// The rings that lead back have room for all that can be on its way, so they are never full.
pub(super) fn queues(voices: usize) -> (GameEnd, AudioEnd) {
    let (send, updates) = RingBuffer::new(QUEUE);
    let (give_back, spent) = RingBuffer::new(QUEUE + 2);
    let (retire, ended) = RingBuffer::new(voices);
    let ringing = Arc::new(AtomicU32::new(0));
    (
        GameEnd { updates: send, spent, ended, ringing: ringing.clone() },
        AudioEnd { updates, spent: give_back, ended: retire, ringing },
    )
}
