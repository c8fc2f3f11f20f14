//! Follows a batch of rays as a stream, in which a new ray takes the place of each that ends.

use std::ops::Range;

use glam::Vec3;

use super::catch::Catch;
use super::flight::Flight;
use super::leave::Ways;
use super::rain::rain;
use super::{Census, Launcher, Sink, Stats, Tracer};
use crate::bvh::Scratch;
use crate::lanes::{Kernel, Lanes};
use crate::scene::Strikes;
use crate::stream::{STREAM, each_ray};

pub(super) struct Batch<'a, 'b> {
    pub(super) tracer: &'a Tracer<'a>,
    pub(super) origin: Vec3,
    pub(super) seed: u64,
    pub(super) rays: Range<u32>,
    pub(super) census: Option<&'b mut Census>,
    pub(super) sink: Sink<'b>,
}

impl Kernel for Batch<'_, '_> {
    type Output = Stats;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Stats {
        let Self { tracer, origin, seed, mut rays, mut census, sink } = self;
        let (launcher, mut strikes) = (Launcher::new(seed), Strikes::new(tracer.scene));
        let (mut flight, mut ways) = (Flight::default(), Ways::default());
        let (mut catch, mut scratch) = (Catch::default(), Scratch::default());
        let mut stats = Stats { rays: rays.len() as u64, ..Stats::default() };
        flight.rays.count = rays.len().min(if census.is_some() { STREAM / 2 } else { STREAM });
        let (mut ended, mut heavy) = (flight.rays.all(), 0);
        loop {
            ended = flight.split(heavy & !ended, ended);
            for (ray, index) in each_ray(ended).zip(&mut rays) {
                flight.launch(ray, origin, &launcher, index);
                ended ^= 1 << ray;
            }
            flight.remove(ended);
            if flight.rays.count == 0 {
                return stats;
            }
            flight.reach_to::<L>(tracer.longest_m());
            tracer.scene.strike_all::<L>(&mut flight.rays, &mut scratch, &mut strikes);
            catch.pass::<L>(tracer, &mut flight, &mut scratch, sink);
            flight.count::<L>(&strikes, &mut stats);
            heavy = census.as_mut().map_or(0, |census| census.count(&flight, &strikes));
            flight.advance::<L>(&mut strikes, &tracer.air);
            if tracer.settings.rain {
                for ray in 0..flight.rays.count {
                    rain::<L>(tracer, (&mut flight, ray), &strikes.get(ray), sink);
                }
            }
            ways.leave::<L>(tracer, &mut flight, &strikes);
            ended = flight.thin::<L>();
        }
    }
}
