//! Absorption by the air, after ISO 9613-1.

use crate::bands::{Bands, CENTRES_HZ};
use libm::{exp, pow, sqrt};
use serde::{Deserialize, Serialize};

/// The state of the air, at sea-level pressure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Air {
    /// The temperature.
    pub celsius: f32,
    /// The relative humidity, in percent.
    pub humidity: f32,
}

impl Default for Air {
    fn default() -> Self {
        Self::new(20.0, 50.0)
    }
}

impl Air {
    /// Air at a temperature and a relative humidity in percent.
    pub const fn new(celsius: f32, humidity: f32) -> Self {
        Self { celsius, humidity }
    }

    /// Whether the formula holds for this air: −50 to 60 °C, and 0 to 100%.
    pub fn is_valid(self) -> bool {
        (-50.0..=60.0).contains(&self.celsius) && (0.0..=100.0).contains(&self.humidity)
    }

    /// The loss at each band's centre, in dB a metre. Slow: work it out once.
    pub fn loss_db_per_m(self) -> Bands {
        let kelvin = f64::from(self.celsius) + 273.15;
        let warmth = kelvin / 293.15;
        let saturation = pow(10.0, 4.6151 - 6.8346 * pow(273.16 / kelvin, 1.261));
        let vapour = f64::from(self.humidity) * saturation;
        let oxygen_hz = 24.0 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour);
        let nitrogen_hz =
            (9.0 + 280.0 * vapour * exp(-4.170 * (pow(warmth, -1.0 / 3.0) - 1.0))) / sqrt(warmth);
        CENTRES_HZ.map(|hz| {
            let square = f64::from(hz * hz);
            let oxygen = 0.01275 * exp(-2239.1 / kelvin) / (oxygen_hz + square / oxygen_hz);
            let nitrogen = 0.1068 * exp(-3352.0 / kelvin) / (nitrogen_hz + square / nitrogen_hz);
            let relaxation = pow(warmth, -2.5) * (oxygen + nitrogen);
            (8.686 * square * (1.84e-11 * sqrt(warmth) + relaxation)) as f32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are from Table 2 of ISO 9613-2, in dB a kilometre.
    #[test]
    fn the_loss_matches_the_standards_table() {
        let table = [
            (Air::new(20.0, 70.0), [0.1, 0.3, 1.1, 2.8, 5.0, 9.0, 22.9, 76.6]),
            (Air::new(10.0, 70.0), [0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8, 117.0]),
        ];
        for (air, published) in table {
            for (ours, published) in air.loss_db_per_m().into_iter().zip(published) {
                let error = (ours * 1000.0 - published).abs();
                assert!(error < 0.05 + 0.02 * published, "{ours} against {published}");
            }
        }
    }
}
