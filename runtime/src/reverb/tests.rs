//! How the tails that are convolutions follow a change. Their responses are measured in `tests/`.

use super::*;
use crate::BANDS;
use crate::dsp::BLOCK;

const RATE: u32 = 16_000;
const BLOCKS_A_SECOND: usize = RATE as usize / BLOCK;

fn tuning(t60_s: f32) -> Tuning {
    Tuning { t60_s: [t60_s; BANDS], mean_free_path_m: 0.0 }
}

fn tails() -> [Box<dyn Tail>; 2] {
    [Box::new(velvet::BakedTail::new(RATE, 0)), spectral::tails(RATE, 1).remove(0)]
}

/// The energy of each block of some seconds that start with a pulse.
fn ring(tail: &mut dyn Tail, pulse: f32, seconds: usize) -> Vec<f32> {
    let energy = |block| {
        let (mut input, mut outputs) = ([0.0; BLOCK], [[0.0; BLOCK]; 2]);
        input[0] = if block == 0 { pulse } else { 0.0 };
        tail.process(&input, &mut outputs);
        outputs[0].iter().map(|sample| sample * sample).sum()
    };
    (0..seconds * BLOCKS_A_SECOND).map(energy).collect()
}

#[test]
fn a_longer_decay_is_taken_on_and_brings_back_nothing() {
    for mut tail in tails() {
        tail.start(&tuning(0.3));
        ring(&mut *tail, 1.0, 1);
        tail.retune(&tuning(3.0));
        assert!(ring(&mut *tail, 0.0, 3).iter().sum::<f32>() < 1e-6);
        let energies = ring(&mut *tail, 1.0, 2);
        let (first, second) = energies.split_at(BLOCKS_A_SECOND);
        let [first, second] = [first, second].map(|part| 10.0 * part.iter().sum::<f32>().log10());
        assert!(first.abs() < 0.5 && (second + 20.0).abs() < 1.0, "{first} and {second} dB");
    }
}

#[test]
fn a_tail_that_starts_again_has_forgotten_all() {
    for mut tail in tails() {
        tail.start(&tuning(4.0));
        ring(&mut *tail, 1.0, 1);
        tail.start(&tuning(4.0));
        assert!(ring(&mut *tail, 0.0, 5).iter().all(|&energy| energy == 0.0));
    }
}

#[test]
fn a_quiet_sound_has_a_shorter_spectral_tail() {
    let mut tail = spectral::tails(RATE, 1).remove(0);
    for (pulse, depth_db) in [(1.0, 70.0), (0.005, 59.0), (1e-5, 50.0)] {
        tail.start(&tuning(3.0));
        let blocks = ring(&mut *tail, pulse, 4).iter().rposition(|&energy| energy > 0.0).unwrap();
        let fallen_db = 20.0 * blocks as f32 / BLOCKS_A_SECOND as f32;
        assert!((fallen_db - depth_db).abs() < 2.5, "{pulse} is cut after {fallen_db} dB");
    }
}
