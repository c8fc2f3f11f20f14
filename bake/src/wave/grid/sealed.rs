//! Finds openings that are too narrow for the grid, and that leave a room silent.

use super::nodes::{Gap, Owner};
use super::spaces::DisjointSets;
use super::{Cell, Grid, Node, Space};
use glam::Vec3;
use rayon::prelude::*;
use sonobake_format::harmonics::spiral_direction;
use sonobake_trace::Ray;
use std::collections::{BTreeMap, BTreeSet};

/// A space with less air than this clear of its walls, in cubic metres, is the inside of something.
const SMALLEST_ROOM: f32 = 1.0;

/// Only so many of the largest silent rooms are searched.
const MOST_ROOMS: usize = 32;

/// Of these, a slit of 1 cm by 2 m in a room of 100 m² lets about a dozen out.
const RAYS: usize = 1 << 16;

/// From how many places in a room they start.
const ORIGINS: usize = 251;

impl Grid {
    /// Where air leads from the sound of `sources` into a room that no wave can reach: one place
    /// for each such room, the largest first.
    pub(crate) fn sealed_openings(&self, sources: &[Vec3]) -> Vec<Vec3> {
        let reached: BTreeSet<u32> = sources.iter().map(|&at| self.space_at(at).id).collect();
        let crevices = self.crevices_from(&reached);
        let opening = |(room, air): &(u32, Vec<Cell>)| {
            crevices.get(room).copied().or_else(|| self.slit_out_of(*room, air, &reached))
        };
        self.silent_rooms(&reached).iter().filter_map(opening).collect()
    }

    /// The rooms that no wave reaches, each with cells of plain air from all over it.
    fn silent_rooms(&self, reached: &BTreeSet<u32>) -> Vec<(u32, Vec<Cell>)> {
        let silent = |space: &&Space| space.volume >= SMALLEST_ROOM && !reached.contains(&space.id);
        let mut largest: Vec<&Space> = self.spaces.list.iter().filter(silent).collect();
        largest.sort_by(|a, b| b.volume.total_cmp(&a.volume));
        let mut air: BTreeMap<u32, (usize, Vec<Cell>)> =
            largest.iter().map(|space| (space.id, Default::default())).collect();
        let frame = &self.frame;
        for row in 0..frame.rows() {
            for run in self.runs(row) {
                let Some((count, cells)) = air.get_mut(&run.space) else { continue };
                let along =
                    run.cells.clone().map(|i| [i, row % frame.size[1], row / frame.size[1]]);
                let plain: Vec<Cell> = along.filter(|&cell| self.is_plain_air(cell)).collect();
                *count += plain.len();
                cells.extend(plain.get(row % plain.len().max(1)));
            }
        }
        let least = SMALLEST_ROOM / (frame.cell * frame.cell * frame.cell);
        let room = |space: &&Space| {
            let (count, cells) = air.remove(&space.id)?;
            (count as f32 >= least).then_some((space.id, cells))
        };
        largest.iter().filter_map(room).take(MOST_ROOMS).collect()
    }

    fn is_plain_air(&self, cell: Cell) -> bool {
        self.frame.bounds.contains(self.frame.centre(cell)) && self.node(cell) == Node::AIR
    }

    /// The spaces that subcells join to `reached` where cells do not, each with a place on the way.
    fn crevices_from(&self, reached: &BTreeSet<u32>) -> BTreeMap<u32, Vec3> {
        let mut sets = DisjointSets::default();
        self.spaces.list.iter().for_each(|_| _ = sets.add());
        let mut crevices = BTreeMap::new();
        let mut entrances = BTreeMap::new();
        for Gap { ends } in &self.gaps {
            let member = |end: Owner| match end.cell() {
                Some(cell) => self.space_of(cell).map(|space| space.id),
                None => Some(*crevices.entry(end).or_insert_with(|| sets.add())),
            };
            let [Some(a), Some(b)] = ends.map(member) else { continue };
            if a != b {
                sets.join(a, b);
                for (space, cell) in [a, b].into_iter().zip(ends.map(Owner::cell)) {
                    if let Some(cell) = cell {
                        entrances.entry(space).or_insert(vec![]).push(cell);
                    }
                }
            }
        }
        let known = reached.iter().filter(|&&space| space != Space::NONE.id);
        let heard: BTreeSet<u32> = known.map(|&space| sets.root(space)).collect();
        let outside: Vec<Cell> =
            reached.iter().filter_map(|space| entrances.get(space)).flatten().copied().collect();
        entrances.retain(|space, _| !reached.contains(space) && heard.contains(&sets.root(*space)));
        let nearest_the_sound = |(space, cells): (u32, Vec<Cell>)| {
            let apart = |a: &Cell, b: &Cell| (0..3).map(|i| a[i].abs_diff(b[i])).sum::<usize>();
            let sample = cells.iter().step_by(cells.len().div_ceil(ORIGINS));
            let cell = sample.min_by_key(|a| outside.iter().map(|b| apart(a, b)).min())?;
            Some((space, self.frame.bounds.nearest(self.frame.centre(*cell))))
        };
        let roomy =
            |(space, _): &(u32, _)| self.spaces.list[*space as usize].volume >= SMALLEST_ROOM;
        entrances.into_iter().filter(roomy).filter_map(nearest_the_sound).collect()
    }

    /// Where rays from `air` get out of `room` into a space in `reached`.
    fn slit_out_of(&self, room: u32, air: &[Cell], reached: &BTreeSet<u32>) -> Option<Vec3> {
        let frame = &self.frame;
        let escape = |index: usize| {
            let origin = frame.centre(air[index % ORIGINS * air.len() / ORIGINS]);
            let direction = spiral_direction(index, RAYS);
            let far = Vec3::select(direction.cmpgt(Vec3::ZERO), frame.bounds.max, frame.bounds.min);
            let ray = Ray::new(origin, direction);
            let to_edge = ((far - origin) / direction).abs().min_element();
            let length = self.bvh.closest_hit(ray.within(to_edge)).map_or(to_edge, |h| h.distance);
            let end = ray.at((length - 0.5 * frame.cell).max(0.0));
            let cell = frame.nearest(end);
            let heard = reached.contains(&self.space_of(cell)?.id);
            if !(heard && self.bvh.is_clear(end, self.position_of(cell))) {
                return None;
            }
            let along =
                (0..).map(|step| 0.5 * frame.cell * step as f32).take_while(|&d| d < length);
            along.map(|d| ray.at(d)).find(|&at| self.space_at(at).id != room)
        };
        let escapes: Vec<Vec3> = (0..RAYS).into_par_iter().filter_map(escape).collect();
        // One ray alone may have found a seam between two triangles.
        escapes.get(1).copied()
    }
}
