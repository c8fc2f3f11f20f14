//! What each voice has emitted lately, as spectra: a clip's own where it has them, else in a pool.

use super::domain::{Domain, Shape};
use crate::dsp::{BLOCK, Block, Lanes, is_silent};
use crate::reverb::ClipPosition;
use crate::{Bands, Clip};
use std::collections::VecDeque;

/// The most frames that a voice's past holds: about 11 s.
pub(super) const LONGEST: usize = 1024;

/// The most frames of a clip that are computed ahead: about 30 s, which take 23 MB.
const MOST_AHEAD: usize = 2816;

/// A clip's frames, computed when it is loaded. Its sources share them, and skip their transforms.
pub(crate) struct ClipSpectra {
    shape: Shape,
    spectra: Vec<Lanes>,
    energies: Vec<Bands>,
}

impl ClipSpectra {
    pub(crate) fn new(samples: &[f32], sample_rate: u32, is_mdct: bool) -> Self {
        let shape = Shape::new(sample_rate, is_mdct);
        let mut domain = Domain::new(shape);
        let frames = samples.windows(2 * shape.hop).step_by(shape.hop).take(MOST_AHEAD);
        let mut spectra = vec![Lanes::ZERO; frames.len() * shape.size()];
        let analyse = |(frame, spectrum)| domain.analyse(frame, spectrum);
        let energies = frames.zip(spectra.chunks_mut(shape.size())).map(analyse).collect();
        Self { shape, spectra, energies }
    }
}

/// Room for the spectra that are computed as they play.
pub(super) struct Pool {
    size: usize,
    spectra: Vec<Lanes>,
    free: Vec<u32>,
}

impl Pool {
    pub(super) fn new(shape: Shape, slots: usize) -> Self {
        let spectra = vec![Lanes::ZERO; slots * shape.size()];
        Self { size: shape.size(), spectra, free: (0..slots as u32).rev().collect() }
    }

    pub(super) fn is_full(&self) -> bool {
        self.free.is_empty()
    }
}

#[derive(Clone, Copy)]
enum Place {
    Pool(u32),
    Clip(u32),
}

/// Two hops of a voice that are not silent.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// Its number among the voice's frames, silent ones too.
    number: u32,
    place: Place,
    /// What its spectrum is to be multiplied by.
    pub gain: f32,
    pub energy: Bands,
}

pub(super) struct History {
    /// The newest first.
    frames: VecDeque<Frame>,
    newest: u32,
    /// The last whole hop, and `filled` samples of the next.
    samples: Vec<f32>,
    filled: usize,
    silent_for: usize,
    /// Held only while frames lie in it. The voice outlives that, so this never frees it.
    clip: Option<Clip>,
    /// The clip's gain, and for how many samples it has been that.
    steady: (f32, usize),
}

impl History {
    pub(super) fn new(shape: Shape) -> Self {
        Self {
            frames: VecDeque::with_capacity(LONGEST + 1),
            newest: 0,
            samples: vec![0.0; 2 * shape.hop],
            filled: 0,
            silent_for: usize::MAX,
            clip: None,
            steady: (0.0, 0),
        }
    }

    /// Starts again, so that frames line up with those of a clip that starts now.
    pub(super) fn restart(&mut self, pool: &mut Pool) {
        self.keep(0, pool);
        self.samples.fill(0.0);
        (self.filled, self.silent_for, self.steady) = (0, usize::MAX, (0.0, 0));
    }

    /// Whether it holds any sound, in a frame or on its way into one.
    pub(super) fn is_sounding(&self) -> bool {
        !self.frames.is_empty() || self.silent_for < self.samples.len()
    }

    /// The samples since its newest frame ended.
    pub(super) fn waited(&self) -> usize {
        self.filled
    }

    /// Whether the next block ends a frame that may not be silent.
    pub(super) fn needs_room(&self, next: &Block) -> bool {
        self.filled + BLOCK == self.samples.len() / 2
            && (self.silent_for < self.samples.len() || !is_silent(next))
    }

