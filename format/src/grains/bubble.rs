//! A ringing bubble, and the splash of the drop that made it.
//!
//! The damping and the rising pitch are van den Doel's (Physically based models for liquid sounds,
//! 2005), the model that the event-loudness-density paper uses.

use super::set_energy;
use crate::units::db_to_energy;
use std::f32::consts::TAU;

/// A grain ends when it has fallen by this many nepers: 52 dB.
const NEPERS: f32 = 6.0;

/// How fast a splash dies away, in nepers a second.
const SPLASH_DAMPING: f32 = 900.0;

/// A bubble, as finely as it is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bubble {
    /// 32nds of an octave above 62.5 Hz.
    pitch: u8,
    /// 1000ths by which the pitch rises for each neper of decay.
    rise: u8,
    /// Quarters of a decibel below the loudest possible.
    softness: u8,
    /// 255ths of the energy that are a splash and no ringing.
    splash: u8,
}

impl Bubble {
    pub(super) const BYTES: usize = 4;

    /// A bubble of 62.5 Hz to 15 kHz, whose pitch rises by `rise` (0 to 0.25) for each neper of
    /// decay, at a level of 0 to −63 dB, with a share `splash` of its energy in the splash.
    pub fn new(hz: f32, rise: f32, level_db: f32, splash: f32) -> Self {
        let bytes = [32.0 * libm::log2f(hz / 62.5), 1000.0 * rise, -4.0 * level_db, 255.0 * splash];
        Self::from_bytes(bytes.map(|value| value.round() as u8))
    }

    pub(super) fn from_bytes([pitch, rise, softness, splash]: [u8; Self::BYTES]) -> Self {
        Self { pitch, rise, softness, splash }
    }

    pub(super) fn to_bytes(self) -> [u8; Self::BYTES] {
        [self.pitch, self.rise, self.softness, self.splash]
    }

    fn hz(self) -> f32 {
        62.5 * libm::exp2f(f32::from(self.pitch) / 32.0)
    }

    /// In nepers a second.
    fn damping(self) -> f32 {
        let hz = self.hz();
        0.043 * hz + 0.0014 * hz * hz.sqrt()
    }

    pub(super) fn seconds(self) -> f32 {
        let ringing = if self.splash < u8::MAX { NEPERS / self.damping() } else { 0.0 };
        ringing.max(NEPERS / SPLASH_DAMPING)
    }

    /// Its samples, whose squares sum to its level. `seed` picks the splash's noise.
    pub fn render(self, rate: u32, seed: u32) -> Vec<f32> {
        let rate = rate as f32;
        let times = (0..(self.seconds() * rate) as usize).map(|index| index as f32 / rate);
        let mut ringing: Vec<f32> = times.clone().map(self.ringing(rate)).collect();
        let mut splash: Vec<f32> = times.map(self.splash(rate, seed)).collect();
        let (energy, share) =
            (db_to_energy(-0.25 * f32::from(self.softness)), f32::from(self.splash) / 255.0);
        set_energy(&mut ringing, energy * (1.0 - share));
        set_energy(&mut splash, energy * share);
        ringing.iter().zip(&splash).map(|(ringing, splash)| ringing + splash).collect()
    }

    fn ringing(self, rate: f32) -> impl Fn(f32) -> f32 {
        let (hz, damping) = (self.hz(), self.damping());
        let glide = damping * f32::from(self.rise) / 1000.0;
        move |time| {
            // It fades out as its pitch nears what the rate can hold.
            let audible = ((0.48 - hz * (1.0 + glide * time) / rate) * 20.0).clamp(0.0, 1.0);
            let swell = (time * hz).min(1.0);
            let tone = libm::sinf(TAU * hz * time * (1.0 + 0.5 * glide * time));
            audible * swell * tone * fading(damping * time)
        }
    }

    /// A burst of noise in a wide band around the bubble's pitch.
    fn splash(self, rate: f32, seed: u32) -> impl FnMut(f32) -> f32 {
        let [lower, upper] =
            [0.7, 2.0].map(|edge| 1.0 - libm::expf(-TAU * edge * self.hz() / rate));
        let (mut noise, mut below_upper, mut below_lower) =
            (seed.wrapping_mul(0x9E37_79B9) | 1, 0.0, 0.0);
        move |time| {
            if self.splash == 0 || time * SPLASH_DAMPING > 2.0 * NEPERS {
                return 0.0;
            }
            noise ^= noise << 13;
            noise ^= noise >> 17;
            noise ^= noise << 5;
            below_upper +=
                upper * (noise as i32 as f32 / 2e9 * fading(SPLASH_DAMPING * time) - below_upper);
            below_lower += lower * (below_upper - below_lower);
            below_upper - below_lower
        }
    }
}

/// An exponential decay, lowered so that it ends on zero.
fn fading(nepers: f32) -> f32 {
    const FLOOR: f32 = 0.002_478_752;
    (libm::expf(-nepers) - FLOOR).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bubble_rings_at_its_pitch_and_dies_away_as_the_model_says() {
        let samples = Bubble::new(1000.0, 0.0, 0.0, 0.0).render(48_000, 0);
        let rising =
            samples[..2400].windows(2).filter(|pair| pair[0] <= 0.0 && pair[1] > 0.0).count();
        assert!((49..=51).contains(&rising), "{rising} cycles in 50 ms");
        let energy = |from: usize| super::super::energy(&samples[from..from + 480]);
        let nepers_per_s = 0.5 * (energy(48) / energy(528)).ln() / 0.01;
        assert!((nepers_per_s - 87.3).abs() < 2.0, "{nepers_per_s}");
    }
}
