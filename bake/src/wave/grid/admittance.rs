//! From a material's absorption to the admittance of a locally reacting wall.

use sonobake_format::bands::BAND_1KHZ;
use sonobake_trace::Material;
use std::ops::Range;

/// About what the air's own boundary layer absorbs at the hardest wall. It also lets a closed
/// room's mean pressure settle, where rounding would otherwise make it wander.
const LEAST_ABSORPTION: f64 = 0.001;

/// The admittance that absorbs most at random incidence: 0.951.
const MOST_ABSORBING: f64 = 1.0 / 1.567;

/// One simulation stands for an ambience's whole spectrum, so a wall absorbs what its material
/// does on average from 250 Hz to 2 kHz.
const FELT_BANDS: Range<usize> = BAND_1KHZ - 2..BAND_1KHZ + 2;

/// A material without all that makes no difference to the waves.
pub(crate) fn felt(material: &Material) -> Material {
    let mut absorption = [0.0; _];
    absorption[FELT_BANDS].copy_from_slice(&material.absorption[FELT_BANDS]);
    Material::new(absorption, [0.0; _], [0.0; _])
}

/// The wall's admittance relative to the air's.
pub(super) fn admittance(material: &Material) -> f64 {
    let bands = &material.absorption[FELT_BANDS];
    let mean = f64::from(bands.iter().sum::<f32>()) / bands.len() as f64;
    let target = mean.max(LEAST_ABSORPTION);
    let (mut low, mut high) = (0.0, MOST_ABSORBING);
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        if random_incidence(middle) < target {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// Paris's formula for a real admittance.
fn random_incidence(y: f64) -> f64 {
    8.0 * y * (1.0 + y / (1.0 + y) - 2.0 * y * libm::log(1.0 + 1.0 / y))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plane_waves_from_all_sides_lose_the_materials_absorption() {
        for absorption in [0.02, 0.3, 0.9] {
            let y = admittance(&Material::new([absorption; 8], [0.0; 8], [0.0; 8]));
            let lost = (0..10_000).map(|i| {
                let cos = (f64::from(i) + 0.5) / 1e4;
                2.0 * cos * (1.0 - ((cos - y) / (cos + y)).powi(2)) / 1e4
            });
            assert!((lost.sum::<f64>() - f64::from(absorption)).abs() < 1e-4);
        }
    }
}
