//! Joins the places that changed into patches, and drops those too small to notice.

use super::compare::Change;
use super::places::Places;
use super::{Difference, Subject};
use glam::DVec3;
use std::collections::BTreeMap;

/// A change at a place, and the source that it was heard from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub change: Change,
    pub source: Option<DVec3>,
}

/// One quantity of one subject, by place.
pub(super) type Layer = BTreeMap<usize, Reading>;

/// The groups of neighbouring places that changed the same way, over at least `least_m2`.
pub(super) fn patches(layer: &Layer, places: &Places, least_m2: f32) -> Vec<Vec<usize>> {
    let changed = layer.iter().filter(|(_, reading)| reading.change.strength > 1.0);
    let mut left: BTreeMap<usize, bool> =
        changed.map(|(&at, r)| (at, r.change.amount > 0.0)).collect();
    let mut patches = Vec::new();
    while let Some((first, is_rise)) = left.pop_first() {
        let (mut patch, mut visited) = (vec![first], 0);
        while let Some(&place) = patch.get(visited) {
            visited += 1;
            for other in places.beside(place) {
                if left.get(&other) == Some(&is_rise) {
                    left.remove(&other);
                    patch.push(other);
                }
            }
        }
        if area_m2(&patch, places) >= least_m2 {
            patches.push(patch);
        }
    }
    patches
}

fn area_m2(patch: &[usize], places: &Places) -> f32 {
    patch.len() as f32 * places.spacing.powi(2) as f32
}

/// A patch as it is reported: by the place in the middle of its most changed part.
pub(super) fn describe(
    subject: &Subject,
    layer: &Layer,
    patch: &[usize],
    places: &Places,
) -> Difference {
    let amount = |place: &usize| layer[place].change.amount.abs();
    let mut amounts: Vec<f32> = patch.iter().map(amount).collect();
    amounts.sort_by(f32::total_cmp);
    let large = 0.8 * amounts[amounts.len() * 19 / 20];
    let core: Vec<usize> = patch.iter().copied().filter(|place| amount(place) >= large).collect();
    let middle = core.iter().map(|&place| places.points[place]).sum::<DVec3>() / core.len() as f64;
    let off_middle = |&place: &usize| places.points[place].distance(middle);
    let place =
        core.iter().min_by(|a, b| off_middle(a).total_cmp(&off_middle(b))).unwrap_or(&patch[0]);
    let points = || patch.iter().map(|&place| places.points[place]);
    let half = 0.5 * places.spacing * DVec3::new(1.0, 0.0, 1.0);
    let Reading { change, source } = layer[place];
    Difference {
        subject: subject.clone(),
        change,
        at: places.points[*place],
        source,
        bounds: [
            points().fold(DVec3::MAX, DVec3::min) - half,
            points().fold(DVec3::MIN, DVec3::max) + half,
        ],
        area_m2: area_m2(patch, places),
    }
}
