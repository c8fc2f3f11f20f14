//! Octave filters: Butterworth band-passes of eight poles.
//!
//! IEC 61260's class 1 allows six, but through those a slower neighbour lengthens a band's decay
//! by several per cent.

use realfft::num_complex::Complex64;
use sonobake_format::bands::CENTRES_HZ;
use std::f64::consts::{PI, SQRT_2};

/// How long the filter is left to ring, in periods of its centre frequency.
const RING_PERIODS: f64 = 20.0;

/// Far below any signal. It keeps the states off the denormals, which are slow, in silence.
const BIAS: f64 = 1e-60;

/// One octave's filter.
pub(crate) struct Octave {
    /// Each section is `(1 − z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²)`.
    sections: [[f64; 2]; 4],
    gain: f64,
    centre_hz: f64,
    rate: f64,
}

impl Octave {
    /// The filter of a band, unless the band reaches past half the rate.
    pub(crate) fn of_band(band: usize, rate: u32) -> Option<Self> {
        Self::centred(CENTRES_HZ[band].into(), rate)
    }

    /// The filter of any octave that lies below half the rate.
    pub(crate) fn centred(centre_hz: f64, rate: u32) -> Option<Self> {
        let rate = f64::from(rate);
        if centre_hz * SQRT_2 >= 0.49 * rate {
            return None;
        }
        let [low, high] =
            [1.0 / SQRT_2, SQRT_2].map(|edge| libm::tan(PI * centre_hz * edge / rate));
        let (width, middle) = (high - low, low * high);
        // Each of the prototype's two pairs of poles gives two sections.
        let [[a, b], [c, d]] = [PI / 8.0, 3.0 * PI / 8.0].map(|angle| {
            let half = Complex64::new(-libm::cos(angle), libm::sin(angle)) * (0.5 * width);
            let root = square_root(half * half - middle);
            [half + root, half - root]
        });
        let mut gain = 1.0;
        let sections = [a, b, c, d].map(|pole| {
            let (damping, stiffness) = (-2.0 * pole.re, pole.norm_sqr());
            let scale = 1.0 + damping + stiffness;
            gain *= width / scale;
            [2.0 * (stiffness - 1.0) / scale, (1.0 - damping + stiffness) / scale]
        });
        Some(Self { sections, gain, centre_hz, rate })
    }

    /// The band's width.
    pub(crate) fn width_hz(&self) -> f64 {
        self.centre_hz / SQRT_2
    }

    /// How many samples the filter rings for.
    pub(crate) fn ring(&self) -> usize {
        (RING_PERIODS * self.rate / self.centre_hz) as usize
    }

    /// Filters a signal, giving as many samples as it takes.
    pub(crate) fn filter(
        &self,
        signal: impl IntoIterator<Item = f32>,
    ) -> impl Iterator<Item = f64> {
        let mut states = [[0.0; 2]; 4];
        signal.into_iter().map(move |sample| {
            let mut x = f64::from(sample) * self.gain;
            for ([a1, a2], state) in self.sections.iter().zip(&mut states) {
                let input = x;
                x = input + state[0];
                *state = [state[1] - a1 * x, -input - a2 * x + BIAS];
            }
            x
        })
    }

    /// Filters a signal and the ringing that follows it.
    pub(crate) fn ring_out(&self, signal: &[f32]) -> impl Iterator<Item = f64> {
        self.filter(signal.iter().copied().chain(std::iter::repeat_n(0.0, self.ring())))
    }

    /// The energy that a unit impulse has in the band, and how many seconds the filter delays it.
    pub(crate) fn impulse(&self) -> (f64, f64) {
        let (energy, moment) = (self.ring_out(&[1.0]).enumerate())
            .fold((0.0, 0.0), |(sum, moment), (at, y)| (sum + y * y, moment + y * y * at as f64));
        (energy, moment / energy / self.rate)
    }
}

/// Either square root, by operations that round alike on every system.
fn square_root(z: Complex64) -> Complex64 {
    let length = z.norm_sqr().sqrt();
    Complex64::new((0.5 * (length + z.re)).sqrt(), (0.5 * (length - z.re)).sqrt().copysign(z.im))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_response_is_butterworths() {
        let octave = Octave::centred(250.0, 48_000).unwrap();
        for ratio in [0.25, 0.5, 1.0 / SQRT_2, 1.0, SQRT_2, 2.0] {
            let tone = (0..96_000).map(|n| (2.0 * PI * 250.0 * ratio * f64::from(n) / 48e3).sin());
            let heard = octave.filter(tone.map(|x| x as f32)).skip(48_000);
            let power = heard.map(|y| y * y).sum::<f64>() / 24_000.0;
            let expected = 1.0 / (1.0 + ((ratio - 1.0 / ratio) * SQRT_2).powi(8));
            assert!((power / expected - 1.0).abs() < 0.01, "{ratio}: {power} for {expected}");
        }
    }
}
