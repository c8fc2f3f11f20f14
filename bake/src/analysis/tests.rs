//! The figures against closed forms.

use super::*;
use rand::{RngExt, SeedableRng};
use sonobake_format::bands::CENTRES_HZ;
use std::f32::consts::TAU;

const RATE: u32 = 32_000;

/// Energy falls by this many nepers in one reverberation time.
const NEPERS: f32 = 13.8155;

fn signal(seconds: f32, mut at: impl FnMut(f32) -> f32) -> Vec<f32> {
    (0..(seconds * RATE as f32) as usize).map(|n| at(n as f32 / RATE as f32)).collect()
}

/// Gaussian noise of unit variance.
fn noise(seed: u64) -> impl FnMut() -> f32 {
    let mut random = rand_pcg::Pcg32::seed_from_u64(seed);
    move || {
        (-2.0 * (1.0 - random.random::<f32>()).ln()).sqrt() * (TAU * random.random::<f32>()).cos()
    }
}

fn fall(time: f32, t60_s: f32) -> f32 {
    (-0.5 * NEPERS * time / t60_s).exp()
}

/// Decaying noise of unit energy, over steady noise `floor_db` below its start.
fn decay(t60_s: f32, seconds: f32, floor_db: f32) -> Vec<f32> {
    let (mut tail, mut hiss) = (noise(1), noise(2));
    let (start, floor) = ((NEPERS / t60_s / RATE as f32).sqrt(), 10f32.powf(floor_db / 20.0));
    signal(seconds, |time| start * (tail() * fall(time, t60_s) + floor * hiss()))
}

#[track_caller]
fn assert_near(value: Option<f32>, expected: f32, tolerance: f32) {
    assert!((value.unwrap() - expected).abs() <= tolerance, "{value:?} for {expected}");
}

#[test]
fn an_exponential_has_the_figures_of_its_closed_form() {
    let analysis = analyze(&decay(1.5, 2.5, -200.0), RATE).unwrap();
    let early = |limit_s: f32| 1.0 - (-NEPERS * limit_s / 1.5).exp();
    let clarity = |limit_s| 10.0 * (early(limit_s) / (1.0 - early(limit_s))).log10();
    for band in &analysis.bands[6..] {
        [band.t30_s, band.t20_s].into_iter().for_each(|time| assert_near(time, 1.5, 0.04));
        assert_near(band.edt_s, 1.5, 0.08);
        assert_near(band.c50_db, clarity(0.05), 0.8);
        assert_near(band.c80_db, clarity(0.08), 0.8);
        assert_near(band.d50, early(0.05), 0.04);
        assert_near(band.centre_time_s, 1.5 / NEPERS, 0.007);
        assert_near(Some(band.g_db), 20.0, 0.5);
    }
    assert!(analysis.mixing_time_s.unwrap() < 0.03);
    assert!((8.0..12.5).contains(&analysis.resonance_db), "{}", analysis.resonance_db);
}

#[test]
fn each_band_has_the_decay_of_its_own_tone() {
    for (band, hz) in CENTRES_HZ.into_iter().enumerate() {
        let t60_s = 2.0 - 0.2 * band as f32;
        let tone = signal(2.5, |time| (TAU * hz * time).sin() * fall(time, t60_s));
        assert_near(analyze(&tone, RATE).unwrap().bands[band].t30_s, t60_s, 0.01 * t60_s);
    }
}

#[test]
fn noise_a_fade_padding_or_an_early_cut_changes_no_figure() {
    let clean = analyze(&decay(1.0, 2.0, -200.0), RATE).unwrap();
    let noisy = decay(1.0, 4.0, -50.0);
    let fade = |(n, x): (usize, &f32)| x * fall((n as f32 / RATE as f32 - 2.5).max(0.0), 1.5);
    let faded = noisy.iter().enumerate().map(fade).collect();
    let padded = [vec![0.0; 5000], noisy.clone(), vec![0.0; 100_000]].concat();
    for (case, response) in [noisy, faded, padded, decay(1.0, 0.9, -200.0)].iter().enumerate() {
        let analysis = analyze(response, RATE).unwrap();
        for (band, clean) in analysis.bands.iter().zip(&clean.bands).skip(3) {
            println!("case {case}: {band:?}");
            assert_near(band.t30_s, clean.t30_s.unwrap(), 0.015);
            assert_near(band.c80_db, clean.c80_db.unwrap(), 0.05);
            assert_near(band.centre_time_s, clean.centre_time_s.unwrap(), 0.001);
            assert_near(Some(band.range_db), 50.0, 4.0);
        }
    }
}

#[test]
fn a_figure_that_the_noise_hides_is_withheld_with_the_reason() {
    let band = &analyze(&decay(1.0, 2.0, -40.0), RATE).unwrap().bands[6];
    assert_eq!(band.t30_s, None);
    assert_near(band.t20_s, 1.0, 0.04);
    assert!(band.note.as_ref().unwrap().contains("T30 needs 45"), "{band:?}");

    let mut hiss = noise(3);
    for band in analyze(&signal(2.0, |_| hiss()), RATE).unwrap().bands {
        assert_eq!([band.t30_s, band.t20_s, band.edt_s, band.c80_db], [None; 4]);
    }
}

#[test]
fn two_pulses_have_their_ratio_as_clarity_in_every_band() {
    let mut response = vec![0.0; RATE as usize];
    (response[100], response[100 + RATE as usize / 5]) = (0.5, 0.25);
    let analysis = analyze(&response, RATE).unwrap();
    for band in &analysis.bands {
        assert_near(band.c50_db, 6.02, 0.05);
        assert_near(band.d50, 0.8, 0.005);
        assert_near(band.centre_time_s, 0.04, 0.001);
        assert_near(Some(band.level_db), 10.0 * 0.3125f32.log10(), 0.05);
    }
    assert_eq!(analysis.mixing_time_s, None);
}

#[test]
fn a_lone_pulse_has_no_reverberation_time() {
    let response = signal(1.0, |time| f32::from(time == 0.0));
    for band in analyze(&response, RATE).unwrap().bands {
        assert_eq!(band.t30_s, None, "{band:?}");
    }
}

#[test]
fn a_ringing_tone_stands_out_as_a_resonance() {
    let ring = signal(2.0, |time| 0.002 * (TAU * 1500.0 * time).sin() * fall(time, 1.5));
    let response: Vec<f32> = decay(1.5, 2.0, -200.0).iter().zip(ring).map(|(a, b)| a + b).collect();
    assert!(analyze(&response, RATE).unwrap().resonance_db > 14.0);
}

#[test]
fn what_is_no_response_is_refused_and_a_short_one_does_not_panic() {
    for response in [&[][..], &[0.0; 9], &[1.0, f32::NAN]] {
        assert!(analyze(response, RATE).is_err());
    }
    for (length, scale) in [(1, 1.0), (2, 1e-40), (40, 1e37), (700, 1.0)] {
        let mut hiss = noise(4);
        let response: Vec<f32> = (0..length).map(|_| scale * hiss()).collect();
        let analysis = analyze(&response, 8000).unwrap();
        assert!(!format!("{analysis:?}").contains("NaN"), "{analysis:?}");
    }
}
