//! How a voice moves, as far as its updates tell.
//!
//! Updates give where things are now, but sound left the source a while ago. Delays that only
//! followed the updates would shift pitch by 1 − v/c, which is right for a listener who moves. For
//! a source it is 1 / (1 + v/c), which comes of playing its share of the motion late.

use crate::dsp::{BLOCK, Glide, Pace};

/// The time between updates that is expected at first.
const USUAL_INTERVAL_S: f32 = 1.0 / 60.0;

/// A voice that has not moved for this long stands still.
const STILL_S: f32 = 0.3;

/// A delay that changes faster than this, 120 m/s, has jumped.
const FASTEST: f64 = 0.35;

/// A glide takes this many intervals, so that a late update does not find it stopped.
const INTERVALS_A_GLIDE: f32 = 1.5;

/// The step of each of two poles that round off the motion as it is heard, which has corners where
/// the time of flight catches up after a jump. Together they lag by four blocks.
const ROUNDING: f64 = 1.0 / 3.0;
const ROUNDING_BLOCKS: f64 = 4.0;

/// What may be made of one change of the delays.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// How many blocks a glide takes.
    pub blocks: f32,
    /// A delay that changes by more samples than this has jumped.
    pub longest: f64,
}

pub(super) struct Motion {
    /// In blocks: the usual time between two changes, and the time since the last.
    interval: f32,
    since: u32,
    still_after: u32,
    /// The last `receded` that was given, and the same without its jumps.
    given: Option<f64>,
    receded: Glide,
    /// Its value at each of the last blocks, in a ring.
    history: Box<[f64]>,
    latest: usize,
    /// How many samples ago the sound that is heard now left the source.
    flight: f64,
    /// How far it had receded then, after each pole.
    heard: [f64; 2],
}

impl Motion {
    pub(super) fn new(longest_delay: usize, pace: &Pace) -> Self {
        let mut history = vec![0.0; longest_delay / BLOCK + 3].into_boxed_slice();
        history.fill(std::hint::black_box(0.0));
        Self {
            interval: USUAL_INTERVAL_S / pace.block_s,
            since: 0,
            still_after: (STILL_S / pace.block_s) as u32,
            given: None,
            receded: Glide::at(0.0),
            history,
            latest: 0,
            flight: 0.0,
            heard: [0.0; 2],
        }
    }

    /// Notes an update, which may have changed the delays.
    pub(super) fn stride(&mut self, has_moved: bool, receded: f64, pace: &Pace) -> Stride {
        let gap = if self.since < self.still_after { self.since as f32 } else { self.interval };
        if has_moved {
            // Updates that have become much rarer are believed at once.
            let trust = if gap > 2.5 * self.interval { 1.0 } else { 0.1 };
            self.interval += (gap - self.interval) * trust;
            self.since = 0;
        }
        let usual = USUAL_INTERVAL_S / pace.block_s;
        let stride = Stride {
            blocks: INTERVALS_A_GLIDE * self.interval.max(usual),
            longest: FASTEST * f64::from(gap.max(self.interval).max(usual)) * BLOCK as f64,
        };
        let step = receded - self.given.replace(receded).unwrap_or(receded);
        if has_moved && step.abs() <= stride.longest {
            self.receded.aim(self.receded.target() + step, stride.blocks);
        }
        stride
    }

    /// Whether it came to rest just now.
    pub(super) fn has_stopped(&self) -> bool {
        self.since == self.still_after
    }

    /// Counts a block in which nothing is heard.
    pub(super) fn wait(&mut self) {
        self.since = self.since.saturating_add(1);
    }

    /// Forgets the motion so far, while nothing is on its way.
    pub(super) fn settle(&mut self, flight: f64) {
        if self.history[self.latest] != 0.0 {
            self.history.fill(0.0);
        }
        (self.receded, self.flight, self.heard) = (Glide::at(0.0), flight, [0.0; 2]);
    }

    /// Goes on by a block, and gives what has to be added to every delay.
    #[inline]
    pub(super) fn step(&mut self, direct_delay: f64, pace: &Pace) -> f64 {
        self.wait();
        let length = self.history.len();
        self.latest = if self.latest == 0 { length - 1 } else { self.latest - 1 };
        let now = self.receded.step(pace);
        self.history[self.latest] = now;
        let ago = (self.flight / BLOCK as f64 - ROUNDING_BLOCKS).max(0.0).min((length - 2) as f64);
        let at = |ago: usize| {
            let index = self.latest + ago;
            self.history[if index < length { index } else { index - length }]
        };
        let (later, earlier) = (at(ago as usize), at(ago as usize + 1));
        let mut then = later + (earlier - later) * (ago - (ago as usize) as f64);
        for pole in &mut self.heard {
            *pole =
                if (then - *pole).abs() < 1e-6 { then } else { *pole + (then - *pole) * ROUNDING };
            then = *pole;
        }
        let late = then - now;
        // After a jump this catches up gradually, so that the result has no step.
        let most = 0.5 * BLOCK as f64;
        self.flight += (direct_delay + late - self.flight).clamp(-most, most);
        late
    }
}
