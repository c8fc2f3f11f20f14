//! Metres, seconds and decibels.
//!
//! A level is in dB relative to the same source heard at 1 m in the open. The functions use
//! `libm`, so that they round alike on every system.

use crate::quick::{exp, ln};
use crate::simd::Octet;

/// The speed of sound, in metres a second.
pub const SPEED_OF_SOUND: f32 = 343.0;

/// The level that stands for silence.
pub const SILENCE_DB: f32 = -200.0;

/// Closer than this, in metres, a source gets no louder.
pub const NEAREST_M: f32 = 0.25;

/// The decibels by which an energy falls when it is divided by e.
pub const DB_PER_NEPER: f32 = 10.0 / std::f32::consts::LN_10;

/// A decay's rate in nepers a second, times the seconds in which it falls by 60 dB.
pub const RATE_TIMES_T60: f32 = 6.0 * std::f32::consts::LN_10;

/// [`energy_to_db`] of eight energies.
#[inline(always)]
pub fn energies_to_db<V: Octet>(energy: V) -> V {
    (ln(energy) * DB_PER_NEPER).above(SILENCE_DB)
}

/// [`db_to_energy`] of eight levels.
#[inline(always)]
pub fn db_to_energies<V: Octet>(db: V) -> V {
    V::splat(SILENCE_DB).below(db) & exp(db * (1.0 / DB_PER_NEPER))
}

/// The level of an energy; [`SILENCE_DB`] for none, less, or NaN.
#[inline]
pub fn energy_to_db(energy: f32) -> f32 {
    (10.0 * libm::log10f(energy)).max(SILENCE_DB)
}

/// The energy of a level; zero for silence or NaN.
#[inline]
pub fn db_to_energy(db: f32) -> f32 {
    if db > SILENCE_DB { libm::expf(db * (std::f32::consts::LN_10 / 10.0)) } else { 0.0 }
}

/// The amplitude of a level; zero for silence or NaN.
#[inline]
pub fn db_to_amplitude(db: f32) -> f32 {
    db_to_energy(db).sqrt()
}

/// The level of a point source `distance` metres away in the open.
#[inline]
pub fn distance_db(distance: f32) -> f32 {
    (-20.0 * libm::log10f(distance.max(NEAREST_M))).max(SILENCE_DB)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_no_energy_is_silence() {
        for energy in [0.0, -1.0, f32::NAN, 1e-30] {
            assert_eq!(energy_to_db(energy), SILENCE_DB);
        }
        assert_eq!(db_to_energy(SILENCE_DB), 0.0);
        assert_eq!(db_to_amplitude(f32::NAN), 0.0);
    }

    #[test]
    fn distance_gain_stops_rising_at_a_quarter_metre() {
        assert!((distance_db(10.0) + 20.0).abs() < 1e-5);
        assert!((distance_db(0.0) - 12.0412).abs() < 1e-3);
    }
}
