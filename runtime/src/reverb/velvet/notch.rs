//! The advanced method's differential filter, with the same response at every rate.

use crate::dsp::Block;
use sonobake_format::preset::Notch;
use std::f64::consts::{PI, TAU};

/// A filter whose state is under this has rung out.
const AT_REST: f64 = 1e-30;

/// Double precision, because a notch in the bass has its poles very near 1.
pub(super) struct Biquad {
    forward: [f64; 3],
    back: [f64; 2],
    state: [f64; 2],
}

impl Biquad {
    /// The bilinear transform would pin the gain at half the rate to 0 dB, and that frequency would
    /// outlast all others. So the poles are the analogue ones, and the zeros make the gain right at
    /// 0 Hz, at half the rate and near the centre, as in Vicanek's matched filters.
    pub(super) fn new(notch: &Notch, sample_rate: u32) -> Self {
        let rate = sample_rate as f32;
        let centre = TAU * f64::from(notch.centre_hz / rate);
        let damping = 0.5 / (f64::from(notch.q) * libm::exp10(f64::from(notch.gain_db) / 40.0));
        let spread = centre * (damping * damping - 1.0).abs().sqrt();
        let turn = if damping > 1.0 { libm::cosh(spread) } else { libm::cos(spread.min(PI)) };
        let radius = libm::exp(-damping * centre);
        // Poles that lie well past half the rate shape nothing below it.
        let is_beyond = damping <= 1.0 && spread > PI;
        let back = if is_beyond { [0.0; 2] } else { [-2.0 * radius * turn, radius * radius] };

        let middle_hz = notch.centre_hz.min(0.25 * rate);
        let high = libm::sin(PI * f64::from(middle_hz / rate)).powi(2);
        let (low, cross) = (1.0 - high, 4.0 * high * (1.0 - high));
        let [at_zero, at_half] = [1.0 + back[0] + back[1], 1.0 - back[0] + back[1]];
        let below = at_zero * at_zero * low + at_half * at_half * high - 4.0 * back[1] * cross;
        let at_half = at_half * notch.energy_at(0.5 * rate).sqrt();
        let wanted = below * notch.energy_at(middle_hz);
        let rest = (wanted - at_zero * at_zero * low - at_half * at_half * high) / cross;
        let outer = 0.5 * (at_zero + at_half);
        let first = 0.5 * (outer + (outer * outer + rest).max(0.0).sqrt());
        Self { forward: [first, 0.5 * (at_zero - at_half), outer - first], back, state: [0.0; 2] }
    }

    pub(super) fn clear(&mut self) {
        self.state = [0.0; 2];
    }

    /// Filters a block in place. Returns whether it may now hold a sound.
    #[inline]
    pub(super) fn process(&mut self, signal: &mut Block, is_sounding: bool) -> bool {
        if !is_sounding && self.state.iter().all(|state| state.abs() < AT_REST) {
            return false;
        }
        let ([b0, b1, b2], [a1, a2], mut state) = (self.forward, self.back, self.state);
        for sample in signal {
            let input = f64::from(*sample);
            let output = b0 * input + state[0];
            state = [b1 * input + state[1] - a1 * output, b2 * input - a2 * output];
            *sample = output as f32;
        }
        self.state = state;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::spectrum::Transform;

    #[test]
    fn a_notch_has_its_analogue_shape_up_to_20_khz_at_every_rate() {
        let notches = [(125.0, 1.4, 3.0), (2e3, 0.3, -4.0), (8e3, 0.7, -3.0), (2e4, 0.2, -9.0)];
        for rate in [16_000, 44_100, 192_000] {
            for notch in notches.map(|(hz, q, db)| Notch::new(hz, q, db)) {
                let (mut filter, mut heard) = (Biquad::new(&notch, rate), Transform::new(16_384));
                heard.samples[0] = 1.0;
                for block in heard.samples.as_chunks_mut().0 {
                    filter.process(block, true);
                }
                heard.transform();
                let audible = 20_000 * 16_384 / rate as usize;
                for (bin, value) in heard.bins.iter().enumerate().skip(1).take(audible) {
                    let hz = bin as f32 * rate as f32 / 16_384.0;
                    let error = 10.0 * (f64::from(value.norm_sqr()) / notch.energy_at(hz)).log10();
                    assert!(error.abs() < 0.4, "{notch:?} at {hz} of {rate} Hz: {error} dB");
                }
            }
        }
    }
}
