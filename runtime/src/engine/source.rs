//! What the handle knows of one source or ambience.

use super::plan::Memory;
use super::validate;
use crate::lookup::Radiation;
use crate::{AmbienceParameters, Direct, Emitter, Error, Lookup, Reverb, SourceParameters};
use glam::{DVec3, Vec3};
use sonobake_format::bands::BANDS;
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, db_to_energy, distance_db, energy_to_db};

pub(super) struct Source {
    /// `None` for an ambience that the present pack does not have.
    pub voice: Option<usize>,
    pub kind: Kind,
    pub gain: f32,
    /// The mean square of its samples.
    pub power: f32,
    /// It is fading out, or its last sound is on its way.
    pub is_removed: bool,
    /// `heard` is behind what the game has set.
    pub is_stale: bool,
    /// For an ambience, only the reverberation that its send feeds.
    pub heard: SourceParameters,
    /// How much its own motion has lengthened the direct path, in seconds.
    pub receded_s: f64,
    /// The direct delay and the listener's position when it was last heard.
    last: Option<(f32, DVec3)>,
    pub memory: Memory,
}

pub(super) enum Kind {
    /// A point source whose parameters the game gives.
    Given,
    /// A point source that is looked up.
    Placed(Emitter),
    Ambience(Box<Ambience>),
}

#[derive(Clone)]
pub(super) struct Ambience {
    pub name: String,
    /// Its place in the present pack, if it has one.
    pub index: Option<usize>,
    pub is_given: bool,
    pub density: Option<f32>,
    pub heard: AmbienceParameters,
}

impl Source {
    pub(super) fn new(voice: Option<usize>, kind: Kind, gain: f32, power: f32) -> Self {
        Self {
            voice,
            kind,
            gain,
            power,
            is_removed: false,
            is_stale: true,
            heard: SourceParameters::default(),
            receded_s: 0.0,
            last: None,
            memory: Memory::default(),
        }
    }

    pub(super) fn is_ambience(&self) -> bool {
        matches!(self.kind, Kind::Ambience(_))
    }

    /// The mean square of what it emits. An ambience's send has its level in it already.
    pub(super) fn emitted_power(&self) -> f32 {
        let level = match &self.kind {
            Kind::Ambience(ambience) => db_to_energy(ambience.heard.level_db.min(0.0)),
            Kind::Given | Kind::Placed(_) => 1.0,
        };
        self.gain * self.gain * self.power * level
    }

    /// Brings `heard` up to date. After an error, the source sounds as it did.
    pub(super) fn refresh(
        &mut self,
        listener: [f64; 3],
        lookup: Option<&mut Lookup>,
    ) -> Result<(), Error> {
        match &mut self.kind {
            // No delay at all means that the game does not want one, and tells nothing of distance.
            Kind::Given if self.heard.direct.delay_s == 0.0 => {}
            Kind::Given => {
                let distance = self.heard.direct.delay_s * SPEED_OF_SOUND;
                widen_near_the_head(&mut self.heard.direct, distance);
            }
            Kind::Placed(emitter) => {
                let mut heard = match lookup {
                    Some(lookup) => lookup.source(listener, emitter)?,
                    None => in_the_open(listener.into(), emitter),
                };
                let distance = DVec3::from(listener).distance(emitter.position.into()) as f32;
                widen_near_the_head(&mut heard.direct, distance);
                validate::parameters(&heard)?;
                self.heard = heard;
            }
            Kind::Ambience(ambience) => {
                if let (Some(lookup), Some(index), false) =
                    (lookup, ambience.index, ambience.is_given)
                {
                    ambience.heard = lookup.ambience(listener, index)?;
                }
                let reverb = at_unit_level(&ambience.heard.reverb);
                let heard = SourceParameters { reverb, ..SourceParameters::default() };
                validate::parameters(&heard)?;
                self.heard = heard;
            }
        }
        self.track(listener.into());
        Ok(())
    }

    /// Puts down to the source whatever change of delay the listener's own step does not explain.
    fn track(&mut self, listener: DVec3) {
        let direct = &self.heard.direct;
        if let Some((delay_s, stood)) = self.last.replace((direct.delay_s, listener)) {
            let toward = Vec3::from(direct.direction).normalize_or_zero().as_dvec3();
            let nearer_s = (listener - stood).dot(toward) / f64::from(SPEED_OF_SOUND);
            let step_s = f64::from(direct.delay_s - delay_s) + nearer_s;
            // Anything more is a jump, and would only cost precision.
            if step_s.abs() < 1.0 && direct.delay_s != delay_s {
                self.receded_s += step_s;
            }
        }
    }
}

/// A source that passes through the head must not flip from one ear to the other.
fn widen_near_the_head(direct: &mut Direct, distance: f32) {
    direct.spread = direct.spread.max(1.0 - distance / NEAREST_M);
}

/// How a source sounds with no level around it.
fn in_the_open(listener: DVec3, emitter: &Emitter) -> SourceParameters {
    let offset = DVec3::from(emitter.position) - listener;
    let (direction, distance) =
        (offset.normalize_or_zero().as_vec3(), offset.length().min(1e9) as f32);
    let Emitter { directivity, radius, .. } = *emitter;
    let facing = Vec3::from(emitter.facing).normalize_or(Vec3::NEG_Z);
    let radiated = Radiation { facing, directivity, radius }.energy_toward(-direction);
    let mut heard = SourceParameters::default();
    heard.direct.delay_s = distance / SPEED_OF_SOUND;
    heard.direct.gain_db = [distance_db(distance.max(radius)) + energy_to_db(radiated); BANDS];
    heard.direct.direction = direction.into();
    let sine = if radius > 0.0 { (radius / distance).min(1.0) } else { 0.0 };
    heard.direct.spread = if sine < 1.0 { 0.5 - 0.5 * (1.0 - sine * sine).sqrt() } else { 1.0 };
    heard
}

/// The same decay at 0 dB in every band, from all round and with no predelay.
fn at_unit_level(room: &Reverb) -> Reverb {
    let mut reverb = Reverb::diffuse(room.t30_s, [0.0; BANDS]);
    reverb.mean_free_path_m = room.mean_free_path_m;
    reverb.preset = room.preset;
    reverb.slopes.clone_from(&room.slopes);
    for band in 0..BANDS {
        let total: f32 = room.slopes.iter().map(|slope| db_to_energy(slope.level_db[band])).sum();
        for (index, slope) in reverb.slopes.iter_mut().enumerate() {
            let own = db_to_energy(slope.level_db[band]);
            slope.level_db[band] =
                energy_to_db(if total > 0.0 { own / total } else { f32::from(index == 0) });
        }
    }
    if room.slopes.is_empty() { Reverb::default() } else { reverb }
}
