//! Binaural output keeps a head's own cues, and a head that cannot be used is refused.

use crate::rig::{RATE, REVERBS, Rig, bearing, energy_db, in_the_open, settings, spectrum_at};
use crate::support::{Folder, data};
use glam::DVec2;
use sonobake_runtime::{Head, HeadResponse, Layout, Listener};
use std::f64::consts::TAU;

/// How many microseconds the left ear leads by, from 100 Hz to 1 kHz, and how many dB louder it is.
fn cues(ears: &[Vec<f32>], rate: u32) -> (f64, f64) {
    let cross = |hz: f64| {
        let [left, right] = [0, 1].map(|ear| spectrum_at(&ears[ear], hz, rate));
        (hz, right.rotate(left * DVec2::new(1.0, -1.0)))
    };
    let spectrum: Vec<_> = (5..=50).map(|step| cross(20.0 * f64::from(step))).collect();
    let correlation = |lag: i32| -> f64 {
        let turned =
            |&(hz, value)| DVec2::from_angle(TAU * hz * 1e-6 * f64::from(lag)).rotate(value);
        spectrum.iter().map(turned).sum::<DVec2>().x
    };
    let lag = (-1000..=1000).max_by(|&a, &b| correlation(a).total_cmp(&correlation(b))).unwrap();
    (lag.into(), energy_db(&ears[0]) - energy_db(&ears[1]))
}

fn ears(head: &Head, rate: u32, facing: f32, source: f32) -> Vec<Vec<f32>> {
    let mut settings = settings(REVERBS[0], Layout::Binaural);
    (settings.head, settings.sample_rate) = (head.clone(), rate);
    let mut rig = Rig::with(&settings);
    let mut listener = Listener::at([0.0; 3]);
    listener.facing = bearing(facing);
    rig.engine.set_listener(&listener).unwrap();
    rig.response(&in_the_open(bearing(source), 1.0), 0.02)
}

#[test]
fn the_built_in_head_has_a_spheres_delay_and_turns_with_the_listener() {
    let head = Head::default();
    for degrees in [0.0, 30.0, 90.0, -60.0f32] {
        let (delay_us, level_db) = cues(&ears(&head, RATE, 0.0, degrees), RATE);
        // For long waves, a sphere's delay is three radii times the sine (Kuhn, 1977).
        let expected = 3.0 * 0.0875 / 343e-6 * f64::from(degrees.to_radians().sin());
        assert!((delay_us - expected).abs() <= 0.12 * expected.abs(), "{degrees}: {delay_us}");
        assert!(level_db * f64::from(degrees.signum()) > 0.07 * f64::from(degrees.abs()) - 0.01);
        let turned = cues(&ears(&head, RATE, 140.0, 140.0 + degrees), RATE);
        assert!((turned.0 - delay_us).abs() < 2.0 && (turned.1 - level_db).abs() < 0.01);
    }
}

/// Degrees to the left, with the file's own cues there as h5py and NumPy give them.
type Cues = [(f32, f64, f64); 4];

const FILES: [(&str, Cues); 3] = [
    (
        "mit_kemar/MIT_KEMAR_normal_pinna.sofa",
        [(30.0, 350.0, 8.4), (90.0, 721.0, 11.8), (135.0, 492.0, 9.9), (-60.0, -624.0, -13.9)],
    ),
    (
        "cipic_003/CIPIC_subject_003_hrir_final.sofa",
        [(30.0, 430.0, 11.7), (80.0, 808.0, 18.7), (135.0, 556.0, 11.3), (-65.0, -706.0, -16.2)],
    ),
    (
        "th_koeln/FHK_HRIR_L2354.sofa",
        [(30.3, 358.0, 8.9), (90.0, 797.0, 12.6), (135.0, 580.0, 12.7), (-59.7, -704.0, -14.6)],
    ),
];

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn each_measured_head_keeps_its_own_delay_and_level_between_the_ears() {
    for (name, truths) in FILES {
        let head =
            Head::from_sofa(&std::fs::read(data().join("hrtf").join(name)).unwrap()).unwrap();
        for ((degrees, delay_us, level_db), rate) in
            truths.into_iter().zip([RATE, RATE, 96_000, 44_100])
        {
            let found = cues(&ears(&head, rate, 0.0, degrees), rate);
            println!("{name}, {degrees}: {found:.1?} for {delay_us}, {level_db}");
            assert!((found.0 / delay_us - 1.0).abs() < 0.15, "{name}, {degrees}: {found:?}");
            assert!((found.1 - level_db).abs() < 3.0, "{name}, {degrees}: {found:?}");
        }
    }
}

#[test]
fn a_heads_separate_delays_are_applied_and_half_a_head_is_refused() {
    let click = [0.0, 0.0, 1.0, 0.0];
    let measure = |step: u16| {
        let direction = bearing(5.0 * f32::from(step));
        let mut response = HeadResponse::new(direction, &click, &click);
        response.delays = [100.0 + 12.0 * direction[0], 100.0 - 12.0 * direction[0]];
        response
    };
    let ring: Vec<_> = (0..72).map(measure).collect();
    let head = Head::from_responses(&ring, RATE).unwrap();
    let delay_us = cues(&ears(&head, RATE, 0.0, 90.0), RATE).0;
    assert!((delay_us - 500.0).abs() < 25.0, "{delay_us}");
    let refusal = Head::from_responses(&ring[..36], RATE).unwrap_err().to_string();
    assert!(refusal.contains("all round"), "{refusal}");
}

const IR: &str = "ir level.pack --listener 0,0,0 --source -2,0,0 -o ir.wav";

fn open_air() -> Folder {
    Folder::baked("[bake]\nair = false\nbounds = { min = [-5, -5, -5], max = [5, 5, 5] }")
}

#[test]
fn a_file_that_is_no_head_is_refused_by_name() {
    let folder = open_air();
    folder.write("text.sofa", "not a head");
    assert!(folder.error(&format!("{IR} --hrtf text.sofa")).contains("text.sofa: the SOFA file"));
    assert!(folder.error(&format!("{IR} --hrtf gone.sofa")).contains("gone.sofa"));
    assert!(folder.error(&format!("{IR} --hrtf text.sofa --layout 5.1")).contains("headphones"));
    assert!(!folder.path("ir.wav").exists());
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs SONOBAKE_TEST_DATA")]
fn the_command_plays_a_sofa_file_and_refuses_a_damaged_one() {
    let (folder, (name, truths)) = (open_air(), FILES[0]);
    let bytes = std::fs::read(data().join("hrtf").join(name)).unwrap();
    folder.write("head.sofa", &bytes);
    folder.ok(&format!("{IR} --hrtf head.sofa"));
    assert!((cues(&folder.wav("ir.wav").0, RATE).1 - truths[1].2).abs() < 3.0);

    let mut garbled = bytes.clone();
    garbled[600_000..600_100].fill(0xff);
    for damaged in [&bytes[..100], &bytes[..20_000], &bytes[..bytes.len() / 2], &garbled] {
        folder.write("head.sofa", damaged);
        let message = folder.error(&format!("{IR} --hrtf head.sofa"));
        assert!(message.contains("cannot be used") && !message.contains("panicked"), "{message}");
    }
}
