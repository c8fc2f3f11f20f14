//! Where the loud arrivals and the quiet ones come from, to fourth order.

use crate::harmonics::{self, count, order_of};
use glam::Vec3;

/// The harmonics up to fourth order.
pub const HARMONICS: usize = count(4);

/// The harmonics of second to fourth order.
pub const DETAILS: usize = HARMONICS - count(1);

/// The spread of an ambience's energy over directions: two lobes, and what they miss.
///
/// The loudest arrivals that hold half of the energy make one lobe, and the rest the other. The
/// lobes alone describe most places, so `detail` is mostly zero and costs little to store.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean of all the energy's directions; shorter, the more it is spread.
    pub mean: Vec3,
    /// The loud half's mean is `mean + contrast`, and the quiet half's is `mean - contrast`.
    pub contrast: Vec3,
    /// The harmonics above first order, less those of the lobes.
    pub detail: [f32; DETAILS],
}

impl Spread {
    /// Splits the harmonics of all the energy, whose first term is 1.
    pub fn new(all: &[f32; HARMONICS], contrast: Vec3) -> Self {
        let lobes = Self { mean: harmonics::mean_direction(all), contrast, ..Self::default() };
        let [loud, quiet] = lobes.loud_and_quiet();
        let missed = |index: usize| all[index] - 0.5 * (loud[index] + quiet[index]);
        Self { detail: std::array::from_fn(|index| missed(index + count(1))), ..lobes }
    }

    /// The harmonics of each half, whose first term is 1.
    pub fn loud_and_quiet(&self) -> [[f32; HARMONICS]; 2] {
        [self.mean + self.contrast, self.mean - self.contrast].map(|mean| {
            let mut half = lobe(mean);
            for (term, detail) in half[count(1)..].iter_mut().zip(self.detail) {
                *term = (*term + detail).clamp(-1.0, 1.0);
            }
            half
        })
    }
}

/// A Gaussian on the sphere, whose order `l` is weighted by `|mean|^(l(l+1)/2)`.
fn lobe(mean: Vec3) -> [f32; HARMONICS] {
    let focus = mean.length().min(1.0);
    let cubed = focus * focus * focus;
    let weights = [1.0, focus, cubed, cubed * cubed, cubed * cubed * cubed * focus];
    let axis: [f32; HARMONICS] = harmonics::evaluate(mean.normalize_or(Vec3::Y));
    std::array::from_fn(|index| axis[index] * weights[order_of(index)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_opposite_doorways_are_not_taken_for_a_diffuse_field() {
        let [left, right] = [Vec3::X, Vec3::NEG_X].map(harmonics::evaluate::<HARMONICS>);
        let both = std::array::from_fn(|index| 0.5 * (left[index] + right[index]));
        for half in Spread::new(&both, Vec3::ZERO).loud_and_quiet() {
            assert!(half.iter().zip(both).all(|(a, b)| (a - b).abs() < 1e-5));
        }
        let apart = Spread::new(&both, Vec3::X);
        assert!(apart.detail.iter().all(|term| term.abs() < 1e-5));
        assert_eq!(apart.loud_and_quiet().map(|half| half[1]), [left[1], right[1]]);
    }
}
