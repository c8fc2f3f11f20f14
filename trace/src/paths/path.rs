//! One ray on its way: where it is, what it carries, and how it leaves a face.

use glam::Vec3;
use sonobake_format::bands::{BANDS, Bands};

use super::sampling::{Dice, Launcher};
use crate::lanes::Lanes;
use crate::scene::{Outcome, Outcomes, Strike};
use crate::spectrum::{flushed, greatest, sum};
use crate::{Mirrors, Ray, Scene};

/// No ray is followed below this share of its energy, which is -90 dB.
const FLOOR: f32 = 1e-9;

pub(super) struct Path {
    pub(super) ray: Ray,
    /// The energy at the ray's origin, raised to make up for the rays that have ended.
    pub(super) energy: Bands,
    /// Metres from the source to the ray's origin.
    pub(super) length: f32,
    /// Metres to the ray's origin since the sound last spread anew, from the source or a face.
    pub(super) run: f32,
    pub(super) index: u32,
    pub(super) launch: Vec3,
    pub(super) order: u32,
    pub(super) mirrors: Option<Mirrors>,
    pub(super) transmitted: bool,
    /// Whether the ray comes straight from being scattered.
    pub(super) scattered: bool,
    /// The band whose odds decide what happens at a face.
    band: usize,
    /// How likely each band would have been to steer a ray this way, as shares of one.
    likelihood: Bands,
    /// The chance that a ray which went this way has not been ended.
    survival: f32,
    fate: f32,
    dice: Dice,
    /// The dice of whatever listens to the ray, so that no receiver alters its way.
    pub(super) observing: Dice,
    pub(super) segments: u32,
}

impl Path {
    pub(super) fn launch(origin: Vec3, launcher: &Launcher, index: u32) -> Self {
        let [dice, observing] = launcher.dice(index);
        let launch = launcher.direction(index);
        Self {
            ray: Ray::new(origin, launch),
            energy: [1.0; BANDS],
            length: 0.0,
            run: 0.0,
            index,
            launch,
            order: 0,
            mirrors: Some(Mirrors::default()),
            transmitted: false,
            scattered: false,
            band: launcher.band(index),
            likelihood: [1.0 / BANDS as f32; BANDS],
            survival: 1.0,
            fate: launcher.fate(index),
            dice,
            observing,
            segments: 0,
        }
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, distance: f32) {
        self.ray.origin = self.ray.at(distance);
        self.length += distance;
        self.run += distance;
    }

    /// Leaves the face that the ray has advanced to, by one of the three ways.
    #[inline(always)]
    pub(super) fn leave<L: Lanes>(
        &mut self,
        scene: &Scene,
        strike: &Strike<'_>,
        outcomes: &Outcomes,
    ) {
        let band = self.band % BANDS;
        let roll = self.dice.unit() - outcomes.transmitted.chance[band];
        if roll < 0.0 {
            let crossed = self.cross(scene, *strike, outcomes.transmitted);
            return self.weigh::<L>(&crossed);
        }
        self.order += 1;
        self.scattered = roll < outcomes.scattered.chance[band];
        if self.scattered {
            self.ray.direction = self.dice.lambert(strike.normal);
            self.weigh::<L>(&outcomes.scattered);
            (self.run, self.mirrors) = (0.0, None);
        } else {
            let direction = self.ray.direction.reflect(strike.normal);
            // One Newton step keeps the length from drifting over thousands of reflections.
            self.ray.direction = direction * (1.5 - 0.5 * direction.length_squared());
            self.weigh::<L>(&outcomes.mirrored);
            self.mirrors = self.mirrors.and_then(|mirrors| mirrors.then(strike.plane));
        }
    }

    #[cold]
    fn cross(&mut self, scene: &Scene, strike: Strike<'_>, outcome: Outcome) -> Outcome {
        let (share, beyond) = scene.cross_wall(self.ray, strike);
        self.advance(beyond);
        (self.transmitted, self.scattered, self.mirrors) = (true, false, None);
        Outcome { share, ..outcome }
    }

    /// One ray serves all bands, though their odds differ. Dividing by the mean of the bands'
    /// odds for the whole path, not by the steering band's alone, keeps every weight under eight
    /// (the balance heuristic; Wilkie et al., "Hero wavelength spectral sampling", 2014).
    #[inline(always)]
    fn weigh<L: Lanes>(&mut self, outcome: &Outcome) {
        let likelihood = L::load(&self.likelihood) * L::load(&outcome.chance);
        let scale = L::splat(1.0 / sum(likelihood.row()).max(1e-12));
        self.likelihood = flushed((likelihood * scale).row());
        self.energy = flushed((L::load(&self.energy) * L::load(&outcome.share) * scale).row());
    }

    /// Russian roulette. The share of rays that go on is the fourth root of their energy: a
    /// tenth at -40 dB. Fates are spread evenly, so the thinning itself adds almost no noise.
    #[inline(always)]
    pub(super) fn survives<L: Lanes>(&mut self) -> bool {
        let energy = greatest(self.energy) * self.survival;
        let survival = energy.sqrt().sqrt().min(self.survival);
        self.energy = (L::load(&self.energy) * L::splat(self.survival / survival)).row();
        self.survival = survival;
        survival > self.fate && energy > FLOOR
    }
}
