use super::super::{BLOCK, SILENT_FRAMES};
use super::*;
use sonobake_format::units::db_to_energy;

fn response(shelves: &Shelves, setting: Equaliser) -> Vec<f32> {
    let mut bank = EqualiserBank::default();
    let mut samples = Vec::new();
    for block in 0..200 {
        let mut frames = SILENT_FRAMES;
        frames[0].0[0] = f32::from(block == 0);
        bank.settings = [[setting; 16]; 2];
        bank.run(shelves, &mut frames);
        samples.extend((0..BLOCK).map(|frame| frames[frame].0[0]));
    }
    samples
}

fn gain_db(response: &[f32], cycles_per_sample: f32) -> f32 {
    let (mut re, mut im) = (0.0, 0.0);
    for (index, &sample) in response.iter().enumerate() {
        let angle = std::f64::consts::TAU * f64::from(cycles_per_sample) * index as f64;
        re += f64::from(sample) * angle.cos();
        im += f64::from(sample) * angle.sin();
    }
    10.0 * (re * re + im * im).log10() as f32
}

#[test]
fn a_flat_equaliser_is_a_gain() {
    let shelves = Shelves::new(48_000);
    let samples = response(&shelves, shelves.design(&[0.25; BANDS]));
    assert!((samples[0] - 0.5).abs() < 1e-6);
    assert!(samples[1..].iter().all(|sample| sample.abs() < 1e-6));
}

#[test]
fn each_band_has_the_asked_gain_at_every_rate() {
    let wall = [-12.0, -18.0, -24.0, -30.0, -36.0, -42.0, -48.0, -54.0];
    let air = [0.0, 0.0, -0.1, -0.3, -0.5, -1.0, -3.0, -10.5];
    let panel = [-6.0, -7.0, -3.0, -1.0, -2.0, -0.5, -1.5, -3.0];
    let ledge = [0.0, 0.0, 0.0, -6.0, -12.0, -12.0, -12.0, -12.0];
    for rate in [16_000, 48_000, 192_000] {
        let shelves = Shelves::new(rate);
        for asked in [wall, air, panel, ledge] {
            let samples = response(&shelves, shelves.design(&asked.map(db_to_energy)));
            for (hz, asked) in CENTRES_HZ.into_iter().zip(asked) {
                let heard = gain_db(&samples, (hz / rate as f32).min(0.45));
                assert!((heard - asked).abs() < 0.6, "{rate}, {hz} Hz: {heard} for {asked}");
            }
        }
    }
}

#[test]
fn a_loss_never_gains_however_uneven() {
    let shelves = Shelves::new(48_000);
    for pattern in 1..255 {
        let asked = std::array::from_fn(|band| [0.01, 0.97][pattern >> band & 1]);
        let samples = response(&shelves, shelves.design_loss(&asked));
        for step in (pattern % 8..88).step_by(8) {
            let hz = 12.0 * 2f32.powf(step as f32 / 8.0);
            assert!(gain_db(&samples[..4096], hz / 48_000.0) < 0.0, "{asked:?} at {hz} Hz");
        }
    }
}

#[test]
fn a_blend_of_two_losses_never_gains() {
    let shelves = Shelves::new(48_000);
    let even = shelves.design_loss(&[0.9; BANDS]);
    for first_loud in 1..BANDS {
        let asked = std::array::from_fn(|band| if band < first_loud { 1e-6 } else { 0.9 });
        let blend = (even + shelves.design_loss(&asked)) * Lanes([0.5; 16]);
        let samples = response(&shelves, blend);
        for hz in (0..44).map(|step| 12.0 * 2f32.powf(step as f32 / 4.0)) {
            assert!(gain_db(&samples[..4096], hz / 48_000.0) < 0.0, "{asked:?} at {hz} Hz");
        }
    }
}
