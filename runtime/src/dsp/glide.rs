//! Ways for a value to reach a new one without a click. Each takes one step a block.

use super::simd::{Vector, vectorised};
use super::{BLOCK, LANES, Lanes};

/// The time constant of each of two poles. A full-scale step then leaves the splatter of a 400 Hz
/// tone above 4 kHz about 75 dB down.
const SMOOTHING_S: f32 = 0.015;

/// How long a sound takes to fade in or out.
pub(crate) const FADE_S: f32 = 0.04;

/// How far things move in one block, at one sample rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    /// The share of the way that each pole of a smoother covers.
    pub smoothing: f32,
    /// The share of a fade.
    pub fade: f32,
    /// The length of a block.
    pub block_s: f32,
}

impl Pace {
    pub(crate) fn new(sample_rate: u32) -> Self {
        let block_s = BLOCK as f32 / sample_rate as f32;
        Self {
            smoothing: 1.0 - libm::expf(-block_s / SMOOTHING_S),
            fade: block_s / FADE_S,
            block_s,
        }
    }
}

/// Sixteen values that follow their targets through two poles.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Smoothed {
    pub target: Lanes,
    halfway: Lanes,
    pub now: Lanes,
}

impl Smoothed {
    pub(crate) fn at(value: Lanes) -> Self {
        Self { target: value, halfway: value, now: value }
    }

    /// Takes a step, and gives the values before and after it.
    #[inline(always)]
    pub(crate) fn step<V: Vector>(&mut self, pace: &Pace) -> (Lanes, Lanes) {
        let (before, share) = (self.now, V::splat(pace.smoothing));
        let (halfway, now) = (V::load(&self.halfway.0), V::load(&self.now.0));
        let halfway = (V::load(&self.target.0) - halfway).mul_add(share, halfway);
        halfway.store(&mut self.halfway.0);
        (halfway - now).mul_add(share, now).store(&mut self.now.0);
        (before, self.now)
    }
}

vectorised! {
    /// Takes a step with each of some values, and leaves them as they were before and after it.
    pub(crate) fn step_all<V>(all: &mut [Smoothed], pace: &Pace, ends: &mut [[Lanes; LANES]; 2]) {
        let [from, to] = ends;
        for ((values, from), to) in all.iter_mut().zip(from).zip(to) {
            (*from, *to) = values.step::<V>(pace);
        }
    }
}

/// A gain that goes between 0 and 1 in a set time, starting and ending level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fade(f32);

impl Fade {
    pub(crate) const OUT: Self = Self(0.0);
    pub(crate) const IN: Self = Self(1.0);

    /// Moves by a share of the fade, which is negative to fade out.
    #[inline]
    pub(crate) fn step(&mut self, share: f32) {
        self.0 = (self.0 + share).clamp(0.0, 1.0);
    }

    #[inline]
    pub(crate) fn gain(self) -> f32 {
        self.0 * self.0 * (3.0 - 2.0 * self.0)
    }

    #[inline]
    pub(crate) fn is_out(self) -> bool {
        self.0 == 0.0
    }
}

/// A delay, in samples, that is given a new target now and then, and moves at a steady speed in
/// between. Its speed is heard as pitch, so steps in the target must not show in it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Glide {
    target: f64,
    speed: f64,
    ramp: f64,
    halfway: f64,
    now: f64,
}

impl Glide {
    /// Nearer than this to its target, a glide is over.
    const ARRIVED: f64 = 1e-4;

    pub(crate) fn at(value: f64) -> Self {
        Self { target: value, speed: 0.0, ramp: value, halfway: value, now: value }
    }

    pub(crate) fn target(&self) -> f64 {
        self.target
    }

    pub(crate) fn now(&self) -> f64 {
        self.now
    }

    /// Sets out to reach a target in about so many blocks.
    pub(crate) fn aim(&mut self, target: f64, blocks: f32) {
        self.target = target;
        self.speed = (target - self.ramp).abs() / f64::from(blocks.max(1.0));
    }

    #[inline]
    pub(crate) fn step(&mut self, pace: &Pace) -> f64 {
        self.ramp += (self.target - self.ramp).max(-self.speed).min(self.speed);
        self.halfway += (self.ramp - self.halfway) * f64::from(pace.smoothing);
        self.now += (self.halfway - self.now) * f64::from(pace.smoothing);
        if (self.now - self.target).abs() + (self.halfway - self.target).abs() < Self::ARRIVED {
            *self = Self::at(self.target);
        }
        self.now
    }
}
