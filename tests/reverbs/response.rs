//! Every reverberator's single response, measured as a room's would be.

use sonobake::{Analysis, ECHO_DENSITY_STEP_S, analyze};
use sonobake_runtime::{Bands, DecayBlock, Layout, Reverb, ReverbKind, Reverberator, Slope};
use std::ops::RangeInclusive;

/// The octaves from 250 Hz to 4 kHz.
const JUDGED: RangeInclusive<usize> = 2..=6;

/// How a hall's decay time and level go with frequency.
const HALL: [Bands; 2] = [
    [1.3, 1.3, 1.2, 1.05, 1.0, 0.85, 0.62, 0.36],
    [-9.0, -9.0, -9.5, -10.0, -10.5, -11.5, -13.0, -16.0],
];
/// A large, hard room, where the air takes the treble.
const VAULT: [Bands; 2] = [[1.1, 1.1, 1.08, 1.03, 0.97, 0.8, 0.53, 0.23], HALL[1]];
/// Wooden panels take the bass, an octave under the longest decay.
const PANELLED: [Bands; 2] = [[0.4, 0.4, 0.82, 0.97, 1.0, 0.9, 0.66, 0.34], HALL[1]];
const EVEN: [Bands; 2] = [[1.0; 8], [-10.0; 8]];

/// Each channel of the response to an impulse.
fn response(kind: ReverbKind, layout: Layout, rate: u32, asked: &Reverb) -> Vec<Vec<f32>> {
    let mut reverberator = Reverberator::new(kind, layout, rate).unwrap();
    reverberator.set(asked).unwrap();
    let seconds = 0.1 + 1.1 * asked.t30_s.into_iter().fold(0.0, f32::max);
    let mut input = vec![0.0; (seconds * rate as f32) as usize];
    input[0] = 1.0;
    let channels = layout.channels();
    let mut output = vec![0.0; input.len() * channels];
    reverberator.process(&input, &mut output);
    (0..channels).map(|first| output[first..].iter().step_by(channels).copied().collect()).collect()
}

fn measure(kind: ReverbKind, rate: u32, asked: &Reverb) -> Analysis {
    analyze(&response(kind, Layout::Mono, rate, asked)[0], rate).unwrap()
}

/// Checks every kind against one decay, and returns what is wrong. `--nocapture` shows the figures.
fn faults(t30_s: f32, [times, level_db]: [Bands; 2], rate: u32) -> Vec<String> {
    let asked = Reverb::diffuse(times.map(|time| time * t30_s), level_db);
    let (mut faults, mut levels) = (Vec::new(), Vec::new());
    for &kind in ReverbKind::ALL {
        let heard = measure(kind, rate, &asked);
        let late = |band: usize| heard.bands[band].t30_s.unwrap_or(0.0) / asked.t30_s[band] - 1.0;
        let percents: Vec<f32> = JUDGED.map(|band| 100.0 * late(band)).collect();
        let louder: Vec<f32> = JUDGED.map(|b| heard.bands[b].level_db - level_db[b]).collect();
        let step = |time_s: f32| (time_s / ECHO_DENSITY_STEP_S) as usize;
        let density = &heard.echo_density[step(0.1)..step(0.2)];
        let density = density.iter().sum::<f32>() / density.len() as f32;
        let (mixed_s, resonance_db) = (heard.mixing_time_s.unwrap_or(9.0), heard.resonance_db);
        let figures = format!(
            "{kind:?} {t30_s} s at {rate}: T30 {percents:+.1?} %, level {louder:+.1?} dB, \
             mixed at {mixed_s:.3} s, density {density:.2}, resonance {resonance_db:.1} dB"
        );
        println!("{figures}");
        // Ideal noise of 6 s has 13,000 free lines, and its highest passes 12.5 dB once in 4,000.
        let is_right = percents.iter().all(|percent| percent.abs() < 5.0)
            && louder.iter().all(|db| db.abs() < 1.0)
            && (mixed_s <= 0.15 && density > 0.9 && resonance_db < 12.5);
        faults.extend((!is_right).then_some(figures));
        levels.push(louder);
    }
    for band in 0..JUDGED.count() {
        let levels: Vec<f32> = levels.iter().map(|louder| louder[band]).collect();
        if levels.iter().any(|a| levels.iter().any(|b| a - b > 1.0)) {
            faults.push(format!("{t30_s} s: the kinds differ in octave {band}: {levels:.1?} dB"));
        }
    }
    faults
}

