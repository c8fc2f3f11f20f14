//! Which random patterns are played.
//!
//! One response of a random network strays as noise does: at 250 Hz and 0.3 s, by 7% in decay time
//! and 1.4 dB in level. A game hears the same few responses all the time, so the truest are kept.

use super::pattern::SIZES_S;
use crate::dsp::LANES;

/// For each size, the best seeds in order. After any change to the patterns, print them anew with
/// `cargo test -p sonobake-runtime seeds -- --ignored --nocapture`.
pub(super) const SEEDS: [[u16; LANES]; SIZES_S.len()] = [
    [577, 655, 794, 685, 565, 485, 82, 337, 346, 91, 768, 787, 834, 163, 1033, 40],
    [782, 732, 35, 810, 262, 203, 231, 485, 652, 230, 543, 527, 373, 644, 128, 575],
    [597, 76, 373, 163, 213, 510, 485, 311, 5, 514, 128, 87, 42, 6, 249, 517],
    [108, 63, 269, 96, 177, 176, 118, 346, 397, 213, 298, 40, 337, 35, 353, 203],
    [135, 299, 327, 27, 304, 50, 231, 143, 308, 63, 186, 264, 112, 163, 185, 237],
    [176, 22, 266, 223, 207, 185, 111, 123, 71, 63, 156, 92, 276, 163, 107, 39],
    [25, 104, 109, 185, 27, 40, 54, 92, 112, 131, 115, 154, 163, 66, 190, 108],
    [112, 104, 156, 27, 65, 109, 22, 152, 131, 135, 29, 128, 66, 129, 15, 90],
    [86, 79, 104, 42, 84, 88, 14, 115, 29, 23, 109, 78, 65, 114, 64, 57],
    [22, 65, 27, 91, 41, 14, 31, 66, 12, 4, 76, 87, 29, 59, 86, 20],
    [22, 20, 10, 64, 37, 59, 26, 46, 27, 31, 55, 23, 51, 17, 33, 38],
];

#[cfg(test)]
mod search {
    use super::super::pattern::Pattern;
    use super::super::{Network, Tail, Tuning};
    use super::*;
    use crate::dsp::BLOCK;
    use realfft::RealFftPlanner;

    /// The octaves that are judged, and how much each counts.
    const OCTAVES: [(f32, f32); 6] =
        [(125.0, 0.45), (250.0, 1.0), (500.0, 1.3), (1000.0, 1.3), (2000.0, 1.0), (4000.0, 1.0)];

    /// The seconds of sound that are tried at each size.
    const EFFORT_S: f32 = 450.0;

    /// The longest decay that is judged, in passes: a shared tail may drift past those it starts for.
    const LONGEST_DECAY: f32 = 30.0;

    const CELL_S: f32 = 0.002;

