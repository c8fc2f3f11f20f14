//! One path as it plays: a place in a voice's delay line, an equaliser and a pan.

use super::super::message::{Path, Route};
use super::motion::Stride;
use crate::dsp::{Fade, Glide, Lanes, Pace, Smoothed, Sweep};

#[derive(Clone)]
pub(super) struct Tap {
    pub equaliser: Smoothed,
    pub pan: Smoothed,
    pub filter_state: Lanes,
    pub route: Route,
    /// The delay that was last asked for.
    pub asked: f64,
    pub glide: Glide,
    pub sweep: Sweep,
    /// Two fades, since one that turned back halfway would click.
    fade_in: Fade,
    pub fade_out: Fade,
    /// It is fading out, and no update concerns it any more.
    pub is_leaving: bool,
    /// The update that is being read has a path for it.
    pub is_claimed: bool,
}

impl Tap {
    /// A tap that fades in. It starts on a whole sample, where it needs no interpolation.
    pub(super) fn new(path: &Path, first_delay: f64) -> Self {
        Self {
            equaliser: Smoothed::at(path.equaliser),
            pan: Smoothed::at(path.pan),
            filter_state: Lanes::ZERO,
            route: path.route,
            asked: path.delay,
            glide: Glide::at(path.delay.round()),
            sweep: Sweep::at(first_delay),
            fade_in: Fade::OUT,
            fade_out: Fade::IN,
            is_leaving: false,
            is_claimed: true,
        }
    }

    pub(super) fn is_free_for(&self, path: &Path) -> bool {
        self.route == path.route && !self.is_leaving && !self.is_claimed
    }

    pub(super) fn follow(&mut self, path: &Path, stride: Stride) {
        (self.equaliser.target, self.pan.target) = (path.equaliser, path.pan);
        if std::mem::replace(&mut self.asked, path.delay) != path.delay {
            self.glide.aim(path.delay, stride.blocks);
        }
        self.is_claimed = true;
    }

    /// Creeps to the nearest whole sample.
    pub(super) fn come_to_rest(&mut self, pace: &Pace) {
        self.glide.aim(self.asked.round(), 1.0 / pace.fade);
    }

    /// Arrives at its targets at once, while it is silent.
    pub(super) fn settle(&mut self, delay: f64) {
        self.equaliser = Smoothed::at(self.equaliser.target);
        self.pan = Smoothed::at(self.pan.target);
        self.filter_state = Lanes::ZERO;
        (self.glide, self.sweep) = (Glide::at(self.asked.round()), Sweep::at(delay));
        self.fade_in = Fade::IN;
    }

    /// What its fades leave of it, before and after the next block.
    #[inline]
    pub(super) fn step_fades(&mut self, pace: &Pace) -> [f32; 2] {
        let before = self.fade_in.gain() * self.fade_out.gain();
        self.fade_in.step(pace.fade);
        self.fade_out.step(if self.is_leaving { -pace.fade } else { 0.0 });
        [before, self.fade_in.gain() * self.fade_out.gain()]
    }

    /// Which of the mixer's buses it plays into.
    pub(super) fn bus(&self) -> usize {
        match self.route {
            Route::Direct | Route::Image(_) => 0,
            Route::Send(_) => 1,
            Route::Preset { side, .. } => 2 + side,
        }
    }
}
