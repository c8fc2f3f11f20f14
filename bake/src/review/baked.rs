//! A pack opened for review: its walls and floors, and lookups on every core.

use crate::error::{Error, Result};
use crate::pack_file::PackFile;
use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;
use sonobake_format::container::section;
use sonobake_format::space::Space;
use sonobake_runtime::Lookup;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// How high above the floor a listener's ears are.
const EAR_M: f64 = 1.6;

/// Nobody listens in a gap lower than this.
const HEADROOM_M: f64 = 1.0;

/// The least cosine of the slope of a floor.
const LEVEL_ENOUGH: f32 = 0.6;

/// Heights that lie within this of each other are one storey.
pub(crate) const STOREY_M: f64 = 1.0;

/// A pack and its level's shape. Every point here is in world space.
pub(crate) struct Baked {
    pub file: PackFile,
    pub space: Space,
    origin: DVec3,
    /// Lookups that no thread is using. Each keeps the tiles that it has decoded.
    idle: Mutex<Vec<Lookup>>,
}

impl Baked {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let file = PackFile::read(path)?;
        let space =
            file.container.read(section::SPACE, Space::decode).map_err(|e| file.blame(e))?;
        Ok(Self { origin: file.header.origin.into(), file, space, idle: Mutex::default() })
    }

    pub(crate) fn to_world(&self, point: Vec3) -> DVec3 {
        self.origin + point.as_dvec3()
    }

    pub(crate) fn to_pack(&self, point: DVec3) -> Vec3 {
        (point - self.origin).as_vec3()
    }

    /// The lowest and the highest corner of what can be listened in.
    pub(crate) fn bounds(&self) -> [DVec3; 2] {
        self.file.pack.bounds().map(DVec3::from)
    }

    /// The corners of the box around an ambience's source.
    pub(crate) fn ambience_box(&self, index: usize) -> [DVec3; 2] {
        let bounds = self.file.header.ambiences[index].bounds;
        [bounds.min, bounds.max].map(|corner| self.to_world(corner))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = DVec3> {
        self.space.keys.iter().map(|&key| self.to_world(key))
    }

    /// Whether no face lies between two points.
    pub(crate) fn sees(&self, a: DVec3, b: DVec3) -> bool {
        self.space.shape.sees(self.to_pack(a), self.to_pack(b))
    }

    /// The hash of a section, to tell whether two packs hold the same.
    pub(crate) fn hash(&self, section: &str) -> Result<blake3::Hash> {
        let hash = self.file.container.read(section, |bytes| Ok(blake3::hash(bytes)));
        hash.map_err(|error| self.file.blame(error))
    }

    /// Fails unless a plan can be cut at this y.
    pub(crate) fn check_height(&self, height: f64) -> Result<()> {
        let [DVec3 { y: low, .. }, DVec3 { y: high, .. }] = self.bounds();
        if (low..=high).contains(&height) {
            return Ok(());
        }
        Err(Error::new(format!("y = {height} is outside the bounds"))
            .cure(format!("give --height from {low:.2} to {high:.2}")))
    }

    /// Where the level's faces cross a height.
    pub(crate) fn walls(&self, height: f64) -> Vec<[DVec3; 2]> {
        let cut = |[a, b]: [DVec3; 2]| {
            let crosses = (a.y <= height) != (b.y <= height);
            crosses.then(|| a.lerp(b, (height - a.y) / (b.y - a.y)))
        };
        let walls = self.space.shape.faces().iter().filter_map(|face| {
            let mut ends = face.sides().filter_map(|side| cut(side.map(|p| self.to_world(p))));
            Some([ends.next()?, ends.next()?])
        });
        walls.collect()
    }

    /// The name and the corners of each door that a height passes through.
    pub(crate) fn doors_at(&self, height: f64) -> impl Iterator<Item = (&str, [DVec3; 2])> {
        let doors = self.space.doors.iter().map(|door| {
            (door.name.as_str(), [door.bounds.min, door.bounds.max].map(|p| self.to_world(p)))
        });
        doors.filter(move |(_, [min, max])| (min.y..=max.y).contains(&height))
    }

    /// Whether a point belongs on the plan of a height: it is near it, with no floor between.
    pub(crate) fn is_on_storey(&self, point: DVec3, height: f64) -> bool {
        (point.y - height).abs() <= 2.0 * STOREY_M && self.sees(point, point.with_y(height))
    }

    /// Whether a point has a floor below it, but too far down to be stood on.
    pub(crate) fn is_aloft(&self, point: DVec3) -> bool {
        let sees_down_to = |height| self.sees(point, point.with_y(height));
        sees_down_to(point.y - EAR_M - 1.5 * STOREY_M) && !sees_down_to(self.bounds()[0].y - 0.01)
    }

    /// Asks of each item, on all cores, with each door as `open` gives it, or else open.
    pub(crate) fn ask<I: Sync, T: Send>(
        &self,
        items: &[I],
        open: &[f32],
        ask: impl Fn(&mut Lookup, &I) -> Result<T, sonobake_runtime::Error> + Sync,
    ) -> Result<Vec<T>> {
        const ITEMS_A_TASK: usize = 128;
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let tasks = items.par_chunks(ITEMS_A_TASK).map(|items| {
            let spare = idle().pop();
            let mut lookup = spare.map_or_else(|| self.file.lookup(), Ok)?;
            for door in 0..self.space.doors.len() {
                lookup.set_door(door, open.get(door).copied().unwrap_or(1.0))?;
            }
            let answers: Result<Vec<T>, _> = items.iter().map(|i| ask(&mut lookup, i)).collect();
            idle().push(lookup);
            answers.map_err(|error| self.file.blame(error))
        });
        Ok(tasks.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// The heights at which one could listen above `(x, z)`: over each floor, from the lowest up.
    /// Where there is no floor, it is the middle of the bounds. Some may lie in a solid.
    pub(crate) fn ear_heights(&self, column: DVec2) -> Vec<f64> {
        const OVERSHOOT_M: f64 = 0.01;
        let [min, max] = self.bounds();
        let (low, high) = (min.y - OVERSHOOT_M, max.y);
        let [a, b] = [low, high].map(|y| self.to_pack(DVec3::new(column.x, y, column.y)));
        let mut faces = Vec::new();
        self.space.shape.each_hit(a, b, |hit| {
            faces.push((low + f64::from(hit.fraction) * (high - low), hit.normal.y.abs()));
        });
        if faces.is_empty() {
            return vec![0.5 * (min.y + max.y)];
        }
        faces.sort_by(|a, b| a.0.total_cmp(&b.0));
        faces.push((high, 0.0));
        let gaps = faces.windows(2).map(|pair| (pair[0], pair[1].0 - pair[0].0));
        gaps.filter(|&((_, level), gap)| level >= LEVEL_ENOUGH && gap >= HEADROOM_M)
            .map(|((floor, _), gap)| floor + EAR_M.min(gap - 0.4 * HEADROOM_M))
            .collect()
    }

    /// The height of the ears on each storey, the one with the most keys or floor first.
    pub(crate) fn storeys(&self) -> Vec<f64> {
        const COLUMNS: u32 = 32;
        let mut heights: Vec<f64> = self.keys().map(|key| key.y).collect();
        if heights.is_empty() {
            let [min, max] = self.bounds().map(|corner| DVec2::new(corner.x, corner.z));
            let share = |n: u32| DVec2::new((n % COLUMNS).into(), (n / COLUMNS).into()) + 0.5;
            let columns =
                (0..COLUMNS * COLUMNS).map(|n| min + (max - min) * share(n) / f64::from(COLUMNS));
            let middle = 0.5 * (self.bounds()[0].y + self.bounds()[1].y);
            heights = columns.flat_map(|column| self.ear_heights(column)).collect();
            heights.retain(|&height| height != middle);
            heights.push(middle);
        }
        heights.sort_by(f64::total_cmp);
        let mut storeys = Vec::new();
        while !heights.is_empty() {
            let from = |at: usize| at..heights.partition_point(|&y| y <= heights[at] + STOREY_M);
            let fullest = (0..heights.len()).rev().map(from).max_by_key(|range| range.len());
            let storey = heights[fullest.map_or(0, |range| range.start.midpoint(range.end - 1))];
            storeys.push(storey);
            heights.retain(|height| (height - storey).abs() > STOREY_M);
        }
        storeys
    }
}
