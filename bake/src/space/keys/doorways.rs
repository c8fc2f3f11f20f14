//! Keys where one room meets the next: on both sides of each doorway and each door.
//!
//! A doorway has the same keys with a door as without, so an open door sounds like none.

use super::{Floors, are_together, reach};
use glam::Vec3;
use rayon::prelude::*;
use sonobake_format::space::{Door, Edge, Shape, Space};
use std::collections::HashMap;

/// The narrowest and the widest doorway, in metres.
const WIDTHS_M: [f32; 2] = [0.5, 2.6];

/// A step through a doorway, and how much wider the space must be there.
const STEP_M: f32 = 1.0;
const WIDENING: f32 = 1.8;

/// How far keys are from a door's leaf or the middle of a doorway, and at least from a thick wall.
const OFF_LEAF_M: f32 = 0.45;
const OFF_WALL_M: f32 = 0.3;

/// Doorways that are closer than this, and face the same way, are the two sides of one wall.
const APART_M: f32 = 1.3;

#[derive(Clone, Copy)]
struct Doorway {
    middle: Vec3,
    /// The unit vector through it.
    through: Vec3,
    /// How far along that its wall starts and ends.
    depths: [f32; 2],
}

impl Doorway {
    fn keys(&self, shape: &Shape) -> [Vec3; 2] {
        let [start, end] = self.depths;
        let middle = self.middle + 0.5 * (start + end) * self.through;
        let off = OFF_LEAF_M.max(0.5 * (end - start) + OFF_WALL_M);
        [self.through, -self.through]
            .map(|away| middle + away * off.min(0.6 * reach(shape, middle, away)))
    }
}

pub(super) fn find(space: &Space, floors: &Floors) -> Vec<Vec3> {
    let (mut keys, mut has_keys) = (Vec::new(), vec![false; space.doors.len()]);
    for doorway in all(&space.shape, floors) {
        let [a, b] = doorway.keys(&space.shape);
        let is_hung = space.doors.lie_between(a, b);
        let is_clear = |key: &Vec3| !space.doors.are_near(*key, 0.1);
        if (is_hung || !space.doors.are_near(doorway.middle, OFF_LEAF_M))
            && [a, b].iter().all(is_clear)
        {
            space.doors.each_crossed(a, b, |door| has_keys[door] = true);
            keys.extend([a, b]);
        }
    }
    let others = space.doors.iter().zip(has_keys).filter(|(_, has_keys)| !has_keys);
    keys.extend(others.flat_map(|(door, _)| beside(space, floors, door)));
    keys
}

/// Each doorway once, though it is found from each of its jambs' edges.
fn all(shape: &Shape, floors: &Floors) -> Vec<Doorway> {
    let at_jamb = |edge: &Edge| by_jamb(shape, floors, edge);
    let found: Vec<Doorway> = shape.edges().par_iter().flat_map_iter(at_jamb).collect();
    let (mut doorways, mut cells) = (Vec::<Doorway>::new(), HashMap::<_, Vec<usize>>::new());
    for doorway in found {
        let point = doorway.middle;
        let cell = (point / APART_M).floor().as_ivec3();
        let around = (0..27).map(|n| cell + glam::ivec3(n % 3, n / 3 % 3, n / 9) - 1);
        let mut others = around.filter_map(|cell| cells.get(&cell)).flatten().copied();
        let is_same = |other: &usize| {
            let other = &doorways[*other];
            let is_aligned = other.through.dot(doorway.through).abs() > 0.3;
            other.middle.distance(point) < if is_aligned { APART_M } else { WIDTHS_M[0] }
                && shape.sees(other.middle, point)
        };
        if let Some(same) = others.find(is_same) {
            let Doorway { middle, through, depths } = &mut doorways[same];
            let depth = through.dot(point - *middle);
            if point.distance(*middle + depth * *through) < 0.2 {
                *depths = [depths[0].min(depth), depths[1].max(depth)];
            }
        } else {
            cells.entry(cell).or_default().push(doorways.len());
            doorways.push(doorway);
        }
    }
    doorways
}

/// A key on each side of a door where there is a floor to stand on.
fn beside(space: &Space, floors: &Floors, door: &Door) -> Vec<Vec3> {
    let side = |away: Vec3| {
        let start = door.centre + away * 0.02;
        let point = start + away * OFF_LEAF_M.min(0.5 * reach(&space.shape, start, away));
        let ears = floors.near(point, STEP_M).map(|spot| floors.spots[spot].ear);
        let ear = ears
            .filter(|ear| are_together(space, point, *ear))
            .min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))?;
        let raised = point.with_y(ear.y);
        Some(if are_together(space, point, raised) && space.shape.is_open_around(raised, 0.1) {
            raised
        } else {
            ear
        })
    };
    [door.normal, -door.normal].into_iter().filter_map(side).collect()
}

/// The middle of the doorway, on each storey, that an upright edge is the jamb of.
fn by_jamb(shape: &Shape, floors: &Floors, edge: &Edge) -> Vec<Doorway> {
    let [a, b] = edge.ends();
    if (a.y - b.y).abs() < 0.9 * a.distance(b) {
        return Vec::new();
    }
    let at = |height: f32| a.lerp(b, (height - a.y) / (b.y - a.y));
    let ears = floors.near(a.midpoint(b), STEP_M).map(|spot| floors.spots[spot].ear);
    let beside = |ear: &Vec3| {
        (a.y < ear.y) != (b.y < ear.y) && shape.sees(*ear, at(ear.y) + edge.outward() * 0.02)
    };
    let mut heights: Vec<f32> = ears.filter(beside).map(|ear| ear.y).collect();
    heights.sort_by(f32::total_cmp);
    heights.dedup_by(|next, kept| *next - *kept < 1.5);
    heights.into_iter().filter_map(|height| doorway(shape, at(height), edge.outward())).collect()
}

/// The middle of the gap between a jamb and what faces it, if that is a narrow way through a wall.
fn doorway(shape: &Shape, jamb: Vec3, outward: Vec3) -> Option<Doorway> {
    let mut gap: Option<Vec3> = None;
    shape.each_touch(jamb, WIDTHS_M[1], |touch| {
        let step = touch.point - jamb;
        let faces_it =
            touch.distance > 0.1 && step.y.abs() < 0.05 && step.dot(outward) > 0.6 * touch.distance;
        if faces_it && gap.is_none_or(|gap| touch.distance < gap.length()) {
            gap = Some(step);
        }
    });
    let (across, width) = gap?.normalize_and_length();
    let (middle, through) = (jamb + 0.5 * width * across, across.cross(Vec3::Y));
    let sides = [middle + through * STEP_M, middle - through * STEP_M];
    let widens = |side: &Vec3| {
        reach(shape, *side, across) + reach(shape, *side, -across) >= WIDENING * width
    };
    // One can walk round a pillar, but not round a wall.
    let behind = sides.map(|side| side - across * (0.5 * width + 1.5 * STEP_M));
    let is_pillar =
        shape.sees(behind[0], behind[1]) && (0..2).all(|n| shape.sees(sides[n], behind[n]));
    let has_floor = |side: &Vec3| (1.0..2.4).contains(&reach(shape, *side, Vec3::NEG_Y));
    let is_doorway = width >= WIDTHS_M[0]
        && shape.sees(sides[0], sides[1])
        && sides.iter().any(widens)
        && sides.iter().chain([&middle]).all(has_floor)
        && !is_pillar
        && shape.is_open_around(middle, 0.2);
    is_doorway.then_some(Doorway { middle, through, depths: [0.0; 2] })
}
