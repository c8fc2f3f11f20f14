//! How like noise a response is: dense in time, and even in frequency.

use realfft::RealFftPlanner;
use std::f64::consts::PI;

/// The time between two values of the echo density.
pub const ECHO_DENSITY_STEP_S: f32 = 0.005;

/// The window over which echoes are counted.
const WINDOW_S: f64 = 0.025;

/// The echo density is followed for at most this long.
const LONGEST_S: f32 = 1.0;

/// The share of Gaussian noise that lies beyond one standard deviation.
const GAUSSIAN_SHARE: f64 = 0.317_310_5;

/// The frequencies searched for a resonance.
const RESONANCE_HZ: [f64; 2] = [200.0, 7000.0];

/// Abel and Huang's normalised echo density, every [`ECHO_DENSITY_STEP_S`].
pub(super) fn echo_density(response: &[f32], rate: u32) -> Vec<f32> {
    let half = (0.5 * WINDOW_S * f64::from(rate)) as usize;
    let hann = |at: usize| libm::sin(PI * at as f64 / (2 * half) as f64).powi(2) / half as f64;
    let window: Vec<f64> = (0..2 * half).map(hann).collect();
    let steps = (0..=(LONGEST_S / ECHO_DENSITY_STEP_S) as usize)
        .map(|step| (step as f32 * ECHO_DENSITY_STEP_S * rate as f32) as usize);
    let density = |middle: usize| {
        let weights = &window[half.saturating_sub(middle)..];
        let squares = response[middle.saturating_sub(half)..].iter().map(|&x| f64::from(x).powi(2));
        let weighted = squares.zip(weights);
        let variance: f64 = weighted.clone().map(|(square, weight)| square * weight).sum();
        let beyond = weighted.filter(|&(square, _)| square > variance);
        (beyond.fold(0.0, |share, (_, weight)| share + weight) / GAUSSIAN_SHARE) as f32
    };
    steps.take_while(|&middle| middle < response.len()).map(density).collect()
}

/// How many dB the strongest line of the spectrum stands above the mean of the third-octave
/// around it.
pub(super) fn resonance_db(response: &[f32], rate: u32) -> f32 {
    let length = (2 * response.len()).max(rate as usize).next_power_of_two();
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(length);
    let (mut padded, mut spectrum) = (transform.make_input_vec(), transform.make_output_vec());
    let peak = response.iter().fold(0.0f32, |peak, x| peak.max(x.abs()));
    padded.iter_mut().zip(response).for_each(|(padded, x)| *padded = x / peak);
    transform.process(&mut padded, &mut spectrum).expect("the transform made its own buffers");
    let power = |bin: usize| f64::from(spectrum[bin].norm_sqr());
    let mut sums = vec![0.0];
    (0..spectrum.len()).for_each(|bin| sums.push(sums[bin] + power(bin)));

    let sixth_octave = libm::exp2(1.0 / 6.0);
    let [first, last] = RESONANCE_HZ.map(|hz| (hz / f64::from(rate)).min(0.44) * length as f64);
    let prominence = |bin: usize| {
        let [low, high] = [1.0 / sixth_octave, sixth_octave].map(|by| (bin as f64 * by) as usize);
        power(bin) * (high - low) as f64 / (sums[high] - sums[low]).max(1e-9 * sums[high])
    };
    (10.0 * libm::log10((first as usize..last as usize).map(prominence).fold(1.0, f64::max))) as f32
}
