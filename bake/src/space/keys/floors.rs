//! Every spot where one can stand, and which of them one can walk between.

use super::Surroundings;
use super::columns::{Columns, LEVEL};
use crate::level::Level;
use glam::{IVec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use sonobake_format::bounds::Bounds;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::space::Shape;
use sonobake_trace::{Bvh, Ray};
use std::collections::HashMap;

/// The height of the ears, and how far below a low ceiling they are instead.
const EAR_M: f32 = 1.6;
const STOOP_M: f32 = 0.3;

/// The lowest and the narrowest space that one can be in.
const LOWEST_M: f32 = 1.2;
const NARROWEST_M: f32 = 0.65;

/// A floor with a face this far below it is upstairs.
const STOREY_M: f32 = 2.0;

/// A mesh of this many triangles was made to be drawn, so its winding may tell solid from air.
const DRAWN_TRIANGLES: usize = 2000;

/// The size of the squares by which spots are found.
const SQUARE_M: f32 = 2.0;

/// A place where one can stand.
pub(in crate::space) struct Spot {
    pub ear: Vec3,
    pub floor: f32,
    pub around: Surroundings,
    /// The area of all the floor that one can walk to from it.
    pub patch_m2: f32,
    /// The spots that are a step away.
    pub steps: Vec<u32>,
    column: IVec2,
    area_m2: f32,
    /// Whether it is upstairs, under the sky and not walled in.
    pub is_on_top: bool,
}

pub(in crate::space) struct Floors {
    pub spots: Vec<Spot>,
    squares: HashMap<IVec2, Vec<u32>>,
}

impl Floors {
    pub(in crate::space) fn survey(level: &Level, shape: &Shape) -> Self {
        let columns = Columns::cover(shape, level.bounds);
        let in_column = |&(column, area_m2): &(IVec2, f32)| {
            spots_in(shape, level.bounds, &columns, column, area_m2)
        };
        let mut spots: Vec<Spot> = columns.all.par_iter().flat_map_iter(in_column).collect();
        let steps: Vec<Vec<u32>> =
            spots.par_iter().map(|spot| steps_from(shape, &spots, spot, columns.stride)).collect();
        spots.iter_mut().zip(steps).for_each(|(spot, steps)| spot.steps = steps);

        let mut patches = patches(&spots);
        patches.retain(|patch| !is_roof(&spots, patch) && !is_furniture(&spots, patch));
        if level.geometry.triangles.len() >= DRAWN_TRIANGLES {
            drop_back_sides(&level.geometry.bvh(), &spots, &mut patches);
        }
        let mut squares: HashMap<IVec2, Vec<u32>> = HashMap::new();
        for patch in patches {
            let patch_m2 = area(&spots, &patch, |_| true);
            for index in patch {
                spots[index as usize].patch_m2 = patch_m2;
                squares.entry(square(spots[index as usize].ear)).or_default().push(index);
            }
        }
        Self { spots, squares }
    }

    /// The indices of the spots that deserve keys.
    pub(in crate::space) fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.spots.len()).filter(|index| self.spots[*index].patch_m2 > 0.0)
    }

    /// The kept spots, on any storey, whose columns are within `radius` of a point's.
    pub(super) fn near(&self, point: Vec3, radius: f32) -> impl Iterator<Item = usize> {
        let (low, high) = (square(point - radius), square(point + radius));
        let squares =
            (low.x..=high.x).flat_map(move |x| (low.y..=high.y).map(move |z| IVec2::new(x, z)));
        let spots = squares
            .filter_map(|square| self.squares.get(&square))
            .flatten()
            .map(|index| *index as usize);
        spots.filter(move |index| self.spots[*index].ear.xz().distance(point.xz()) <= radius)
    }
}

fn square(point: Vec3) -> IVec2 {
    (point.xz() / SQUARE_M).floor().as_ivec2()
}

pub(super) fn spots_in(
    shape: &Shape,
    bounds: Bounds,
    columns: &Columns,
    column: IVec2,
    area_m2: f32,
) -> Vec<Spot> {
    let place = columns.place(column);
    let at = |height: f32| Vec3::new(place.x, height, place.y);
    let (bottom, top) = (bounds.min.y - EAR_M, bounds.max.y + 10.0 * EAR_M);
    let mut faces = Vec::new();
    shape.each_hit(at(bottom), at(top), |hit| {
        faces.push((bottom + (top - bottom) * hit.fraction, hit.normal.y.abs() >= LEVEL));
    });
    faces.sort_by(|a, b| a.0.total_cmp(&b.0));
    let spot = |(index, &(floor, is_level)): (usize, &(f32, bool))| {
        let headroom = faces.get(index + 1).map_or(f32::INFINITY, |above| above.0 - floor);
        let ear = at((floor + EAR_M.min(headroom - STOOP_M)).min(bounds.max.y));
        let fits =
            is_level && headroom >= LOWEST_M && ear.y >= floor + STOOP_M && bounds.contains(ear);
        let around =
            (fits && shape.is_open_around(ear, 0.1)).then(|| Surroundings::of(shape, ear))?;
        let is_on_top =
            headroom.is_infinite() && floor - faces[0].0 > STOREY_M && around.enclosure < 0.75;
        let spot = Spot {
            ear,
            floor,
            around,
            patch_m2: 0.0,
            steps: Vec::new(),
            column,
            area_m2,
            is_on_top,
        };
        (around.width >= NARROWEST_M).then_some(spot)
    };
    faces.iter().enumerate().filter_map(spot).collect()
}

