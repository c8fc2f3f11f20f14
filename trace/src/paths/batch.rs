//! Follows several rays in step.
//!
//! Along one ray each division and square root waits for the one before. Taking a few rays through
//! each stage in turn gives the processor work that does not wait.

use std::ops::Range;

use glam::Vec3;
use sonobake_format::units::SPEED_OF_SOUND;

use super::path::Path;
use super::{Arrival, Ear, Launcher, Stats, Tracer};
use crate::lanes::{Kernel, Lanes};

/// The most rays that are in flight at once.
const IN_FLIGHT: usize = 16;

/// Ends a ray that is caught in a lossless gap, where time hardly passes.
const MOST_SEGMENTS: u32 = 1 << 15;

/// It is a kernel so that the arithmetic on bands is compiled for the widest registers.
pub(super) struct Batch<'a, 'b> {
    pub(super) tracer: &'a Tracer<'a>,
    pub(super) origin: Vec3,
    pub(super) seed: u64,
    pub(super) rays: Range<u32>,
    pub(super) sink: &'b mut dyn FnMut(&Arrival),
}

impl Kernel for Batch<'_, '_> {
    type Output = Stats;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Stats {
        let Self { tracer, origin, seed, mut rays, sink } = self;
        let (launcher, longest) = (Launcher::new(seed), tracer.settings.longest_s * SPEED_OF_SOUND);
        let mut ear = Ear { chords: Vec::new(), sink };
        let mut stats = Stats { rays: rays.len() as u64, ..Stats::default() };
        let mut paths = Vec::<Path>::with_capacity(IN_FLIGHT.min(rays.len()));
        let mut strikes = [None; IN_FLIGHT];
        loop {
            let room = IN_FLIGHT - paths.len();
            paths.extend(
                rays.by_ref().take(room).map(|index| Path::launch(origin, &launcher, index)),
            );
            if paths.is_empty() {
                return stats;
            }
            stats.segments += paths.len() as u64;
            for (path, strike) in paths.iter_mut().zip(&mut strikes) {
                path.ray.reach = longest - path.length;
                tracer.scene.strike_in::<L>(&path.ray, strike);
            }
            for (path, strike) in paths.iter_mut().zip(&strikes) {
                path.ray.reach = strike.as_ref().map_or(path.ray.reach, |s| s.stop(&path.ray));
            }
            for path in paths.iter_mut().filter(|path| !(tracer.settings.rain && path.scattered)) {
                tracer.pass_receivers::<L>(path, &mut ear);
            }
            for index in (0..paths.len()).rev() {
                let path = &mut paths[index];
                path.segments += 1;
                let goes_on = match &strikes[index] {
                    Some(strike) => tracer.reflect::<L>(path, strike, &mut ear, &mut stats),
                    None => false,
                };
                if !goes_on || path.segments == MOST_SEGMENTS {
                    paths.swap_remove(index);
                }
            }
        }
    }
}
