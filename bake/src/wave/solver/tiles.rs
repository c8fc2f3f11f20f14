//! Tiles in space and time, and the order in which threads take them.
//!
//! Seen along axis 1 and time, a tile is a diamond. It sweeps along axis 2 as a slanted front, each
//! step one plane behind the last, so that many steps reuse what is in the core's own cache. A
//! diamond starts as soon as the two below it are done: no thread waits at a barrier.

use super::memory::own_cache_bytes;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, Ordering};

/// Smaller tiles cost more than it does for long rows to spill from the core's own cache.
const LEAST_RADIUS: usize = 16;

/// A state of more bytes than this is taken not to stay in the shared cache.
const SHARED_CACHE: usize = 16 << 20;

/// The planes by which a front advances. Those of one step share their neighbours.
pub(super) const STRIDE: usize = 4;

/// Rows that are side by side in memory, at one step.
#[derive(Debug, Clone)]
pub(super) struct Strip {
    pub step: usize,
    /// Along axis 1.
    pub rows: Range<usize>,
    /// Along axis 2.
    pub plane: usize,
    /// The first of the planes that the tile's first step has come to.
    pub front: usize,
}

/// Some steps of a box of rows, cut into diamonds.
pub(super) struct Tiling {
    steps: usize,
    rows: Range<usize>,
    planes: Range<usize>,
    /// Half of a diamond's width, and half of its height.
    pub radius: usize,
    /// Whether a tile finds its rows in main memory.
    pub is_far: bool,
}

/// A diamond, by its centre in units of the radius. The sum of the two is even.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tile {
    level: usize,
    place: usize,
}

impl Tiling {
    pub(super) fn new(steps: usize, reach: &[Range<usize>; 3], length: usize) -> Self {
        let ([_, rows, planes], row_bytes) = (reach.clone(), length * size_of::<f32>());
        let held = |radius: usize| 2 * row_bytes * (radius + 2) * planes.len().min(2 * radius + 2);
        let is_far = 2 * row_bytes * rows.len() * planes.len() > SHARED_CACHE;
        let room = own_cache_bytes() * 3 / 5;
        let cached =
            (LEAST_RADIUS..=32).rfind(|&radius| held(radius) <= room).unwrap_or(LEAST_RADIUS);
        let threads = rayon::current_num_threads();
        let shared = if threads == 1 { cached } else { rows.len() / (3 * threads) };
        Self { steps, rows, planes, radius: cached.min(shared).max(2), is_far }
    }

    /// Calls `work` once for each tile, on rayon's threads, after the tiles that it depends on.
    pub(super) fn run(&self, work: impl Fn(Tile) + Sync) {
        let places = self.rows.len().div_ceil(self.radius).max(1) + 1;
        let levels = self.steps.div_ceil(self.radius) + 1;
        let parents = |place| AtomicU8::new(u8::from(place > 0) + u8::from(place + 1 < places));
        let waiting = (0..levels * places).map(|tile| parents(tile % places)).collect();
        let schedule = Schedule { places, levels, waiting, ready: Mutex::default(), work };
        rayon::scope(|scope| {
            (0..places)
                .step_by(2)
                .for_each(|place| schedule.start(Tile { level: 0, place }, scope));
        });
    }

    /// The first row of the upper half of `tile`.
    pub(super) fn centre(&self, tile: Tile) -> usize {
        self.rows.start + tile.place * self.radius
    }

    /// Visits the strips of `tile`, in an order in which each finds its neighbours at its own step.
    #[inline(always)]
    pub(super) fn each_strip(&self, tile: Tile, mut visit: impl FnMut(Strip)) {
        let (middle, centre, radius) = (tile.level * self.radius, self.centre(tile), self.radius);
        let steps = middle.saturating_sub(radius)..(middle + radius - 1).min(self.steps);
        let Self { rows, planes, .. } = self;
        for front in (0..planes.len() + steps.len()).step_by(STRIDE) {
            for lag in (front + 1).saturating_sub(planes.len())..steps.len().min(front + STRIDE) {
                let step = steps.start + lag;
                let half = radius - (step + 1).abs_diff(middle);
                let rows =
                    centre.saturating_sub(half).max(rows.start)..(centre + half).min(rows.end);
                if !rows.is_empty() {
                    for plane in front.saturating_sub(lag)..planes.len().min(front + STRIDE - lag) {
                        let plane = planes.start + plane;
                        visit(Strip {
                            step,
                            rows: rows.clone(),
                            plane,
                            front: planes.start + front,
                        });
                    }
                }
            }
        }
    }
}

struct Schedule<F> {
    places: usize,
    levels: usize,
    /// For each tile, how many of those below it are not done.
    waiting: Vec<AtomicU8>,
    /// The tiles that wait only for a thread. There is a task for each.
    ready: Mutex<Vec<Tile>>,
    work: F,
}

impl<F: Fn(Tile) + Sync> Schedule<F> {
    /// The ready tile that suits this thread best. Each thread keeps to its own share of the rows
    /// while it can, since cores may share no cache, and takes the latest steps first, whose
    /// rows it has just had.
    fn take(&self) -> Tile {
        let (thread, threads) =
            (rayon::current_thread_index().unwrap_or(0), rayon::current_num_threads());
        let mut ready = self.ready.lock().expect("nothing panics under the lock");
        let rank = |&index: &usize| {
            let Tile { level, place } = ready[index];
            (((2 * place + 1) * threads / (2 * self.places)).abs_diff(thread), Reverse(level))
        };
        let best = (0..ready.len()).min_by_key(rank).expect("each task has brought a tile");
        ready.swap_remove(best)
    }

    fn start<'a>(&'a self, tile: Tile, scope: &rayon::Scope<'a>) {
        self.ready.lock().expect("nothing panics under the lock").push(tile);
        scope.spawn(move |scope| {
            let tile = self.take();
            (self.work)(tile);
            let level = tile.level + 1;
            for place in [tile.place.wrapping_sub(1), tile.place + 1] {
                if level < self.levels
                    && place < self.places
                    && self.waiting[level * self.places + place].fetch_sub(1, Ordering::AcqRel) == 1
                {
                    self.start(Tile { level, place }, scope);
                }
            }
        });
    }
}
