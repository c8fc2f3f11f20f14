//! A source as it plays: what it has emitted lately, and the taps through which that is heard.

use super::super::message::{MAX_PATHS, Path, Route, VoiceTarget};
use super::emission::{Emission, Feed};
use super::motion::Motion;
use super::tap::Tap;
use crate::GrainSynth;
use crate::dsp::{BLOCK, Block, DelayLine, Field, LOOKAHEAD, Lanes, Pace, is_silent};
use crate::reverb::ClipPosition;

/// Room for every path, and for two that it has replaced and that are still fading.
const MAX_TAPS: usize = 3 * MAX_PATHS;

/// How long the lowest shelf rings, to −300 dB.
const FILTER_RING_S: f32 = 0.1;

pub(in crate::engine) struct Voice {
    emission: Emission,
    pub(super) line: DelayLine,
    pub(super) taps: Vec<Tap>,
    motion: Motion,
    /// What the source's motion adds to every delay.
    late: f64,
    /// The frames since it last emitted anything.
    silent_for: usize,
    /// After this many silent frames, nothing more comes out of any tap.
    reach: usize,
    filter_ring: usize,
    is_settled: bool,
}

impl Voice {
    pub(in crate::engine) fn new(
        feed: Feed,
        fade_in_s: f32,
        longest_delay: usize,
        sample_rate: u32,
    ) -> Self {
        let pace = Pace::new(sample_rate);
        // Filling the room for taps maps its pages now, not on the audio thread.
        let blank =
            Path { route: Route::Direct, delay: 0.0, equaliser: Lanes::ZERO, pan: Lanes::ZERO };
        let mut taps = std::hint::black_box(vec![Tap::new(&blank, 0.0); MAX_TAPS]);
        taps.clear();
        Self {
            emission: Emission::new(feed, fade_in_s, &pace),
            line: DelayLine::new(longest_delay),
            taps,
            motion: Motion::new(longest_delay, &pace),
            late: 0.0,
            silent_for: usize::MAX,
            reach: 0,
            filter_ring: (FILTER_RING_S * sample_rate as f32) as usize,
            is_settled: false,
        }
    }

    pub(super) fn synth(&mut self) -> Option<&mut GrainSynth> {
        match &mut self.emission.feed {
            Feed::Grains(synth) => Some(synth),
            Feed::Clip { .. } | Feed::Stream(_) => None,
        }
    }

    /// Whether nothing that it has emitted is still on its way.
    pub(super) fn is_idle(&self) -> bool {
        self.silent_for > self.reach
    }

    pub(super) fn is_over(&self) -> bool {
        self.emission.has_ended() && self.is_idle()
    }

    /// Glides each tap to its path. Where a path is new, gone or has jumped, taps fade instead.
    pub(super) fn aim(&mut self, target: &VoiceTarget, paths: &[Path], pace: &Pace) {
        self.emission.aim(target.gain, target.is_removed);
        self.taps.iter_mut().for_each(|tap| tap.is_claimed = false);
        let tap_for = |taps: &[Tap], path| taps.iter().position(|tap| tap.is_free_for(path));
        let has_moved = paths.iter().any(|path| {
            tap_for(&self.taps, path).is_some_and(|index| self.taps[index].asked != path.delay)
        });
        let stride = self.motion.stride(has_moved, target.receded, pace);
        for path in paths {
            let near =
                |index: &usize| (self.taps[*index].asked - path.delay).abs() <= stride.longest;
            match tap_for(&self.taps, path).filter(near) {
                Some(index) => self.taps[index].follow(path, stride),
                None if self.taps.len() < MAX_TAPS => {
                    let delay = playable(&self.line, path.delay.round() + self.late);
                    self.taps.push(Tap::new(path, delay));
                }
                None => {}
            }
        }
        self.taps.iter_mut().for_each(|tap| tap.is_leaving |= !tap.is_claimed);
        let delays = self.taps.iter().map(|tap| tap.asked.max(tap.sweep.latest()));
        let longest = playable(&self.line, delays.fold(0.0, f64::max));
        // A voice that has fallen silent must not be heard again by moving away.
        if self.is_idle() && self.silent_for <= longest as usize + self.filter_ring {
            self.line.restart(self.line.longest_delay());
            self.silent_for = usize::MAX;
        }
        self.reach = longest as usize + self.filter_ring;
        self.is_settled = false;
        self.settle_if_idle();
    }

    /// Emits a block into the delay line and over the silence in `dry`, and moves the taps on.
    pub(super) fn emit(
        &mut self,
        dry: &mut Block,
        field: &mut Field,
        pace: &Pace,
    ) -> Option<ClipPosition<'_>> {
        self.settle_if_idle();
        self.move_taps(pace);
        let position = self.emission.emit(dry, field, pace);
        self.silent_for = if is_silent(dry) { self.silent_for.saturating_add(BLOCK) } else { 0 };
        // Once the line holds only silence, more of it changes nothing.
        if self.silent_for <= self.line.longest_delay() + 8 * BLOCK {
            self.line.write(dry);
        }
        position
    }

    fn settle_if_idle(&mut self) {
        if self.is_idle() && !std::mem::replace(&mut self.is_settled, true) {
            self.taps.retain(|tap| !tap.is_leaving);
            for tap in &mut self.taps {
                tap.settle(playable(&self.line, tap.asked.round()));
            }
            self.late = 0.0;
            self.motion.settle(self.direct_delay());
        }
    }

    fn move_taps(&mut self, pace: &Pace) {
        if self.is_idle() {
            return self.motion.wait();
        }
        self.taps.retain(|tap| !(tap.is_leaving && tap.fade_out.is_out()));
        self.late = self.motion.step(self.direct_delay(), pace);
        for tap in &mut self.taps {
            if self.motion.has_stopped() {
                tap.come_to_rest(pace);
            }
            tap.sweep.push(playable(&self.line, tap.glide.step(pace) + self.late));
        }
    }

    fn direct_delay(&self) -> f64 {
        let direct = self.taps.iter().find(|tap| tap.route == Route::Direct && !tap.is_leaving);
        direct.map_or(0.0, |tap| tap.glide.now())
    }
}

/// The nearest delay that a line can play.
#[inline]
fn playable(line: &DelayLine, delay: f64) -> f64 {
    delay.max(LOOKAHEAD as f64).min(line.longest_delay() as f64)
}
