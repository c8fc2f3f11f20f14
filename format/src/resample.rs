//! Changes a sound's sample rate, ahead of time.
//!
//! It is a plain windowed sinc, with no transform whose rounding would depend on the processor, so
//! what it makes may go into a pack.

use std::f64::consts::PI;

/// The kernel's zero crossings on each side. It is flat to 0.83 of the lower Nyquist frequency.
const CROSSINGS: usize = 32;

/// Entries of the kernel's table for each crossing.
const STEPS: usize = 256;

/// The kernel's half-gain point, as a share of the lower Nyquist frequency.
const CUTOFF: f64 = 0.92;

/// Converts from one rate to another, with no delay and no change of level.
pub struct Resampler {
    from: u32,
    to: u32,
    kernel: Vec<f32>,
}

impl Resampler {
    /// A converter between two rates, in Hz.
    pub fn new(from: u32, to: u32) -> Self {
        let entries = if from == to { 0 } else { CROSSINGS * STEPS + 2 };
        let kernel = (0..entries).map(|entry| windowed_sinc(entry as f64 / STEPS as f64)).collect();
        Self { from: from.max(1), to: to.max(1), kernel }
    }

    /// The same sound at the new rate. It is taken to be silent beyond both ends.
    pub fn convert(&self, samples: &[f32]) -> Vec<f32> {
        if self.kernel.is_empty() {
            return samples.to_vec();
        }
        let stride = f64::from(self.from) / f64::from(self.to);
        let scale = CUTOFF / stride.max(1.0);
        let reach = CROSSINGS as f64 / scale;
        let length = (samples.len() as u64 * u64::from(self.to)).div_ceil(u64::from(self.from));
        let sample_at = |time: f64| {
            let first = (time - reach).ceil().max(0.0) as usize;
            let end = ((time + reach) as usize + 1).min(samples.len());
            let step = (scale * STEPS as f64) as f32;
            let start = (first as f64 - time) as f32;
            let mut sum = 0.0;
            for (tap, sample) in samples[first.min(end)..end].iter().enumerate() {
                let place = (start + tap as f32).abs() * step;
                let entry = (place as usize).min(CROSSINGS * STEPS);
                let (low, high) = (self.kernel[entry], self.kernel[entry + 1]);
                sum += sample * (low + (high - low) * (place - entry as f32));
            }
            sum * scale as f32
        };
        (0..length).map(|index| sample_at(index as f64 * stride)).collect()
    }
}

/// A sinc under a Blackman window, `x` crossings from its middle.
fn windowed_sinc(x: f64) -> f32 {
    let angle = PI * (x / CROSSINGS as f64).min(1.0);
    let window = 0.42 + 0.5 * libm::cos(angle) + 0.08 * libm::cos(2.0 * angle);
    let sinc = if x == 0.0 { 1.0 } else { libm::sin(PI * x) / (PI * x) };
    (window * sinc) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(hz: f64, rate: u32) -> Vec<f32> {
        (0..rate / 10)
            .map(|n| (2.0 * PI * hz * f64::from(n) / f64::from(rate)).sin() as f32)
            .collect()
    }

    #[test]
    fn a_tone_keeps_its_level_and_phase() {
        for (from, to) in [(44_100, 48_000), (96_000, 16_000), (16_000, 192_000)] {
            let (ours, truth) =
                (Resampler::new(from, to).convert(&tone(6000.0, from)), tone(6000.0, to));
            assert_eq!(ours.len(), truth.len());
            for n in truth.len() / 4..truth.len() * 3 / 4 {
                assert!((ours[n] - truth[n]).abs() < 5e-4, "{from} to {to}, sample {n}");
            }
        }
    }

    #[test]
    fn what_the_new_rate_cannot_hold_is_removed() {
        let folded = Resampler::new(48_000, 16_000).convert(&tone(8300.0, 48_000));
        assert!(folded[400..1200].iter().all(|x| x.abs() < 3e-4));
    }
}
