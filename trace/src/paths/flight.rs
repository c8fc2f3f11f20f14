//! The rays that are on their way: where each is, what it carries, and when it ends.

use glam::Vec3;
use sonobake_format::bands::{BANDS, Bands};

use super::Stats;
use super::sampling::{Dice, Launcher};
use crate::lanes::{LANES, Lanes};
use crate::scene::Strikes;
use crate::spectrum::{decay, greatest, sum};
use crate::stream::{Column, RaySet, STREAM, Stream, each_ray, of_row};
use crate::{Mirrors, Ray};

/// No ray is followed below this share of its energy, which is -90 dB.
const FLOOR: f32 = 1e-9;

/// Ends a ray that is caught in a lossless gap, where time hardly passes.
const MOST_SEGMENTS: f32 = (1 << 15) as f32;

#[derive(Default)]
pub(super) struct Flight {
    pub(super) rays: Stream,
    /// The energy at the ray's origin, raised to make up for the rays that have ended.
    pub(super) energy: [Column; BANDS],
    /// How likely each band would have been to steer a ray this way, as shares of one.
    pub(super) likelihood: [Column; BANDS],
    /// Metres from the source to the ray's origin.
    pub(super) length: Column,
    /// Metres to the ray's origin since the sound last spread anew, from the source or a face.
    pub(super) run: Column,
    /// The number of reflections.
    pub(super) order: Column,
    /// One if the ray comes straight from being scattered, else zero.
    pub(super) scattered: Column,
    /// The chance that a ray which went this way has not been ended.
    survival: Column,
    fate: Column,
    segments: Column,
    /// The counts and the keys of the rays' dice.
    dice: [Column<u32>; 2],
    pub(super) paths: Column<Path>,
    /// The rays that have `mirrors`.
    pub(super) mirrored: RaySet,
}

/// What a ray has that lanes do not compute with.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// The dice of whatever listens to the ray, so that no receiver alters its way.
    pub(super) observing: Dice,
    pub(super) index: u32,
    pub(super) launch: Vec3,
    pub(super) mirrors: Mirrors,
    pub(super) transmitted: bool,
    /// The band whose odds decide what happens at a face.
    pub(super) band: u8,
}

impl Flight {
    /// Starts the ray of an `index` in a place of the stream.
    #[inline(always)]
    pub(super) fn launch(&mut self, ray: usize, origin: Vec3, launcher: &Launcher, index: u32) {
        let ([dice, observing], launch) = (launcher.dice(index), launcher.direction(index));
        let band = launcher.band(index) as u8;
        self.paths[ray] = Path { observing, index, launch, band, ..Path::default() };
        (self.dice[0][ray], self.dice[1][ray]) = (dice.count, dice.key);
        self.rays.set(ray, Ray::new(origin, launch));
        for (energy, likelihood) in self.energy.iter_mut().zip(&mut self.likelihood) {
            (energy[ray], likelihood[ray]) = (1.0, 1.0 / BANDS as f32);
        }
        let Self { length, run, order, scattered, segments, .. } = self;
        [length, run, order, scattered, segments].into_iter().for_each(|count| count[ray] = 0.0);
        (self.survival[ray], self.fate[ray]) = (1.0, launcher.fate(index));
        self.mirrored |= 1 << ray;
    }

    /// Gives the places of the `ended` rays to the last of the others.
    #[inline(always)]
    pub(super) fn remove(&mut self, mut ended: RaySet) {
        while let Some(ray) = ended.checked_ilog2().map(|ray| ray as usize) {
            ended ^= 1 << ray;
            self.rays.count -= 1;
            self.copy(self.rays.count, ray);
        }
        self.mirrored &= self.rays.all();
    }

    /// Halves the `heavy` rays, as far as there is room. The new halves take the places of `ended`
    /// rays first, and those that are left are returned.
    #[inline(always)]
    pub(super) fn split(&mut self, heavy: RaySet, mut ended: RaySet) -> RaySet {
        for ray in each_ray(heavy) {
            let half = match each_ray(ended).next() {
                Some(place) => place,
                None if self.rays.count < STREAM => self.rays.count,
                None => break,
            };
            ended &= !(1 << half);
            self.rays.count = self.rays.count.max(half + 1);
            self.energy.iter_mut().for_each(|energy| energy[ray] *= 0.5);
            self.copy(ray, half);
            let mut dice = Dice { count: self.dice[0][ray], key: self.dice[1][ray] }.forked();
            self.fate[half] = self.survival[half] * dice.unit();
            (self.dice[0][half], self.dice[1][half]) = (dice.count, dice.key);
        }
        ended
    }

