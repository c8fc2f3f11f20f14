//! The places at which two packs are compared. They depend on neither's keys nor its grid.

use crate::error::Result;
use crate::review::baked::STOREY_M;
use crate::review::{Baked, IN_CELL};
use glam::{DVec2, DVec3, IVec2, Vec3Swizzles};
use rayon::prelude::*;
use sonobake_runtime::{Emitter, Status};
use std::ops::Range;

/// How far apart places are, unless the level is so large that there would be too many.
const SPACING_M: f64 = 0.75;
const MAX_COLUMNS: f64 = 40_000.0;

/// The most places in one column, which is the most storeys.
const MAX_STOREYS: usize = 64;

/// Every place has a source in sight within this many spacings.
const SOURCE_REACH: i32 = 8;

/// A lattice of columns, with a place at ear height over each floor that a column passes.
pub(super) struct Places<'a> {
    packs: [&'a Baked; 2],
    pub spacing: f64,
    /// The lattice's first cell, counted from the world's origin.
    first: DVec2,
    size: IVec2,
    /// Where each column's places start, row by row, and where the last one's end.
    starts: Vec<usize>,
    pub points: Vec<DVec3>,
    /// What the old and the new pack make of each place.
    pub statuses: Vec<[Status; 2]>,
}

/// A source, and the places that it is the nearest one in sight of.
pub(super) struct Post {
    pub place: usize,
    pub audience: Vec<usize>,
}

impl<'a> Places<'a> {
    pub(super) fn cover(packs: [&'a Baked; 2]) -> Result<Self> {
        let [[a, b], [c, d]] = packs.map(Baked::bounds);
        let (min, max) = (a.min(c).xz(), b.max(d).xz());
        let extent = max - min;
        let spacing = SPACING_M.max((extent.element_product() / MAX_COLUMNS).sqrt());
        let spacing = spacing.max(extent.max_element() / MAX_COLUMNS);
        let first = (min / spacing).floor();
        let size = ((max / spacing).ceil() - first).as_ivec2().max(IVec2::ONE);
        let column = |index: i32| {
            let cell = IVec2::new(index % size.x, index / size.x);
            column(packs, (first + cell.as_dvec2() + IN_CELL) * spacing)
        };
        let columns: Vec<_> = (0..size.element_product()).into_par_iter().map(column).collect();
        let mut starts = vec![0];
        columns.iter().for_each(|column| starts.push(starts[starts.len() - 1] + column.len()));
        let points = columns.concat();
        let [old, new] = packs.map(|pack| {
            pack.ask(&points, &[], |lookup, point| {
                Ok(lookup.source(point.to_array(), &Emitter::at(point.to_array()))?.listener_status)
            })
        });
        let statuses = old?.into_iter().zip(new?).map(Into::into).collect();
        Ok(Self { packs, spacing, first, size, starts, points, statuses })
    }

    /// The places for which both statuses pass `test`.
    pub(super) fn where_both(&self, test: impl Fn(Status) -> bool) -> Vec<usize> {
        (0..self.points.len())
            .filter(|&place| self.statuses[place].into_iter().all(&test))
            .collect()
    }

    fn cell(&self, point: DVec3) -> IVec2 {
        (point.xz() / self.spacing - self.first).floor().as_ivec2()
    }

    fn column(&self, cell: IVec2) -> Range<usize> {
        if cell.cmplt(IVec2::ZERO).any() || cell.cmpge(self.size).any() {
            return 0..0;
        }
        let index = (cell.y * self.size.x + cell.x) as usize;
        self.starts[index]..self.starts[index + 1]
    }

    /// The place that stands for a point, if its column has one on that storey.
    pub(super) fn at(&self, point: DVec3) -> Option<usize> {
        let mut column = self.column(self.cell(point));
        column.find(|&place| (self.points[place].y - point.y).abs() <= STOREY_M)
    }

    /// The places within `reach` spacings of one, itself included.
    pub(super) fn around(&self, place: usize, reach: i32) -> impl Iterator<Item = usize> {
        let (middle, cell) = (self.points[place], self.cell(self.points[place]));
        let cells =
            (-reach..=reach).flat_map(move |z| (-reach..=reach).map(move |x| IVec2::new(x, z)));
        let metres = f64::from(reach) * self.spacing;
        let places = cells.flat_map(move |step| self.column(cell + step));
        places.filter(move |&other| self.points[other].distance(middle) <= metres)
    }

    /// The places beside one that can be walked to in either pack.
    pub(super) fn beside(&self, place: usize) -> impl Iterator<Item = usize> {
        let from = self.points[place];
        let steps = [DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z].into_iter();
        let others = steps.filter_map(move |step| self.at(from + step * self.spacing));
        others.filter(move |&to| self.packs.iter().any(|pack| pack.sees(from, self.points[to])))
    }

    /// Sources such that every place in the air sees one nearby in both packs: so, one in every room.
    pub(super) fn posts(&self) -> Vec<Post> {
        let mut in_air = self.where_both(|status| status == Status::InAir);
        // The middles of rooms go first, since a source against a wall is not a usual one.
        let openness = |&place: &usize| {
            let pack = self.packs[1];
            let nearest = pack.space.shape.nearest(pack.to_pack(self.points[place]), 1.0);
            nearest.map_or(0, |touch| 5 - (4.0 * touch.distance) as u8)
        };
        in_air.sort_by_cached_key(openness);
        let mut nearest: Vec<Option<(usize, f64)>> = vec![None; self.points.len()];
        let mut posts = Vec::new();
        for &place in &in_air {
            if nearest[place].is_some() {
                continue;
            }
            for other in self.around(place, SOURCE_REACH) {
                let (from, to) = (self.points[place], self.points[other]);
                let is_nearer = nearest[other].is_none_or(|(_, known)| from.distance(to) < known);
                if is_nearer
                    && (other == place || self.packs.iter().all(|pack| pack.sees(from, to)))
                {
                    nearest[other] = Some((posts.len(), from.distance(to)));
                }
            }
            posts.push(Post { place, audience: Vec::new() });
        }
        for place in in_air {
            nearest[place].into_iter().for_each(|(post, _)| posts[post].audience.push(place));
        }
        posts
    }
}

/// The places above `(x, z)` in either pack. Of two on one storey, the new pack's is kept.
fn column([old, new]: [&Baked; 2], at: DVec2) -> Vec<DVec3> {
    let mut points: Vec<DVec3> = Vec::new();
    for pack in [new, old] {
        let [min, max] = pack.bounds();
        if at.cmpge(min.xz()).all() && at.cmple(max.xz()).all() {
            for height in pack.ear_heights(at).into_iter().take(MAX_STOREYS) {
                if points.iter().all(|point| (point.y - height).abs() > STOREY_M) {
                    points.push(DVec3::new(at.x, height, at.y));
                }
            }
        }
    }
    points
}
