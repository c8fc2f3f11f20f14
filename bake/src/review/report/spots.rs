//! Where a report's listener and its source can stand. A page cannot run the lookup, so it holds
//! the answers for these.

use crate::error::Result;
use crate::review::measures::AUDIBLE_DB;
use crate::review::{Baked, IN_CELL};
use glam::{DVec2, DVec3, IVec2, Vec3Swizzles};
use rayon::prelude::*;
use sonobake_runtime::{Emitter, Status};

/// About the most spots, on all storeys together.
const SPOTS: f64 = 4000.0;

/// The most cells on one storey, whether or not anybody can stand in them.
const MAX_CELLS: f64 = 60_000.0;

const LEAST_SPACING_M: f64 = 0.4;

/// About the most pairs of a source and a spot.
const PAIRS: usize = 120_000;

/// A map has this many pixels from one spot to the next.
pub(super) const PIXELS_A_CELL: i32 = 4;

/// A lattice over the level, cut at the height of each storey.
pub(super) struct Spots {
    /// The x and z of the first cell's corner.
    pub corner: DVec2,
    pub spacing: f64,
    pub size: IVec2,
    pub storeys: Vec<Storey>,
    /// Storey by storey, and row by row.
    pub points: Vec<DVec3>,
}

pub(super) struct Storey {
    pub height: f64,
    /// Whether each cell has a spot, row by row.
    pub has_spot: Vec<bool>,
}

impl Spots {
    /// With `needs_floor`, the air high over a lower storey is left out.
    pub(super) fn cover(
        baked: &Baked,
        heights: &[f64],
        needs_floor: bool,
        spacing: Option<f64>,
    ) -> Result<Self> {
        let [min, max] = baked.bounds();
        let extent = (max - min).xz();
        let for_cells = |cells: f64| {
            (extent.element_product() / cells).sqrt().max(extent.max_element() / cells)
        };
        let spacing = match spacing {
            Some(spacing) => spacing,
            None => {
                let trial = Self::at(baked, heights, needs_floor, for_cells(SPOTS))?;
                let fitting = trial.spacing * (trial.points.len() as f64 / SPOTS).sqrt();
                (20.0 * fitting.max(LEAST_SPACING_M)).ceil() / 20.0
            }
        };
        Self::at(baked, heights, needs_floor, spacing.max(for_cells(MAX_CELLS)))
    }

    fn at(baked: &Baked, heights: &[f64], needs_floor: bool, spacing: f64) -> Result<Self> {
        let ([min, max], spacing) = (baked.bounds(), spacing.max(0.01));
        let size = ((max - min).xz() / spacing).ceil().as_ivec2().max(IVec2::ONE);
        let mut spots = Self { corner: min.xz(), spacing, size, storeys: vec![], points: vec![] };
        for &height in heights {
            let cells: Vec<_> = each_cell(size).map(|cell| spots.point(cell, height)).collect();
            let has_spot = baked.ask(&cells, &[], |lookup, &point| {
                if needs_floor && baked.is_aloft(point) {
                    return Ok(false);
                }
                let at = point.to_array();
                match lookup.source(at, &Emitter::at(at))?.listener_status {
                    Status::InAir => Ok(true),
                    Status::Uncovered => {
                        (0..baked.file.header.ambiences.len()).try_fold(false, |is_heard, index| {
                            Ok(is_heard || lookup.ambience(at, index)?.level_db > AUDIBLE_DB)
                        })
                    }
                    _ => Ok(false),
                }
            })?;
            spots.points.extend(cells.iter().zip(&has_spot).filter(|(_, is)| **is).map(|(p, _)| p));
            spots.storeys.push(Storey { height, has_spot });
        }
        Ok(spots)
    }

    fn point(&self, cell: IVec2, height: f64) -> DVec3 {
        let at = self.corner + (cell.as_dvec2() + IN_CELL) * self.spacing;
        DVec3::new(at.x, height, at.y)
    }

    /// For each pixel of a storey's map, a bit for each of the four spots around it that it sees.
    /// The page blends only those, so no colour crosses a wall.
    pub(super) fn sight(&self, baked: &Baked, storey: &Storey) -> Vec<u8> {
        let has_spot = |cell: IVec2| {
            cell.cmpge(IVec2::ZERO).all()
                && cell.cmplt(self.size).all()
                && storey.has_spot[(cell.y * self.size.x + cell.x) as usize]
        };
        let bits = |pixel: IVec2| {
            let at = (pixel.as_dvec2() + 0.5) / f64::from(PIXELS_A_CELL);
            let (first, world) =
                ((at - IN_CELL).floor().as_ivec2(), self.corner + at * self.spacing);
            let from = DVec3::new(world.x, storey.height, world.y);
            let is_seen = |cell| has_spot(cell) && baked.sees(from, self.point(cell, from.y));
            (0..4).map(|bit| u8::from(is_seen(first + IVec2::new(bit % 2, bit / 2))) << bit).sum()
        };
        Vec::from_iter(each_cell(self.size * PIXELS_A_CELL)).into_par_iter().map(bits).collect()
    }

    /// `wanted`, and then keys spread so that every room has one before any has many.
    pub(super) fn sources(&self, baked: &Baked, wanted: &[DVec3]) -> Vec<DVec3> {
        const MOST: usize = 160;
        const LEAST_APART_M: f64 = 1.5;
        /// Being out of sight counts as being this many times as far.
        const HIDDEN: f64 = 4.0;
        let mut candidates: Vec<DVec3> = baked.keys().collect();
        candidates.retain(|&key| self.storeys.iter().any(|s| baked.is_on_storey(key, s.height)));
        if candidates.len() < 8 {
            candidates.extend(&self.points);
        }
        let count = wanted.len() + (PAIRS / self.points.len().max(1)).clamp(8, MOST);
        let mut gaps: Vec<_> = candidates.into_iter().map(|point| (point, f64::MAX)).collect();
        let mut sources = Vec::new();
        while sources.len() < count {
            let widest = gaps.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
            let widest = widest.filter(|(_, gap)| *gap >= LEAST_APART_M).map(|(point, _)| point);
            let Some(&source) = wanted.get(sources.len()).or(widest) else { break };
            for (point, gap) in gaps.iter_mut().filter(|(p, gap)| p.distance(source) < *gap) {
                let stretch = if baked.sees(*point, source) { 1.0 } else { HIDDEN };
                *gap = gap.min(stretch * point.distance(source));
            }
            sources.push(source);
        }
        sources
    }
}

fn each_cell(size: IVec2) -> impl Iterator<Item = IVec2> {
    (0..size.y).flat_map(move |z| (0..size.x).map(move |x| IVec2::new(x, z)))
}
