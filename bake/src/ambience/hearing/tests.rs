//! Listening to plane waves, whose arrivals are known.

use super::*;
use crate::ambience::pulses::SIGMA_STEPS;
use sonobake_format::ambience::rank_densities;
use sonobake_format::units::energy_to_db;

const EVENTS: usize = 8;
const SLOT: usize = SLOT_STEPS / STEPS_A_SAMPLE;

/// Each arrival is a delay in steps, an amplitude and a direction. Each lane hears them a little
/// later than the one before, so that they fall everywhere between samples and between hops.
fn hear(arrivals: &[(f32, f32, Vec3)], width: Width) -> [Heard; LANES] {
    let sigma = SIGMA_STEPS / STEPS_A_SAMPLE as f32;
    let sample = |index: usize| {
        let mut sample = Sample { pressure: [0.0; LANES], gradient: [[0.0; LANES]; 3] };
        for lane in 0..LANES {
            for &(delay, amplitude, from) in arrivals {
                let step =
                    (index % SLOT * STEPS_A_SAMPLE) as f32 - 45.0 - delay - 4.28 * lane as f32;
                let at = |x: f32| {
                    (x, amplitude * (-0.5 * x * x).exp() * f32::from(index < EVENTS * SLOT))
                };
                let (x, bell) = at(step / SIGMA_STEPS);
                sample.pressure[lane] += (1.0 - x * x) * bell;
                let (x, bell) = at((step - 1.0) / SIGMA_STEPS);
                for axis in 0..3 {
                    sample.gradient[axis][lane] += from[axis] * (x * x - 3.0) * x / sigma * bell;
                }
            }
        }
        sample
    };
    let samples: Vec<Sample> =
        (0..(EVENTS * SLOT + CHUNK).next_multiple_of(CHUNK)).map(sample).collect();
    let mut group = Group::default();
    group.listen(&Ear::new(1.0, EVENTS, width), &samples);
    group.finish()
}

#[test]
fn one_pulse_is_one_arrival_wherever_it_falls() {
    let from = Vec3::new(0.6, 0.0, -0.8);
    for heard in hear(&[(0.0, 0.05, from)], Width::chosen()) {
        let energy = heard.energy / EVENTS as f32;
        assert!((energy_to_db(energy) + 26.02).abs() < 0.2, "{energy}");
        let texture = heard.histogram.texture(EVENTS as f32, energy);
        assert!((texture.density - 1.0).abs() < 1e-3, "{}", texture.density);
        let mean = harmonics::mean_direction(&heard.harmonics) / heard.harmonics[0];
        assert!(mean.distance(from) < 0.02, "{mean}");
    }
}

#[test]
fn an_echo_is_told_from_the_direct_sound_by_loudness_and_side() {
    for delay in [33.0, 52.5, 120.0] {
        for heard in hear(&[(0.0, 1.0, Vec3::X), (delay, -0.4, Vec3::Y)], Width::chosen()) {
            let texture = heard.histogram.texture(EVENTS as f32, heard.energy / EVENTS as f32);
            assert_eq!(rank_densities(texture.density)[14..16], [0.5, 0.0], "{delay}");
            let echo_db = texture.ranks_db[13] - texture.ranks_db[12];
            assert!((echo_db + 7.96).abs() < 0.7, "{echo_db} after {delay}");
            assert!(texture.contrast.x > 0.1 && texture.contrast.y < -0.1);
        }
    }
}

#[test]
fn every_vector_width_hears_the_same_bits() {
    let arrivals = [(0.0, 1.0, Vec3::X), (12.9, 0.7, Vec3::Z), (27.3, -0.5, Vec3::Y)];
    let text = |width| {
        let heard = hear(&arrivals, width);
        format!(
            "{:?}",
            heard.each_ref().map(|heard| (heard.energy, heard.harmonics, &heard.histogram))
        )
    };
    for width in Width::available().chain([Width::Avx512]) {
        assert_eq!(text(width), text(Width::Portable));
    }
}
