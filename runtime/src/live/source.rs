//! What is known of one source: its caches, and the parameters that they come to.

use super::detour::Detour;
use super::mirrors::{EARLY_ORDER, MirrorPaths, Route};
use super::response::Response;
use super::{Ends, Surroundings, direct};
use crate::lookup::Radiation;
use crate::{MAX_IMAGES, Reverb, SourceId, SourceParameters};
use glam::Vec3;
use sonobake_format::decay::{SILENT_PROFILE, add_delayed, block_at};
use sonobake_format::quick::sort_few;
use sonobake_format::units::{SPEED_OF_SOUND, db_to_energy, energy_to_db};
use sonobake_trace::{Arrival, Scene};

/// The early response is forgotten this many times as fast as the late one.
const EARLY_PACE: f32 = 3.0;

/// While nothing at all moves, the responses are forgotten at this share of their pace.
const STILL_PACE: f32 = 0.25;

/// What was heard this many metres back along either end's way is forgotten, but in no less than
/// the time.
const REMEMBERED_M: f32 = 4.0;
const SHORTEST_MEMORY_S: f32 = 0.5;

/// An end that moves by more than a metre and this speed has jumped.
const FASTEST_M_PER_S: f32 = 60.0;

/// Rays are counted in a sphere of at least this radius, as the baker counts them.
const CATCHING_M: f32 = 1.5;

pub(super) struct Source {
    pub id: SourceId,
    /// Where the game has put it, and how it radiates.
    pub wanted: (Vec3, Radiation),
    /// `None` until its first update.
    pub heard: Option<SourceParameters>,
    ends: Ends,
    /// The time since either end, or any object, last moved.
    still_s: f32,
    mirrors: MirrorPaths,
    detour: Detour,
    early: Response,
    late: Response,
}

impl Source {
    pub(super) fn new(id: SourceId, (source, radiation): (Vec3, Radiation), seed: u64) -> Self {
        Self {
            id,
            wanted: (source, radiation),
            heard: None,
            ends: Ends { listener: source, source, radiation },
            still_s: f32::INFINITY,
            mirrors: MirrorPaths::default(),
            detour: Detour::new(seed.wrapping_add(id.into())),
            early: Response::new(),
            late: Response::new(),
        }
    }

    /// Takes up new positions and ages the caches. Returns whether they have to start afresh.
    pub(super) fn advance(&mut self, around: &Surroundings, ends: Ends, elapsed_s: f32) -> bool {
        let before = std::mem::replace(&mut self.ends, ends);
        let steps = [[before.listener, ends.listener], [before.source, ends.source]];
        let has_jumped = |&[from, to]: &[Vec3; 2]| {
            from.distance(to) > 1.0 + FASTEST_M_PER_S * elapsed_s
                || !around.scene.is_clear(from, to)
        };
        let is_fresh = self.heard.is_none() || steps.iter().any(has_jumped);
        let travel: f32 = steps.iter().map(|[from, to]| from.distance(*to)).sum();
        let turn =
            before.radiation.facing.distance(ends.radiation.facing) * ends.radiation.directivity;
        let by_motion = (travel / REMEMBERED_M + turn).min(elapsed_s / SHORTEST_MEMORY_S);
        let is_still = !around.has_changed && before == ends;
        self.still_s = if is_still || is_fresh { self.still_s + elapsed_s } else { 0.0 };
        let calm = if self.still_s < around.memory_s { 1.0 } else { STILL_PACE };
        for (response, pace) in [(&mut self.early, EARLY_PACE), (&mut self.late, 1.0)] {
            let by_time = calm * pace * elapsed_s / around.memory_s;
            response.age(if is_fresh { 1.0 } else { by_time.max(by_motion) });
        }
        is_fresh
    }

    /// The centre and the radius of the sphere that catches its rays.
    pub(super) fn sphere(&self) -> (Vec3, f32) {
        (self.ends.source, self.ends.radiation.radius.max(CATCHING_M))
    }

    /// Takes what a ray from the listener has brought, and sends it back the way that it came.
    #[inline]
    pub(super) fn gather(&mut self, scene: &Scene, arrival: &Arrival, batch: usize) {
        let route = arrival.mirrors.and_then(|mirrors| Route::back_along(scene, mirrors.planes()));
        if arrival.order == 0 || route.is_some_and(|route| self.mirrors.keep(scene, route)) {
            return;
        }
        let Ends { listener, source, radiation } = &self.ends;
        let sent = radiation.energy_toward(-arrival.heading);
        let time_s = (arrival.length - listener.distance(*source)).max(0.0) / SPEED_OF_SOUND;
        let is_early = arrival.order as usize <= EARLY_ORDER;
        let response = if is_early { &mut self.early } else { &mut self.late };
        response.add(batch, time_s, arrival.energy.map(|energy| energy * sent), arrival.launch);
    }

    pub(super) fn end_batches(&mut self, count: usize, rays: u32) {
        self.early.end_batches(count, rays);
        self.late.end_batches(count, rays);
    }

    /// How it now sounds, in the level's frame. `routes` are mirrors that the listener sees.
    pub(super) fn hear(
        &mut self,
        around: &Surroundings,
        routes: &[Route],
        mean_free_path_m: f32,
        elapsed_s: f32,
    ) -> SourceParameters {
        // Where nothing has moved, whatever looks like a change is noise.
        if self.still_s < around.memory_s {
            self.forget_before_change();
        }
        let direct = direct::hear(around, &self.ends, &mut self.detour, elapsed_s);
        self.mirrors.try_all(&around.scene, &self.ends, routes);
        let mut images = self.mirrors.hear(around, &self.ends, elapsed_s);

        let straight_s = self.ends.listener.distance(self.ends.source) / SPEED_OF_SOUND;
        let mut response = SILENT_PROFILE;
        let mut gap_s = self.early.add_to(&mut response).min(self.late.add_to(&mut response));
        for image in images.drain(MAX_IMAGES.min(images.len())..) {
            let time_s = (image.delay_s - straight_s).max(0.0);
            response[block_at(time_s)].add(image.gain_db.map(db_to_energy), image.direction.into());
            gap_s = gap_s.min(time_s);
        }
        sort_few(&mut images, |a, b| a.delay_s < b.delay_s);

        let mut reverb = Reverb::default();
        if gap_s.is_finite() {
            let mut profile = SILENT_PROFILE;
            add_delayed(&mut profile, &response, -gap_s);
            let predelay_s = direct.delay_s.max(straight_s + gap_s);
            reverb = Reverb::from_profile(&profile, predelay_s, mean_free_path_m);
            let [level_error, t30_error] = Response::errors([&self.early, &self.late]);
            (reverb.level_error_db, reverb.t30_error) =
                (energy_to_db(1.0 + level_error), t30_error);
        }
        let images = images.into_iter().collect();
        SourceParameters { direct, images, reverb, ..SourceParameters::default() }
    }

    /// A change that either response shows has come to both.
    fn forget_before_change(&mut self) {
        let by_early = self.early.time_since_change().map(|share| share / EARLY_PACE);
        if let Some(share) =
            by_early.into_iter().chain(self.late.time_since_change()).reduce(f32::min)
        {
            self.early.forget_before(share * EARLY_PACE);
            self.late.forget_before(share);
        }
    }
}
