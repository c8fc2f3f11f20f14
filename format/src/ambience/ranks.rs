//! The classes into which arrivals are sorted by loudness.
//!
//! The loudest 1/512 of an arrival for each emitted event makes the first class, the next 1/512 the
//! second, and further classes grow. A class keeps its exact RMS loudness, so the energy is kept,
//! rare loud arrivals survive, and blending two samples moves a peak along the loudness axis where
//! blending two histograms would make two peaks of it.

/// How many classes there are.
pub const RANKS: usize = 26;

/// The arrivals in each class and all louder ones. Half-octave steps hold the median of a long
/// source within 2 dB, and whole numbers keep the first four echoes apart.
#[rustfmt::skip]
const EDGES: [f32; RANKS] = [
    1.0 / 512.0, 1.0 / 256.0, 1.0 / 128.0, 1.0 / 64.0, 1.0 / 32.0, 1.0 / 16.0, 0.125, 0.1875, 0.25,
    0.375, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 64.0,
    f32::INFINITY,
];

/// The arrivals in each class for each emitted event, where there are `density` in all.
pub fn rank_densities(density: f32) -> [f32; RANKS] {
    let mut filled = 0.0;
    EDGES.map(|edge| {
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
        assert_eq!(rank_densities(2.0)[12..16], [0.25, 0.5, 0.5, 0.0]);
    }
}
