//! Times the fft-convolver crate on one source with a first-order response of 2 s, and prints the
//! microseconds of each block as JSON.

use fft_convolver::{FFTConvolver, TwoStageFFTConvolver};
use std::hint::black_box;
use std::time::Instant;

const FRAMES: usize = 512;
const CHANNELS: usize = 4;
const RESPONSE: usize = 2 * 48_000;
const BLOCKS: usize = 1024;

/// Each block's least time in three runs.
fn time<C>(build: impl Fn() -> C, process: impl Fn(&mut C, &[f32], &mut [f32])) -> Vec<f64> {
    let input: Vec<f32> = (0..FRAMES).map(|n| ((n * n) as f32).sin()).collect();
    let (mut times, mut output) = (vec![f64::MAX; BLOCKS], [0.0; FRAMES]);
    for _ in 0..3 {
        let mut channels = [(); CHANNELS].map(|()| build());
        for least in &mut times {
            let clock = Instant::now();
            channels.iter_mut().for_each(|one| process(one, &input, black_box(&mut output)));
            *least = least.min(clock.elapsed().as_secs_f64() * 1e6);
        }
    }
    times
}

fn main() {
    let sample = |n: usize| ((n * n) as f32).sin() * 1e-3f32.powf(n as f32 / RESPONSE as f32);
    let response: Vec<f32> = (0..RESPONSE).map(sample).collect();
    let uniform = || {
        let mut convolver = FFTConvolver::default();
        convolver.init(FRAMES, &response).unwrap();
        convolver
    };
    let two_stage = || {
        let mut convolver = TwoStageFFTConvolver::default();
        convolver.init_default(FRAMES, &response).unwrap();
        convolver
    };
    println!(
        r#"{{"uniform": {:?}, "two-stage": {:?}}}"#,
        time(uniform, |one, input, output| one.process(input, output).unwrap()),
        time(two_stage, |one, input, output| one.process(input, output).unwrap()),
    );
}
