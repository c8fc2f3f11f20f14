//! Draws each grain's direction from a distribution that is known by its harmonics.

use crate::dsp::Dice;
use glam::Vec3;
use sonobake_format::harmonics::{evaluate, mean_direction, order_of, spiral_direction};

/// The sphere is cut into this many cells, about 16° across.
const CELLS: usize = 160;

/// Half of a cell's width, in radians.
const CELL_RADIUS: f32 = 0.14;

/// Weights for each order that turn a point's side lobes into one wider lobe (max-rE), times the
/// 2l + 1 that takes SN3D terms back to a density.
const TAPER: [f32; 5] = [1.0, 3.0 * 0.906, 5.0 * 0.732, 7.0 * 0.501, 9.0 * 0.246];

/// The cells, and the harmonics at each.
pub(super) struct Sphere {
    cells: [Vec3; CELLS],
    basis: [[f32; CELLS]; 25],
}

impl Sphere {
    pub(super) fn new() -> Self {
        let cells: [Vec3; CELLS] = std::array::from_fn(|cell| spiral_direction(cell, CELLS));
        let terms = cells.map(evaluate::<25>);
        let basis =
            std::array::from_fn(|term| terms.map(|at_cell| at_cell[term] * TAPER[order_of(term)]));
        Self { cells, basis }
    }

    fn mean(&self, weights: &[f32; CELLS]) -> Vec3 {
        let sum: Vec3 = self.cells.iter().zip(weights).map(|(cell, weight)| cell * weight).sum();
        sum / weights.iter().sum::<f32>().max(f32::MIN_POSITIVE)
    }
}

/// A distribution over the cells.
pub(super) struct Directions {
    cumulative: [f32; CELLS],
    /// A draw is scaled by `narrowing` and moved by `correction`, which gives the cells the true
    /// mean and spread, however coarse they are.
    narrowing: f32,
    correction: Vec3,
    /// The harmonics that it was made from.
    harmonics: [f32; 25],
}

impl Directions {
    pub(super) fn all_round() -> Self {
        let cumulative = std::array::from_fn(|cell| (cell + 1) as f32);
        let harmonics = std::array::from_fn(|term| f32::from(term == 0));
        Self { cumulative, narrowing: 1.0, correction: Vec3::ZERO, harmonics }
    }

    /// Becomes the distribution of some finite harmonics, unless it is that nearly already.
    ///
    /// Four orders blur a narrow source over 60°. So a floor is taken off the density, as high as
    /// it takes to restore the length of the mean direction, which the first order holds exactly.
    pub(super) fn follow(&mut self, sphere: &Sphere, harmonics: &[f32; 25]) {
        if self.harmonics.iter().zip(harmonics).all(|(old, new)| (old - new).abs() < 0.02) {
            return;
        }
        let mut density = [0.0; CELLS];
        for (term, basis) in harmonics.iter().zip(&sphere.basis) {
            density.iter_mut().zip(basis).for_each(|(sum, basis)| *sum += term * basis);
        }
        let wanted = mean_direction(harmonics).clamp_length_max(1.0);
        let above = |floor: f32| density.map(|density| (density - floor).max(0.0));
        let (mut low, mut high) = (0.0, density.iter().copied().fold(0.0, f32::max));
        // The mean says nothing of the width of sounds that come from opposite sides.
        high *= wanted.length();
        for _ in 0..7 {
            let floor = 0.5 * (low + high);
            *(if sphere.mean(&above(floor)).length() < wanted.length() {
                &mut low
            } else {
                &mut high
            }) = floor;
        }
        let weights = above(low);
        let mut sum = 0.0;
        self.cumulative = weights.map(|weight| {
            sum += weight;
            sum
        });
        let found = sphere.mean(&weights);
        let variance = |mean: Vec3| (1.0 - mean.length_squared()).max(0.0);
        self.narrowing =
            (variance(wanted) / (variance(found) + CELL_RADIUS * CELL_RADIUS)).sqrt().min(1.0);
        self.correction = wanted - self.narrowing * found;
        self.harmonics = *harmonics;
    }

    /// The direction at `share`, from 0 to 1, of the way through the distribution.
    pub(super) fn draw(&self, sphere: &Sphere, share: f32, dice: &mut Dice) -> Vec3 {
        let target = share * self.cumulative[CELLS - 1];
        let cell =
            sphere.cells[self.cumulative.partition_point(|&sum| sum <= target).min(CELLS - 1)];
        (self.narrowing * (cell + CELL_RADIUS * dice.in_cube()) + self.correction)
            .normalize_or(cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draws(sources: &[(Vec3, f32)], diffuse: f32) -> Vec<Vec3> {
        let mut harmonics = [0.0; 25];
        harmonics[0] = diffuse;
        for (direction, share) in sources {
            harmonics
                .iter_mut()
                .zip(evaluate::<25>(*direction))
                .for_each(|(sum, term)| *sum += share * term);
        }
        let (sphere, mut directions, mut dice) = (Sphere::new(), Directions::all_round(), Dice(1));
        directions.follow(&sphere, &harmonics);
        (0..4000).map(|_| directions.draw(&sphere, dice.share(), &mut dice)).collect()
    }

    fn share_within(draws: &[Vec3], direction: Vec3, degrees: f32) -> f32 {
        draws.iter().filter(|draw| draw.angle_between(direction) < degrees.to_radians()).count()
            as f32
            / draws.len() as f32
    }

    #[test]
    fn a_narrow_source_stays_narrow() {
        for index in 0..20 {
            let direction = spiral_direction(index, 20);
            assert!(
                share_within(&draws(&[(direction, 1.0)], 0.0), direction, 3.0) > 0.99,
                "{direction}"
            );
        }
    }

    #[test]
    fn sources_on_two_sides_each_get_their_share() {
        let draws = draws(&[(Vec3::X, 0.7), (Vec3::NEG_X, 0.3)], 0.0);
        assert!((share_within(&draws, Vec3::X, 50.0) - 0.7).abs() < 0.05);
        assert!((share_within(&draws, Vec3::NEG_X, 50.0) - 0.3).abs() < 0.05);
    }

    #[test]
    fn a_diffuse_part_stays_diffuse() {
        let draws = draws(&[(Vec3::Z, 0.4)], 0.6);
        assert!((share_within(&draws, Vec3::NEG_Z, 90.0) - 0.3).abs() < 0.05);
    }
}
