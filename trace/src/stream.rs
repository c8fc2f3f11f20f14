//! Many rays side by side, each of their numbers in a column.
//!
//! Along one ray every step waits for the one before, and no branch can be foreseen. A stream takes
//! all its rays through one stage before the next. So arithmetic fills the lanes, and what is done
//! ray by ray overlaps in the processor.

use std::ops::{Index, IndexMut, Range};

use glam::Vec3;

use crate::Ray;
use crate::lanes::{LANES, Lanes, Vector};

/// The most rays in a stream. All that is known of them fits the first-level cache.
pub(crate) const STREAM: usize = RaySet::BITS as usize;

const ROWS: usize = STREAM / LANES;

/// Some rays of a stream, a bit for each.
pub(crate) type RaySet = u64;

/// The rays of a set, in rising order.
#[inline(always)]
pub(crate) fn each_ray(mut set: RaySet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (set != 0).then(|| {
            let ray = set.trailing_zeros() as usize;
            set &= set.wrapping_sub(1);
            ray
        })
    })
}

/// The rays of one row whose lanes are in `mask`.
#[inline(always)]
pub(crate) fn of_row(row: usize, mask: u32) -> RaySet {
    RaySet::from(mask) << (row % ROWS * LANES)
}

/// One value for each ray. Indices wrap round, so they need no check.
#[derive(Clone)]
#[repr(C, align(32))]
pub(crate) struct Column<T = f32>([T; STREAM]);

impl<T: Clone> Column<T> {
    pub(crate) fn filled(value: T) -> Self {
        Self(std::array::from_fn(|_| value.clone()))
    }

    /// The values of the eight rays of a row.
    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[T; LANES] {
        &self.0.as_chunks().0[row % ROWS]
    }
}

impl Column {
    #[inline(always)]
    pub(crate) fn load<L: Lanes>(&self, row: usize) -> L {
        L::load(self.row(row))
    }

    #[inline(always)]
    pub(crate) fn store<L: Lanes>(&mut self, row: usize, lanes: L) {
        self.0.as_chunks_mut().0[row % ROWS] = lanes.row();
    }
}

impl<T: Clone + Default> Default for Column<T> {
    fn default() -> Self {
        Self::filled(T::default())
    }
}

impl<T> Index<usize> for Column<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, ray: usize) -> &T {
        &self.0[ray % STREAM]
    }
}

impl<T> IndexMut<usize> for Column<T> {
    #[inline(always)]
    fn index_mut(&mut self, ray: usize) -> &mut T {
        &mut self.0[ray % STREAM]
    }
}

/// One vector for each ray.
#[derive(Default)]
pub(crate) struct Vectors([Column; 3]);

impl Vectors {
    #[inline(always)]
    pub(crate) fn get(&self, ray: usize) -> Vec3 {
        let [x, y, z] = &self.0;
        Vec3::new(x[ray], y[ray], z[ray])
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, ray: usize, vector: Vec3) {
        let [x, y, z] = &mut self.0;
        (x[ray], y[ray], z[ray]) = vector.into();
    }

    #[inline(always)]
    pub(crate) fn load<L: Lanes>(&self, row: usize) -> Vector<L> {
        let [x, y, z] = &self.0;
        Vector { x: x.load(row), y: y.load(row), z: z.load(row) }
    }

    #[inline(always)]
    pub(crate) fn store<L: Lanes>(&mut self, row: usize, vector: Vector<L>) {
        let [x, y, z] = &mut self.0;
        x.store(row, vector.x);
        y.store(row, vector.y);
        z.store(row, vector.z);
    }
}

/// The rays. Those from `count` on mean nothing, though the last row computes with them.
#[derive(Default)]
pub(crate) struct Stream {
    pub(crate) count: usize,
    pub(crate) origin: Vectors,
    pub(crate) direction: Vectors,
    pub(crate) reach: Column,
}

impl Stream {
    #[inline(always)]
    pub(crate) fn all(&self) -> RaySet {
        RaySet::MAX.unbounded_shr((STREAM - self.count) as u32)
    }

    /// The rows that hold a ray.
    #[inline(always)]
    pub(crate) fn rows(&self) -> Range<usize> {
        0..self.count.div_ceil(LANES).min(ROWS)
    }

    #[inline(always)]
    pub(crate) fn get(&self, ray: usize) -> Ray {
        Ray::new(self.origin.get(ray), self.direction.get(ray)).within(self.reach[ray])
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, ray: Ray) {
        self.origin.set(index, ray.origin);
        self.direction.set(index, ray.direction);
        self.reach[index] = ray.reach;
    }
}
