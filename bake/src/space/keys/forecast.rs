//! The least that a vast level needs, told from a sample of its floors before all are surveyed.

use super::columns::Columns;
use super::floors::{Spot, spots_in};
use super::spread::reach;
use crate::level::Level;
use glam::Vec2;
use rayon::prelude::*;
use sonobake_format::space::Shape;

/// How many columns are looked at. A level of under `VAST` is quicker to survey in full.
const SAMPLES: usize = 2048;
const VAST: usize = 8 * SAMPLES;

/// A key serves about this many times the square of its reach.
const SERVED: f32 = 1.4;

/// Near walls a key may serve twice as much, and some floors turn out to be the backs of faces.
const NEAR_WALLS: f32 = 0.5;

/// A key with no wall within this many metres, or reaches, is in the open.
const OPEN: (f32, f32) = (29.0, 4.0);

/// A key in the open has 100 to 200 pairs, if that many keys lie within earshot.
const OPEN_PAIRS: f32 = 100.0;
const EARSHOT_M2: f32 = 4e5;

/// How many keys and pairs there would be at least. It is none of either for a level of usual size.
pub(in crate::space) fn forecast(level: &Level, shape: &Shape) -> [usize; 2] {
    let columns = Columns::cover(shape, level.bounds);
    let all = columns.all.len();
    if all < VAST {
        return [0; 2];
    }
    let of_column = |sample: usize| -> Vec2 {
        // Even steps would fall in with the rows of columns.
        let along = (sample as f64 + (sample as f64 * 0.618_034).fract()) / SAMPLES as f64;
        let (column, area_m2) = columns.all[(along * all as f64) as usize];
        let spots = spots_in(shape, level.bounds, &columns, column, area_m2);
        let kept = spots.iter().filter(|spot| !spot.is_on_top);
        kept.map(|spot| share_of(spot, area_m2, level.settings.key_spacing)).sum()
    };
    let sampled: Vec<Vec2> = (0..SAMPLES).into_par_iter().map(of_column).collect();
    (sampled.iter().sum::<Vec2>() * all as f32 / SAMPLES as f32).to_array().map(|x| x as usize)
}

/// The keys and the pairs that a spot's area calls for: one key at most.
fn share_of(spot: &Spot, area_m2: f32, spacing: f32) -> Vec2 {
    let reach = reach(spacing, spot.around.clearance);
    let served_m2 = area_m2.max(SERVED * reach * reach);
    let each = match spot.around.clearance >= OPEN.0.min(OPEN.1 * reach) {
        true => Vec2::new(1.0, OPEN_PAIRS.min(EARSHOT_M2 / served_m2)),
        false => Vec2::new(NEAR_WALLS, 0.0),
    };
    each * area_m2 / served_m2
}