    #[inline(always)]
    fn copy(&mut self, from: usize, to: usize) {
        self.rays.set(to, self.rays.get(from));
        self.paths[to] = self.paths[from].clone();
        self.dice.iter_mut().for_each(|column| column[to] = column[from]);
        self.mirrored = self.mirrored & !(1 << to) | (self.mirrored >> from & 1) << to;
        let Self { length, run, order, scattered, survival, fate, segments, .. } = self;
        let others = [length, run, order, scattered, survival, fate, segments];
        for column in self.energy.iter_mut().chain(&mut self.likelihood).chain(others) {
            column[to] = column[from];
        }
    }

    /// Rolls each ray's dice, once for each column.
    #[inline(always)]
    pub(super) fn roll(&mut self, columns: &mut [Column]) {
        let [counts, keys] = &mut self.dice;
        for units in columns {
            for ray in 0..(self.rays.rows().end * LANES).min(STREAM) {
                let mut dice = Dice { count: counts[ray], key: keys[ray] };
                units[ray] = dice.unit();
                counts[ray] = dice.count;
            }
        }
    }

    #[inline(always)]
    pub(super) fn energy_of(&self, ray: usize) -> Bands {
        std::array::from_fn(|band| self.energy[band][ray])
    }

    #[inline(always)]
    fn energy_in<L: Lanes>(&self, row: usize) -> [L; BANDS] {
        let mut bands = [L::splat(0.0); BANDS];
        for (lanes, column) in bands.iter_mut().zip(&self.energy) {
            *lanes = column.load(row);
        }
        bands
    }

    /// Lets each ray reach until its whole path is `longest` metres.
    #[inline(always)]
    pub(super) fn reach_to<L: Lanes>(&mut self, longest: f32) {
        for row in self.rays.rows() {
            self.rays.reach.store(row, L::splat(longest) - self.length.load(row));
        }
    }

    /// Adds the segments that lie between two faces to the mean free path.
    #[inline(always)]
    pub(super) fn count<L: Lanes>(&self, strikes: &Strikes<'_>, stats: &mut Stats) {
        let mut counts = self.order.clone();
        each_ray(strikes.missed).for_each(|ray| counts[ray] = 0.0);
        let (end, zero) = (self.rays.count, L::splat(0.0));
        (end..end.next_multiple_of(LANES)).for_each(|ray| counts[ray] = 0.0);
        let (mut weights, mut lengths) = (zero, zero);
        for row in self.rays.rows() {
            let (counts, weight) = (counts.load(row), sum(self.energy_in::<L>(row)));
            weights = weights + zero.if_less(counts, weight, zero);
            lengths = lengths + zero.if_less(counts, weight * strikes.distance.load(row), zero);
        }
        stats.segments += end as u64;
        stats.free_path_sum += f64::from(sum(lengths.row()));
        stats.free_path_weight += f64::from(sum(weights.row()));
    }

    /// Takes each ray to its end, through air that takes a share of its energy in each metre.
    #[inline(always)]
    pub(super) fn advance<L: Lanes>(&mut self, strikes: &mut Strikes<'_>, air: &Bands) {
        each_ray(strikes.missed).for_each(|ray| self.rays.reach[ray] = 0.0);
        let rows = self.rays.rows();
        let Stream { origin, direction, reach, .. } = &mut self.rays;
        for row in rows {
            let distance = reach.load::<L>(row);
            origin.store(row, origin.load(row) + direction.load(row) * distance);
            self.length.store(row, self.length.load::<L>(row) + distance);
            self.run.store(row, self.run.load::<L>(row) + distance);
            strikes.distance.store(row, strikes.distance.load::<L>(row) - distance);
            if *air != [0.0; BANDS] {
                for (energy, &rate) in self.energy.iter_mut().zip(air) {
                    energy.store(row, energy.load::<L>(row) * decay(L::splat(rate), distance));
                }
            }
        }
    }

    /// Russian roulette, which returns the rays that end. The share that go on is the fourth root
    /// of their energy: a tenth at -40 dB. Fates are spread evenly, so the thinning itself adds
    /// almost no noise.
    #[inline(always)]
    pub(super) fn thin<L: Lanes>(&mut self) -> RaySet {
        let mut going = 0;
        for row in self.rays.rows() {
            let (bands, before) = (self.energy_in::<L>(row), self.survival.load::<L>(row));
            let energy = greatest(bands) * before;
            let survival = energy.sqrt().sqrt().min(before);
            let gain = before / survival;
            for (column, lanes) in self.energy.iter_mut().zip(bands) {
                column.store(row, lanes * gain);
            }
            let segments = self.segments.load::<L>(row) + L::splat(1.0);
            self.survival.store(row, survival);
            self.segments.store(row, segments);
            let lives = self.fate.load::<L>(row).lt(survival) & L::splat(FLOOR).lt(energy);
            going |= of_row(row, lives & segments.lt(L::splat(MOST_SEGMENTS)));
        }
        self.rays.all() & !going
    }
}