fn steps_from(shape: &Shape, spots: &[Spot], from: &Spot, stride: i32) -> Vec<u32> {
    let strides = if from.column % stride == IVec2::ZERO { &[1, stride][..] } else { &[1] };
    let ways = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];
    let columns = strides.iter().flat_map(|stride| ways.map(|way| from.column + way * stride));
    let in_column = |column: IVec2| {
        let first = spots.partition_point(|spot| spot.column.to_array() < column.to_array());
        (first..spots.len()).take_while(move |index| spots[*index].column == column)
    };
    let knee = |spot: &Spot| spot.ear.with_y(spot.floor + 0.6);
    let can_walk = |index: &usize| {
        let to = &spots[*index];
        (to.floor - from.floor).abs() <= 0.1 + to.ear.xz().distance(from.ear.xz())
            && shape.sees(from.ear, to.ear)
            && shape.sees(knee(from), knee(to))
    };
    columns.flat_map(in_column).filter(can_walk).map(|index| index as u32).collect()
}

/// The sets of spots that one can walk between.
fn patches(spots: &[Spot]) -> Vec<Vec<u32>> {
    let mut is_taken = vec![false; spots.len()];
    let mut take = |index: &u32| !std::mem::replace(&mut is_taken[*index as usize], true);
    let flood = |first: u32| {
        let (mut patch, mut next) = (take(&first).then(|| vec![first])?, 0);
        while let Some(&index) = patch.get(next) {
            patch.extend(spots[index as usize].steps.iter().copied().filter(&mut take));
            next += 1;
        }
        Some(patch)
    };
    (0..spots.len() as u32).filter_map(flood).collect()
}

fn area(spots: &[Spot], patch: &[u32], counts: impl Fn(&Spot) -> bool) -> f32 {
    patch
        .iter()
        .map(|index| &spots[*index as usize])
        .filter(|spot| counts(spot))
        .map(|spot| spot.area_m2)
        .sum()
}

/// A top that no stair or door leads to. A wide one with walls on it is ground, however thick.
fn is_roof(spots: &[Spot], patch: &[u32]) -> bool {
    let all = area(spots, patch, |_| true);
    let is_ground =
        all >= 400.0 && area(spots, patch, |spot| spot.around.clearance < 3.0) >= 0.01 * all;
    area(spots, patch, |spot| spot.is_on_top) > 0.9 * all && !is_ground
}

/// A scrap of floor in a larger space: the top of a table, a gap between seats, or a ledge outside.
fn is_furniture(spots: &[Spot], patch: &[u32]) -> bool {
    let all = area(spots, patch, |_| true);
    let is_ledge = all < 6.0 && area(spots, patch, |spot| spot.around.enclosure >= 0.75) == 0.0;
    is_ledge || all < 2.0 && area(spots, patch, |spot| spot.around.size < 2.5) == 0.0
}

/// Drops the patches that see the backs of faces, if enough of the others see fronts.
fn drop_back_sides(bvh: &Bvh, spots: &[Spot], patches: &mut Vec<Vec<u32>>) {
    const SAMPLES: usize = 16;
    let backs = |patch: &Vec<u32>| {
        let ears = patch
            .iter()
            .step_by(patch.len().div_ceil(SAMPLES))
            .map(|index| spots[*index as usize].ear);
        let rays = ears.flat_map(|ear| {
            (0..SAMPLES).map(move |ray| Ray::new(ear, spiral_direction(ray, SAMPLES)))
        });
        let fronts: Vec<bool> = rays.filter_map(|ray| Some(bvh.closest_hit(ray)?.front)).collect();
        fronts.iter().filter(|front| !**front).count() as f32 / fronts.len().max(1) as f32
    };
    let backs: Vec<f32> = patches.par_iter().map(backs).collect();
    let walled_m2 = |most_backs: f32| -> f32 {
        let patches = patches.iter().zip(&backs).filter(|(_, backs)| **backs <= most_backs);
        patches.map(|(patch, _)| area(spots, patch, |spot| spot.around.enclosure >= 0.75)).sum()
    };
    if walled_m2(0.1) > 0.25 * walled_m2(1.0) {
        let mut backs = backs.iter();
        patches.retain(|_| backs.next().is_some_and(|backs| *backs < 0.7));
    }
}
