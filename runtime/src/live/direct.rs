//! The direct sound: the part of the source that is in sight, and what comes of the rest round
//! edges or through walls.

use super::detour::Detour;
use super::{Ends, Surroundings};
use crate::Direct;
use crate::lookup::direct::shadow::kurze_anderson;
use crate::lookup::direct::{apparent_spread, spreading};
use glam::{Vec2, Vec3};
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands, CENTRES_HZ};
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, energy_to_db};
use sonobake_trace::Scene;
use std::array::from_fn;

/// The points that stand for a source's outline. They are always the same, so they add no noise.
const POINTS: usize = 32;

/// The turn from each point to the next: the golden angle.
const TURN: Vec2 = Vec2::new(-0.737_368_9, 0.675_490_3);

/// What the listener sees of the disc that a source shows.
struct Sight {
    share: f32,
    /// How far the middle of what is seen lies from the middle of the whole.
    shift: Vec3,
    /// One of the points that are seen.
    point: Option<Vec3>,
}

impl Sight {
    /// Even a point is given some size, so that it goes behind an edge by degrees.
    fn of(scene: &Scene, ends: &Ends, toward: Vec3) -> Self {
        let (radius, (u, v)) =
            (ends.radiation.radius.max(NEAREST_M), toward.any_orthonormal_pair());
        let (mut whole, mut seen, mut point) = ((0.0, Vec3::ZERO), (0.0, Vec3::ZERO), None);
        let mut arm = Vec2::X;
        for index in 0..POINTS {
            arm = TURN.rotate(arm);
            let offset = (u * arm.x + v * arm.y) * radius * (index as f32 / POINTS as f32).sqrt();
            // What reaches through the floor or a wall is no part of the source.
            if !scene.is_clear(ends.source, ends.source + offset) {
                continue;
            }
            whole = (whole.0 + 1.0, whole.1 + offset);
            if scene.is_clear(ends.listener, ends.source + offset) {
                seen = (seen.0 + 1.0, seen.1 + offset);
                point = point.or(Some(ends.source + offset));
            }
        }
        let shift = point.map_or(Vec3::ZERO, |_| seen.1 / seen.0 - whole.1 / whole.0);
        Self { share: seen.0 / whole.0, shift, point }
    }
}

/// Sound that comes one way.
struct Part {
    energy: Bands,
    length: f32,
    /// The unit vector along the way from the listener, and from the source.
    headings: [Vec3; 2],
}

pub(super) fn hear(
    around: &Surroundings,
    ends: &Ends,
    detour: &mut Detour,
    elapsed_s: f32,
) -> Direct {
    let (scene, radius) = (&around.scene, ends.radiation.radius);
    let (toward, distance) = (ends.source - ends.listener).normalize_and_length();
    let (sight, free) = (Sight::of(scene, ends, toward), spreading(distance, radius));
    let hidden = 1.0 - sight.share;

    let seen_at = (ends.source + sight.shift - ends.listener).normalize_or_zero();
    let energy = [sight.share * free; BANDS];
    let seen = Part { energy, length: distance, headings: [seen_at, -toward] };

    let mut round = Part { energy: [0.0; BANDS], length: distance, headings: [toward, -toward] };
    if let Some(way) = detour.follow(scene, ends, sight.point, elapsed_s) {
        let fresnel = |hz: f32| 2.0 * (way.length() - distance).max(0.0) * hz / SPEED_OF_SOUND;
        let spread = spreading(distance.max(0.75 * way.length()), radius);
        let energy = CENTRES_HZ.map(|hz| hidden * spread * kurze_anderson(fresnel(hz)));
        round = Part { energy, length: way.length(), headings: way.headings() };
    }

    // It counts for what it has over the way round, so the edge of a thin wall shows no step.
    let is_behind = !scene.is_clear(ends.listener, ends.source);
    let passed =
        if is_behind { scene.transmission(ends.listener, ends.source) } else { [0.0; BANDS] };
    let energy = from_fn(|band| (hidden * free * passed[band] - round.energy[band]).max(0.0));
    let through = Part { energy, length: distance, headings: [toward, -toward] };

    let mut parts = [seen, round, through];
    for Part { energy, length, headings } in &mut parts {
        let sent = if distance > 0.0 { ends.radiation.energy_toward(headings[1]) } else { 1.0 };
        let air = around.air_passes(*length);
        *energy = from_fn(|band| energy[band] * sent * air[band]);
    }
    let energy: Bands = from_fn(|band| parts.iter().map(|part| part.energy[band]).sum());
    let share = |part: &Part| part.energy[BAND_1KHZ] / energy[BAND_1KHZ].max(f32::MIN_POSITIVE);
    let extra: f32 = parts.iter().map(|part| share(part) * (part.length - distance)).sum();
    let direction: Vec3 = parts.iter().map(|part| share(part) * part.headings[0]).sum();
    // An edge that hides a part of the source narrows what is heard of it.
    let width = (1.0 - share(&parts[0]) * hidden).max(0.0).sqrt();
    Direct {
        delay_s: (distance + extra) / SPEED_OF_SOUND,
        gain_db: energy.map(energy_to_db),
        direction: if distance > 0.0 { direction.normalize_or(toward).into() } else { [0.0; 3] },
        spread: apparent_spread(radius * width, distance + extra).max(1.0 - distance / NEAREST_M),
    }
}
