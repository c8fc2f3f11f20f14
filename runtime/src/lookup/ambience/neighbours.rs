//! Which samples a point takes its sound from, and how much from each.
//!
//! A sample's weight is trilinear, times how clearly the point sees it. It reaches zero before an
//! edge hides the sample, so nothing crosses a wall and nothing jumps.

use super::tiles::Tiles;
use crate::Error;
use crate::lookup::space::SpaceLookup;
use glam::Vec3;
use sonobake_format::ambience::Sample;
use sonobake_format::bounds::Bounds;
use sonobake_format::space::Door;

/// A line of sight fades as it comes this near an edge, in spacings.
const PENUMBRA: f32 = 0.25;

/// Where the nearest samples weigh less than this together, those further off help out.
const WELL_SEEN: f32 = 0.05;

/// How far those may be, in spacings.
const WIDE_REACH: f32 = 1.75;

/// Below this weight in all the sound fades, so that a glimpse through a slit is not the whole of it.
const GLIMPSE: f32 = 1e-3;

/// Real levels stay far below this many samples within reach; it bounds the work on any pack.
const MAX_TESTED: usize = 256;

/// Scratch space for one search.
#[derive(Default)]
pub(super) struct Neighbours {
    found: Vec<(Sample, f32)>,
    /// The doors within reach that are not wide open.
    ajar: Vec<usize>,
}

impl Neighbours {
    /// The samples and their weights, which sum to 1 wherever the point is in baked air.
    pub(super) fn find(
        &mut self,
        tiles: &mut Tiles,
        point: Vec3,
        space: &SpaceLookup,
        doors: &[f32],
    ) -> Result<impl Iterator<Item = (Sample, f32)>, Error> {
        let within = Bounds::around([point]).grown(WIDE_REACH * tiles.lattice().spacing());
        self.found.clear();
        self.ajar.clear();
        space.doors().each_in(within, |door| self.ajar.extend((doors[door] < 1.0).then_some(door)));
        let mut total = self.gather(tiles, point, 1.0, 1.0, space, doors)?;
        if total < WELL_SEEN {
            total += self.gather(tiles, point, WIDE_REACH, WELL_SEEN - total, space, doors)?;
        }
        let scale = if total < GLIMPSE { total / (GLIMPSE * GLIMPSE) } else { 1.0 / total };
        Ok(self.found.iter().map(move |&(sample, weight)| (sample, weight * scale)))
    }

    /// Adds the samples in sight within `reach` spacings, and returns their weight.
    fn gather(
        &mut self,
        tiles: &mut Tiles,
        point: Vec3,
        reach: f32,
        scale: f32,
        space: &SpaceLookup,
        doors: &[f32],
    ) -> Result<f32, Error> {
        let lattice = tiles.lattice();
        let (reach, penumbra) = (reach * lattice.spacing(), PENUMBRA * lattice.spacing());
        let (mut total, mut tested) = (0.0, 0);
        for block in lattice.blocks_in(Bounds::around([point]).grown(reach)) {
            let Some(tile) = tiles.of_block(block)? else { continue };
            for (cell, index) in tile.cells(block) {
                let position = lattice.centre(cell);
                let nearness = 1.0 - (position - point).abs() / reach;
                if nearness.min_element() <= 0.0 || tested == MAX_TESTED {
                    continue;
                }
                tested += 1;
                let clearance = space.shape().clearance(point, position, penumbra);
                let through =
                    |&door: &usize| past(&space.doors()[door], doors[door], point, position);
                let weight = scale
                    * nearness.element_product()
                    * (clearance * clearance * (3.0 - 2.0 * clearance))
                    * self.ajar.iter().map(through).product::<f32>();
                if weight > 0.0
                    && let Some(sample) = tile.sample(cell, index)
                {
                    self.found.push((sample, weight));
                    total += weight;
                }
            }
        }
        Ok(total)
    }
}

/// The weight that a door leaves to a sample behind it: none when it is shut. In the doorway itself
/// both sides count in full, so that walking through a door ajar makes no step.
fn past(door: &Door, open: f32, point: Vec3, sample: Vec3) -> f32 {
    if door.crossing(point, sample).is_none() {
        1.0
    } else if open > 0.0 {
        1.0 - (1.0 - open) * (door.height(point).abs() / open).min(1.0)
    } else {
        0.0
    }
}
