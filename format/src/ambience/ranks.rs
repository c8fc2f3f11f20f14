//! The classes into which arrivals are sorted by loudness.
//!
//! The loudest 1/128 of an arrival for each emitted event makes the first class, the next 1/128 the
//! second, and each further class is twice as large. A class keeps its exact RMS loudness, so the
//! energy is kept, rare loud arrivals survive, and blending two samples moves a peak along the
//! loudness axis where blending two histograms would make two peaks of it.

/// How many classes there are.
pub const RANKS: usize = 14;

const RAREST: f32 = 1.0 / 128.0;

/// The arrivals in each class for each emitted event, where there are `density` in all.
pub fn rank_densities(density: f32) -> [f32; RANKS] {
    let mut filled = 0.0;
    std::array::from_fn(|rank| {
        let edge = if rank + 1 == RANKS { density } else { RAREST * (1 << rank) as f32 };
        let share = edge.min(density) - filled;
        filled += share;
        share
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classes_hold_every_arrival_once() {
        for density in [0.001, 1.0, 2.0, 13.7, 500.0] {
            let classes = rank_densities(density);
            assert!(classes.iter().all(|&class| class >= 0.0));
            assert!((classes.iter().sum::<f32>() / density - 1.0).abs() < 1e-6);
        }
        assert_eq!(rank_densities(2.0)[7..10], [0.5, 1.0, 0.0]);
    }
}
