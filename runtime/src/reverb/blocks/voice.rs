//! One source: its past and its response, which together give the blocks that it queues.

use super::decay::Decay;
use super::domain::Shape;
use super::history::{Frame, History};
use super::noise::{Piece, STARTS};
use super::queue::{Block, Part, Queue};
use crate::dsp::BLOCK;
use crate::reverb::contrast::{Leaks, sharpened};
use crate::{Bands, MAX_IMAGES, SourceParameters};
use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::units::db_to_energy;

/// An octave filter's leaks, as they are with these bands' overlapping gains.
const LEAKS: Leaks = [0.04, 0.07];

/// A past is kept for this many hops more than its response needs, in case that grows.
const SPARE_HOPS: usize = 2;

struct Mirror {
    id: u32,
    delay_s: f32,
    energy: Bands,
    direction: Vec3,
    /// The age of the frame that it played last.
    age: Option<usize>,
}

pub(super) struct Voice {
    pub history: History,
    decay: Decay,
    mirrors: ArrayVec<Mirror, MAX_IMAGES>,
}

/// Turns times into ages of frames.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub shape: Shape,
    pub sample_rate: f32,
}

impl Clock {
    fn hop_s(&self) -> f32 {
        self.shape.hop as f32 / self.sample_rate
    }

    /// A delay in hops. A frame that ended lately has not yet waited out the pipeline's latency.
    fn hops(&self, delay_s: f32, history: &History) -> f32 {
        let early = self.shape.hop - BLOCK - history.waited();
        (delay_s * self.sample_rate + early as f32) / self.shape.hop as f32
    }
}

impl Voice {
    pub(super) fn new(shape: Shape) -> Self {
        Self { history: History::new(shape), decay: Decay::SILENT, mirrors: ArrayVec::new() }
    }

    pub(super) fn silence(&mut self) {
        self.decay = Decay::SILENT;
        self.mirrors.clear();
    }

    pub(super) fn set(&mut self, heard: &SourceParameters, plays_images: bool) {
        self.decay.set(&heard.reverb);
        let mirror = |image: &crate::Image| Mirror {
            id: image.id,
            delay_s: image.delay_s,
            energy: image.gain_db.map(db_to_energy),
            direction: Vec3::from(image.direction).normalize_or_zero(),
            age: self.mirrors.iter().find(|old| old.id == image.id).and_then(|old| old.age),
        };
        self.mirrors = heard.images.iter().filter(|_| plays_images).map(mirror).collect();
    }

    /// How many hops of its past can still be heard.
    pub(super) fn reach(&self, clock: &Clock) -> usize {
        let delays = self.mirrors.iter().map(|mirror| mirror.delay_s);
        let last_s = delays.fold(self.decay.predelay_s + self.decay.length_s, f32::max);
        (clock.hops(last_s, &self.history) as usize).saturating_add(1 + SPARE_HOPS)
    }

    /// The energy that a frame of an age has yet to give.
    pub(super) fn worth(&self, age: usize, frame: &Frame, clock: &Clock) -> f32 {
        let time_s = (age as f32 - 1.0) * clock.hop_s() - self.decay.predelay_s;
        let (left, _) = self.decay.left_at(time_s, &mut 0);
        left.iter().zip(frame.energy).map(|(left, energy)| left * energy).sum()
    }

    /// Queues a block for each image, and at most `most` for the decay.
    pub(super) fn enqueue(&mut self, number: usize, most: usize, clock: &Clock, queue: &mut Queue) {
        self.enqueue_images(number, clock, queue);
        let start = clock.hops(self.decay.predelay_s, &self.history);
        // The MDCT spreads a sound over its whole frame, so its tail starts a little later.
        let start = match clock.shape.is_mdct() {
            true => ((start + 0.25).ceil() as usize).saturating_mul(STARTS),
            false => (start * STARTS as f32).ceil() as usize,
        };
        let (first, late) = (start / STARTS, start % STARTS);
        let time_s = |block: usize| (block as f32 - late as f32 / STARTS as f32) * clock.hop_s();
        let (mut cursor, mut next) = (0, None);
        for (age, frame) in self.history.frames().skip_while(|(age, _)| *age < first).take(most) {
            let block = age - first;
            let (before, direction) = match next {
                Some((number, known)) if number == block => known,
                _ => self.decay.left_at(time_s(block), &mut cursor),
            };
            let after = self.decay.left_at(time_s(block + 1), &mut cursor);
            next = Some((block + 1, after));
            let energy = std::array::from_fn(|band| (before[band] - after.0[band]).max(0.0));
            let (part, gain) = (Part::Decay(Piece::new(block, late)), sharpened(&energy, LEAKS));
            queue.push(Block::new(number, frame, part, gain, direction));
        }
    }

    /// Every frame is played once: as a delay grows past a hop one is waited for, and as it shrinks
    /// two are played together.
    fn enqueue_images(&mut self, number: usize, clock: &Clock, queue: &mut Queue) {
        for mirror in &mut self.mirrors {
            let hops = clock.hops(mirror.delay_s, &self.history);
            let age = hops as usize;
            let ages = match mirror.age.replace(age) {
                Some(last) if Some(last) == age.checked_sub(1) => continue,
                Some(last) if Some(age) == last.checked_sub(1) => age..=last,
                _ => age..=age,
            };
            let frames = self.history.frames().take_while(|(age, _)| age <= ages.end());
            for (age, frame) in frames.filter(|(age, _)| ages.contains(age)) {
                let part = Part::Image((hops - age as f32).max(-0.125));
                queue.push(Block::new(number, frame, part, mirror.energy, mirror.direction));
            }
        }
    }
}