#[test]
fn one_response_has_the_asked_decay_and_level_and_is_dense_and_even() {
    let even = [0.3, 0.45, 0.7, 1.2, 2.5, 6.0].map(|t30_s| faults(t30_s, EVEN, 48_000));
    let halls = [0.5, 1.0, 2.0, 5.0].map(|t30_s| faults(t30_s, HALL, 48_000));
    let uneven = [faults(5.0, VAULT, 48_000), faults(3.2, PANELLED, 48_000)];
    let faults = [even.concat(), halls.concat(), uneven.concat()].concat();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// A panelled room beside a hall: its own bass decays with a gentle bend, and the hall rings on far
/// under its other bands. Filters cannot keep that bass out of the octaves just above it.
#[test]
fn a_faint_second_slope_is_played_beside_a_bent_bass() {
    let near = Slope::new([1.0, 1.0, 0.74, 0.52, 0.44, 0.38, 0.32, 0.27], [0.0; 8]);
    let far = Slope::new(
        [1.5, 1.5, 2.3, 1.9, 1.9, 1.8, 1.3, 0.8],
        [-7.0, -7.0, -27.0, -23.0, -23.0, -22.0, -21.0, -21.0],
    );
    let profile = std::array::from_fn(|index| {
        let (mut block, [a, b]) = (DecayBlock::default(), [near, far].map(|s| s.energy_in(index)));
        block.energy = std::array::from_fn(|band| a[band] + b[band]);
        block
    });
    let asked = Reverb::from_profile(&profile, 0.0, 4.0);
    for &kind in ReverbKind::ALL {
        let heard = measure(kind, 48_000, &asked);
        let late = |band: usize| heard.bands[band].t30_s.unwrap() / asked.t30_s[band] - 1.0;
        let errors: Vec<f32> = vec![late(3), late(4)];
        println!("{kind:?}: {errors:+.3?}");
        assert!(errors.iter().all(|error| error.abs() < 0.1), "{kind:?}: {errors:+.3?}");
    }
}

#[test]
fn the_response_is_the_same_at_other_rates() {
    let faults = [16_000, 44_100, 96_000].map(|rate| faults(0.8, HALL, rate)).concat();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_diffuse_tail_comes_alike_from_all_round() {
    let asked = Reverb::diffuse([1.0; 8], [0.0; 8]);
    for &kind in ReverbKind::ALL {
        let field = response(kind, Layout::Ambix1, 48_000, &asked);
        let product = |a: usize, b: usize| -> f32 {
            field[a].iter().zip(&field[b]).map(|(a, b)| a * b).sum()
        };
        for axis in 1..4 {
            let (share, likeness) = (product(axis, axis) / product(0, 0), product(0, axis));
            assert!((3.0 * share - 1.0).abs() < 0.2, "{kind:?}: axis {axis} has {share}");
            assert!(likeness.abs() < 0.05 * product(0, 0), "{kind:?}: {likeness} on axis {axis}");
        }
    }
}

#[test]
fn the_ears_hear_every_kind_as_loud() {
    let asked = Reverb::diffuse([1.5; 8], [0.0; 8]);
    let levels = |&kind: &ReverbKind| -> Vec<f32> {
        let ears = response(kind, Layout::Binaural, 48_000, &asked);
        let [left, right] = [0, 1].map(|ear| analyze(&ears[ear], 48_000).unwrap().bands);
        JUDGED.map(|band| 0.5 * (left[band].level_db + right[band].level_db)).collect()
    };
    let levels: Vec<_> = ReverbKind::ALL.iter().map(levels).collect();
    println!("{levels:.1?}");
    for other in &levels[1..] {
        assert!(other.iter().zip(&levels[0]).all(|(a, b)| (a - b).abs() < 1.0), "{levels:.1?}");
    }
}
