//! What leaves a source: its signal, with its gain and its fades.

use super::super::signal::sane;
use super::super::{Clip, Playback, Stream};
use crate::GrainSynth;
use crate::dsp::simd::Vector;
use crate::dsp::{BLOCK, Block, Fade, Field, Lanes, Pace, RAMP, SILENT_FRAMES};
use crate::reverb::ClipPosition;

/// An ambience fades out in this time. Its successor's grains then rise as fast as it falls, so
/// that a change of pack leaves no hole.
const GRAINS_FADE_S: f32 = 0.1;

pub(in crate::engine) enum Feed {
    Clip { clip: Clip, next: usize },
    Stream(Box<dyn Stream>),
    Grains(GrainSynth),
}

pub(super) struct Emission {
    pub feed: Feed,
    /// The gain's target, and its two poles; `None` until the first is given.
    gain: Option<[f32; 3]>,
    fade_in: Fade,
    fade_in_share: f32,
    fade_out: Fade,
    is_removed: bool,
    has_ended: bool,
}

impl Emission {
    pub(super) fn new(feed: Feed, fade_in_s: f32, pace: &Pace) -> Self {
        Self {
            feed,
            gain: None,
            fade_in: if fade_in_s > 0.0 { Fade::OUT } else { Fade::IN },
            fade_in_share: (pace.block_s / fade_in_s).min(1.0),
            fade_out: Fade::IN,
            is_removed: false,
            has_ended: false,
        }
    }

    pub(super) fn aim(&mut self, gain: f32, is_removed: bool) {
        // One that is removed before it starts is never heard.
        self.has_ended |= is_removed && self.gain.is_none();
        self.gain.get_or_insert([gain; 3])[0] = gain;
        self.is_removed = is_removed;
    }

    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Writes the next block over a silent one. An ambience adds its own sound to the field, and
    /// writes what feeds the tail.
    pub(super) fn emit(
        &mut self,
        dry: &mut Block,
        field: &mut Field,
        pace: &Pace,
    ) -> Option<ClipPosition<'_>> {
        if self.has_ended {
            return None;
        }
        let [from, to] = self.step(pace);
        let gain_at = |ramp: f32| from + (to - from) * ramp;
        let is_unity = from == 1.0 && to == 1.0;
        self.has_ended = self.fade_out.is_out();
        let mut position = None;
        match &mut self.feed {
            Feed::Clip { clip, next } => {
                let frame = *next;
                self.has_ended |= !read_clip(clip, next, dry);
                position = Some(ClipPosition { clip, frame, gain: to });
            }
            Feed::Stream(stream) => {
                let read = stream.read(dry).min(BLOCK);
                dry[read..].fill(0.0);
                self.has_ended |= read < BLOCK;
                *dry = dry.map(sane);
            }
            Feed::Grains(synth) if is_unity => synth.render_block(field, dry),
            Feed::Grains(synth) => {
                let mut own = SILENT_FRAMES;
                synth.render_block(&mut own, dry);
                for ((sum, frame), &ramp) in field.iter_mut().zip(&own).zip(&RAMP) {
                    *sum = frame.mul_add(Lanes::splat(gain_at(ramp)), *sum);
                }
            }
        }
        if !is_unity {
            dry.iter_mut().zip(&RAMP).for_each(|(sample, &ramp)| *sample *= gain_at(ramp));
        }
        position
    }

    /// The whole gain before and after the next block.
    fn step(&mut self, pace: &Pace) -> [f32; 2] {
        let [target, halfway, now] = self.gain.get_or_insert([0.0; 3]);
        let from = *now * self.fade_in.gain() * self.fade_out.gain();
        *halfway += (*target - *halfway) * pace.smoothing;
        *now += (*halfway - *now) * pace.smoothing;
        if (*now - *target).abs() + (*halfway - *target).abs() < 1e-5 * *target + 1e-12 {
            (*halfway, *now) = (*target, *target);
        }
        self.fade_in.step(self.fade_in_share);
        if self.is_removed {
            let is_ambience = matches!(self.feed, Feed::Grains(_));
            self.fade_out.step(if is_ambience {
                -pace.block_s / GRAINS_FADE_S
            } else {
                -pace.fade
            });
        }
        [from, *now * self.fade_in.gain() * self.fade_out.gain()]
    }
}

/// Whether the clip goes on after this block.
fn read_clip(clip: &Clip, next: &mut usize, mut block: &mut [f32]) -> bool {
    let samples = &clip.0.samples;
    while !block.is_empty() {
        let count = block.len().min(samples.len() - *next);
        block[..count].copy_from_slice(&samples[*next..][..count]);
        block = &mut block[count..];
        *next += count;
        if *next == samples.len() {
            *next = 0;
            if clip.0.playback == Playback::Once {
                return false;
            }
        }
    }
    true
}