    pub(super) fn take(
        &mut self,
        dry: &Block,
        from: Option<ClipPosition<'_>>,
        domain: &mut Domain,
        pool: &mut Pool,
    ) {
        let hop = domain.shape.hop;
        self.silent_for = if is_silent(dry) { self.silent_for.saturating_add(BLOCK) } else { 0 };
        let gain = from.map_or(0.0, |from| from.gain);
        self.steady =
            (gain, if gain == self.steady.0 { self.steady.1.saturating_add(BLOCK) } else { 0 });
        self.samples[hop + self.filled..][..BLOCK].copy_from_slice(dry);
        self.filled += BLOCK;
        if self.filled < hop {
            return;
        }
        (self.filled, self.newest) = (0, self.newest.wrapping_add(1));
        self.keep(LONGEST, pool);
        if self.silent_for < 2 * hop {
            let frame = from.and_then(|from| self.of_clip(from, domain.shape));
            if let Some(frame) = frame.or_else(|| self.analyse(domain, pool)) {
                self.frames.push_front(frame);
            }
        }
        self.samples.copy_within(hop.., 0);
    }

    /// The frame that has just ended, if the clip has it ready.
    fn of_clip(&mut self, from: ClipPosition<'_>, shape: Shape) -> Option<Frame> {
        let ahead = from.clip.0.spectra.as_ref().filter(|ahead| ahead.shape == shape)?;
        let end = from.frame + BLOCK;
        let is_whole = end.is_multiple_of(shape.hop) && self.steady.1 >= 2 * shape.hop;
        let index = (end / shape.hop).checked_sub(2).filter(|_| is_whole)?;
        let energy = ahead.energies.get(index)?.map(|energy| energy * from.gain * from.gain);
        self.clip.get_or_insert_with(|| from.clip.clone());
        Some(Frame {
            number: self.newest,
            place: Place::Clip(index as u32),
            gain: from.gain,
            energy,
        })
    }

    fn analyse(&self, domain: &mut Domain, pool: &mut Pool) -> Option<Frame> {
        let slot = pool.free.pop()?;
        let spectrum = &mut pool.spectra[slot as usize * pool.size..][..pool.size];
        let energy = domain.analyse(&self.samples, spectrum);
        Some(Frame { number: self.newest, place: Place::Pool(slot), gain: 1.0, energy })
    }

    /// Each frame, the newest first, with its age in hops.
    pub(super) fn frames(&self) -> impl DoubleEndedIterator<Item = (usize, &Frame)> {
        self.frames.iter().map(|frame| (self.newest.wrapping_sub(frame.number) as usize, frame))
    }

    /// The oldest frame that takes room in the pool, with its age.
    pub(super) fn oldest_in_pool(&self) -> Option<(usize, &Frame)> {
        self.frames().rfind(|(_, frame)| matches!(frame.place, Place::Pool(_)))
    }

    pub(super) fn spectrum<'a>(&'a self, frame: &Frame, pool: &'a Pool) -> &'a [Lanes] {
        let (spectra, index) = match frame.place {
            Place::Pool(slot) => (Some(&pool.spectra), slot),
            Place::Clip(index) => {
                let ahead = self.clip.as_ref().and_then(|clip| clip.0.spectra.as_ref());
                (ahead.map(|ahead| &ahead.spectra), index)
            }
        };
        spectra.and_then(|all| all.chunks(pool.size).nth(index as usize)).unwrap_or_default()
    }

    /// Forgets the frames that are `hops` old or older.
    pub(super) fn keep(&mut self, hops: usize, pool: &mut Pool) {
        while self.frames().next_back().is_some_and(|(age, _)| age >= hops) {
            if let Some(Frame { place: Place::Pool(slot), .. }) = self.frames.pop_back() {
                pool.free.push(slot);
            }
        }
        if self.frames.is_empty() {
            self.clip = None;
        }
    }
}
