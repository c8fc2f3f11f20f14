//! Between the engine's rate and the device's, which kira may change as it plays.

use kira::{Frame, interpolate_frame};

/// Resamples as kira does its own sounds. Between equal rates it only delays, by two frames.
#[derive(Default)]
pub(crate) struct Converter {
    recent: [Frame; 4],
    /// Where the next frame to give lies after `recent[1]`, in frames taken.
    phase: f64,
}

/// The device's rate, from the time between two of its frames.
pub(crate) fn device_rate(dt: f64) -> f64 {
    dt.recip().round().max(1.0)
}

impl Converter {
    pub(crate) fn take(&mut self, frame: Frame) {
        self.recent = [self.recent[1], self.recent[2], self.recent[3], frame];
        self.phase -= 1.0;
    }

    /// The next frame, unless more must be taken first. `step` is the frames taken for each given.
    pub(crate) fn give(&mut self, step: f64) -> Option<Frame> {
        let ([before, from, to, after], phase) = (self.recent, self.phase + 1.0);
        (phase < 1.0).then(|| {
            self.phase += step;
            interpolate_frame(before, from, to, after, phase as f32)
        })
    }
}