    /// Each octave's energy in each cell of a response, against that of white noise of energy 1,
    /// and the highest line of its spectrum.
    fn envelopes(
        response: &[f32],
        rate: u32,
        planner: &mut RealFftPlanner<f32>,
    ) -> ([Vec<f32>; 6], f32) {
        let length = (response.len() + rate as usize / 20).next_power_of_two();
        let (forward, inverse) =
            (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let (mut samples, mut spectrum) = (response.to_vec(), forward.make_output_vec());
        samples.resize(length, 0.0);
        forward.process(&mut samples, &mut spectrum).unwrap();
        let [low, high] = [200, 7000].map(|hz| hz * length / rate as usize);
        let highest = spectrum[low..high].iter().map(|line| line.norm_sqr()).fold(0.0, f32::max);
        let octaves = OCTAVES.map(|(centre_hz, _)| {
            let (mut band, mut width) = (spectrum.clone(), 0.0);
            for (bin, value) in band.iter_mut().enumerate() {
                let ratio = bin as f32 * rate as f32 / length as f32 / centre_hz;
                let passed = 1.0 / (1.0 + (2.0 * (ratio - 1.0 / ratio).powi(2)).powi(4));
                (*value, width) = (*value * passed.sqrt(), width + 2.0 * passed * length as f32);
            }
            inverse.process(&mut band, &mut samples).unwrap();
            let energy = |cell: &[f32]| cell.iter().map(|x| x * x).sum::<f32>() / width;
            let cell = (CELL_S * rate as f32) as usize;
            let mut cells: Vec<_> = samples[..response.len()].chunks(cell).map(energy).collect();
            cells[0] += energy(&samples[length - 10 * cell..]);
            cells
        });
        (octaves, highest)
    }

    /// The squared errors of an envelope's decay time, level and clarity, each in its tolerance.
    fn faults(cells: impl DoubleEndedIterator<Item = f32>, t60_s: f32) -> [f32; 4] {
        let mut left = 0.0;
        let mut curve: Vec<f32> = cells.rev().map(|cell| (left += cell, left).1).collect();
        curve.reverse();
        let fallen_db = |cell: usize| 10.0 * (curve[0] / curve[cell]).log10();
        let points = (0..curve.len()).map(|cell| (cell as f32 * CELL_S, fallen_db(cell)));
        let read: Vec<_> = points.filter(|(_, db)| (5.0..35.0).contains(db)).collect();
        let middle = read.iter().map(|point| point.0).sum::<f32>() / read.len() as f32;
        let slope = read.iter().map(|(time, db)| (time - middle) * db).sum::<f32>()
            / read.iter().map(|(time, _)| (time - middle).powi(2)).sum::<f32>();
        let clarity = |time_s: f32| {
            let of = |fallen_db: f32| 10.0 * (10f32.powf(0.1 * fallen_db) - 1.0).log10();
            (of(fallen_db((time_s / CELL_S).round() as usize)) - of(60.0 * time_s / t60_s)) / 1.3
        };
        let decay = (60.0 / slope / t60_s - 1.0) / 0.04;
        [decay, 10.0 * curve[0].log10() / 0.6, clarity(0.04), clarity(0.07)].map(|x| x * x)
    }

    /// How far a pattern strays, by the fourth powers of its faults over the decays that it plays.
    fn badness(
        network: &mut Network,
        pattern: Pattern,
        size_s: f32,
        planner: &mut RealFftPlanner<f32>,
    ) -> f32 {
        let (rate, longest_s) = (network.sample_rate, size_s * LONGEST_DECAY);
        network.start_with(pattern, &Tuning { t60_s: [longest_s; 8], mean_free_path_m: 0.0 });
        let (mut input, mut outputs) = ([0.0; BLOCK], [[0.0; BLOCK]; LANES]);
        input[0] = network.energy()[0].sqrt().recip();
        let mut response = Vec::new();
        while response.len() < (0.8 * longest_s * rate as f32) as usize {
            network.process(&std::mem::replace(&mut input, [0.0; BLOCK]), &mut outputs);
            response.extend(outputs[0]);
        }
        let (octaves, highest) = envelopes(&response, rate, planner);
        // The highest line of decaying noise stands about 10 dB over the mean.
        let mut sum = (0.7 * (10.0 * highest.log10() - 10.0)).max(0.0).powi(4);
        for (cells, (_, weight)) in octaves.iter().zip(OCTAVES) {
            // A shorter decay is the same response under a falling envelope.
            for t60_s in [1.0, 0.8, 0.55].map(|share| share * longest_s) {
                let fall = 10f32.powf(-6.0 * CELL_S * (1.0 / t60_s - 1.0 / longest_s));
                let gain = |cell: usize| longest_s / t60_s * fall.powi(cell as i32) * fall.sqrt();
                let faded = cells.iter().enumerate().map(|(cell, energy)| energy * gain(cell));
                sum +=
                    faults(faded, t60_s).map(|x| (weight * weight * x).powi(2)).iter().sum::<f32>();
            }
        }
        sum
    }

    #[test]
    #[ignore = "prints the table of seeds"]
    fn the_truest_seeds() {
        let mut planner = RealFftPlanner::new();
        for size_s in SIZES_S {
            let tried = (EFFORT_S / (size_s * LONGEST_DECAY)) as u16;
            let mut ranked: Vec<_> = (0..tried).map(|seed| (0.0, seed)).collect();
            // Delays are rounded to samples, so the best at the usual rate are tried at others.
            for (rate, kept) in [(48_000, 32), (44_100, 20), (16_000, LANES)] {
                let mut network = Network::new(rate, 0);
                for (sum, seed) in &mut ranked {
                    let pattern = Pattern::drawn((*seed).into(), size_s, rate);
                    let weight = if rate == 48_000 { 1.0 } else { 0.3 };
                    *sum += weight * badness(&mut network, pattern, size_s, &mut planner);
                }
                ranked.sort_by(|a: &(f32, u16), b| a.0.total_cmp(&b.0));
                ranked.truncate(kept);
            }
            println!("    {:?},", ranked.iter().map(|(_, seed)| seed).collect::<Vec<_>>());
        }
    }
}
