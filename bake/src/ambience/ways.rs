//! The shortest ways through the air from the source, and what their detours do to the highs.
//!
//! The simulated waves are metres long, and cast far weaker shadows than rain does. Maekawa's law for
//! a barrier, in which a detour δ leaves 1 / (3 + 40 δ / wavelength) of the energy, tells how much
//! more each band loses than they did.

use super::listeners::Listeners;
use super::pulses::{peak_hz, representatives};
use glam::Vec3;
use rayon::prelude::*;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, energy_to_db};
use sonobake_trace::{Bvh, Ray};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The points of the source from which ways are sought.
const STARTS: usize = 16;

/// Ways bend at listeners and not at the edges themselves, which adds about this, in cells.
const SLACK_CELLS: f32 = 0.4;

/// The rays that look for the sky. They are the top of a spiral of three times as many.
const SKY_RAYS: usize = 8;

/// Indoors, reflections carry at least this share of the highs round any edge.
const REFLECTED: f32 = 0.15;

/// What the ways to one listener come to.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Way {
    /// Their length, averaged by energy.
    pub distance_m: f32,
    /// What the level at 1 kHz lies below that of the simulated waves. Only detours under the open sky
    /// count: a room's level is in its reverberation, which fills the shadows.
    pub loss_db: f32,
    /// What 500 Hz and 4 kHz lose against the simulated waves.
    pub shadow_db: [f32; 2],
    /// The mean direction of their last legs under a roof, fading to zero under the open sky.
    pub indoor_direction: Vec3,
}

/// The way from one start to one listener.
#[derive(Clone, Copy)]
struct Path {
    length: f32,
    detour: f32,
    outdoor_detour: f32,
    /// Where its last straight leg begins, and how long it is up to there.
    bend: (Vec3, f32),
}

/// The way to each listener from a source that `points` cover.
pub(super) fn find(listeners: &Listeners, bvh: &Bvh, points: &[Vec3], cell: f32) -> Vec<Way> {
    let starts = representatives(points, STARTS);
    let sky: Vec<f32> = listeners.all.par_iter().map(|at| outdoors(at.position, bvh)).collect();
    let paths: Vec<_> = starts.par_iter().map(|&at| paths_from(at, listeners, bvh, &sky)).collect();
    let passes = |detour: f32, hz: f32| {
        1.0 / (3.0 + 40.0 * (detour - SLACK_CELLS * cell).max(0.0) * hz / SPEED_OF_SOUND)
    };
    let simulated_hz = peak_hz(cell);
    let way = |index: usize| {
        let position = listeners.all[index].position;
        let (mut total, mut sums, mut toward) = (0.0, [0.0; 4], Vec3::ZERO);
        for path in paths.iter().filter_map(|paths| paths[index]) {
            let Path { length, detour, outdoor_detour: outdoor, bend: (bend, _) } = path;
            let left = |detour, hz: f32| {
                passes(detour, hz.max(simulated_hz)) / passes(detour, simulated_hz)
            };
            let colour = |hz| REFLECTED * left(outdoor, hz) + (1.0 - REFLECTED) * left(detour, hz);
            let weight = passes(detour, simulated_hz) / (length * length).max(NEAREST_M);
            let values = [length, left(outdoor, 1000.0), colour(500.0), colour(4000.0)];
            total += weight;
            toward += weight * (bend - position).normalize_or_zero();
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
        if total == 0.0 {
            return Way { distance_m: position.distance(starts[0]), ..Way::default() };
        }
        let loss_db = |sum: f32| -energy_to_db(sum / total);
        let shadow_db = [loss_db(sums[2]), loss_db(sums[3])];
        let indoor_direction = (1.0 - sky[index]) * toward / total;
        Way { distance_m: sums[0] / total, loss_db: loss_db(sums[1]), shadow_db, indoor_direction }
    };
    (0..listeners.all.len()).into_par_iter().map(way).collect()
}

/// 1 where half of the sky can be seen, down to 0 where none can.
fn outdoors(position: Vec3, bvh: &Bvh) -> f32 {
    let escapes =
        |&ray: &usize| !bvh.any_hit(Ray::new(position, spiral_direction(ray, 3 * SKY_RAYS)));
    (2.0 * (0..SKY_RAYS).filter(escapes).count() as f32 / SKY_RAYS as f32).min(1.0)
}

/// Dijkstra's search, in which a way keeps its last bend for as long as it can see it (Theta*).
fn paths_from(start: Vec3, listeners: &Listeners, bvh: &Bvh, sky: &[f32]) -> Vec<Option<Path>> {
    let all = &listeners.all;
    let straight = |position: Vec3| Path {
        length: start.distance(position),
        detour: 0.0,
        outdoor_detour: 0.0,
        bend: (start, 0.0),
    };
    let mut paths: Vec<Option<Path>> = all
        .iter()
        .map(|at| bvh.is_clear(start, at.position).then(|| straight(at.position)))
        .collect();
    // The bits of positive numbers sort as the numbers do.
    let mut queue = BinaryHeap::new();
    let offer = |queue: &mut BinaryHeap<_>, paths: &[Option<Path>], from: usize, path: Path| {
        for link in all[from].links.iter().filter(|link| paths[link.to as usize].is_none()) {
            let length = path.length + all[from].position.distance(all[link.to as usize].position);
            queue.push(Reverse((length.to_bits(), link.to as usize)));
        }
    };
    for (index, path) in paths.iter().enumerate() {
        path.iter().for_each(|&path| offer(&mut queue, &paths, index, path));
    }
    let mut choices = Vec::new();
    while let Some(Reverse((_, index))) = queue.pop() {
        if paths[index].is_some() {
            continue;
        }
        let position = all[index].position;
        choices.clear();
        for from in all[index].links.iter().map(|link| link.to as usize) {
            let Some(before) = paths[from] else { continue };
            choices.push(((all[from].position, before.length), false, before));
            if before.bend.0 != start {
                choices.push((before.bend, true, before));
            }
        }
        let length = |(bend, so_far): (Vec3, f32)| so_far + bend.distance(position);
        choices.sort_by(|a, b| length(a.0).total_cmp(&length(b.0)));
        let is_open =
            |choice: &&(_, bool, Path)| !choice.1 || bvh.is_clear(choice.2.bend.0, position);
        let Some(&(bend, _, before)) = choices.iter().find(is_open) else { continue };
        let detour = (length(bend) - start.distance(position)).max(0.0);
        let outdoor_detour = before.outdoor_detour + sky[index] * (detour - before.detour);
        let outdoor_detour = outdoor_detour.clamp(0.0, detour);
        let path = Path { length: length(bend), detour, outdoor_detour, bend };
        paths[index] = Some(path);
        offer(&mut queue, &paths, index, path);
    }
    paths
}
