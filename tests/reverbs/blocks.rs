//! What `blocks` alone does: it plays a profile itself, and saves by masking, budget and the MDCT.

use crate::support::rms_db;
use rand::{RngExt, SeedableRng};
use sonobake::analyze;
use sonobake_runtime::{
    DecayBlock, Engine, EngineSettings, Image, Layout, Playback, Reverb, ReverbKind, Signal,
    SourceParameters, SourceSettings, Stream,
};

const RATE: u32 = 48_000;

fn settings(layout: Layout) -> EngineSettings {
    let mut settings = EngineSettings::default();
    (settings.reverb, settings.layout, settings.max_sources) = (ReverbKind::Blocks, layout, 64);
    settings
}

fn noise(seed: u64, length: usize) -> Vec<f32> {
    let mut dice = rand_pcg::Pcg32::seed_from_u64(seed);
    (0..length).map(|_| dice.random_range(-1.0..1.0) * 3f32.sqrt()).collect()
}

fn tail(t30_s: f32, level_db: f32) -> SourceParameters {
    let mut heard = SourceParameters::default();
    heard.reverb = Reverb::diffuse([t30_s; 8], [level_db; 8]);
    heard
}

struct Samples(std::vec::IntoIter<f32>);

impl Stream for Samples {
    fn read(&mut self, samples: &mut [f32]) -> usize {
        samples.iter_mut().zip(&mut self.0).map(|(place, sample)| *place = sample).count()
    }
}

fn clip(engine: &Engine, samples: &[f32]) -> Signal {
    (&engine.load_clip(samples, RATE, Playback::Once).unwrap()).into()
}

/// Each channel of sources that start `wait` blocks in, from then on and without the latency.
fn play(
    settings: &EngineSettings,
    wait: usize,
    seconds: f32,
    sources: impl FnOnce(&Engine) -> Vec<(Signal, SourceParameters)>,
) -> Vec<Vec<f32>> {
    let (mut engine, mut renderer) = Engine::new(settings).unwrap();
    let (channels, latency) = (renderer.channels(), renderer.latency());
    renderer.render(&mut vec![0.0; 128 * wait * channels]);
    let mut at_once = SourceSettings::default();
    at_once.fade_in_s = Some(0.0);
    for (signal, heard) in sources(&engine) {
        let source = engine.add_source(signal, &at_once).unwrap();
        engine.set_parameters(source, &heard).unwrap();
    }
    engine.update().unwrap();
    let mut samples = vec![0.0; ((seconds * RATE as f32) as usize + latency) * channels];
    renderer.render(&mut samples);
    let channel = |first| samples.iter().skip(latency * channels + first).step_by(channels);
    (0..channels).map(|first| channel(first).copied().collect()).collect()
}

fn energy(samples: &[f32], from_s: f32, to_s: f32) -> f32 {
    let [from, to] = [from_s, to_s].map(|time_s| (time_s * RATE as f32) as usize);
    samples[from..to].iter().map(|sample| sample * sample).sum()
}

#[test]
fn an_image_has_its_true_delay_level_and_direction_whenever_its_source_starts() {
    for (wait, delay) in [(0, 10), (1, 511), (2, 512), (3, 1300), (5, 4000)] {
        let (mut heard, mut image) = (SourceParameters::default(), Image::default());
        (image.delay_s, image.gain_db) = (delay as f32 / RATE as f32, [-6.0206; 8]);
        image.direction = [-1.0, 0.0, 0.0];
        heard.images.push(image);
        let sound = noise(1, 3000);
        let field = play(&settings(Layout::Ambix1), wait, 0.2, |e| vec![(clip(e, &sound), heard)]);
        for (channel, gain) in field.iter().zip([0.5, 0.5, 0.0, 0.0]) {
            let expected = |n: usize| sound.get(n.wrapping_sub(delay)).map_or(0.0, |x| gain * x);
            let miss: Vec<f32> = channel.iter().enumerate().map(|(n, x)| x - expected(n)).collect();
            assert!(energy(&miss, 0.0, 0.2) < 2e-3 * 750.0, "{delay}: {}", energy(&miss, 0.0, 0.2));
        }
    }
}

#[test]
fn a_late_echo_of_the_profile_is_heard_at_its_time_and_from_its_side() {
    let mut profile = [DecayBlock::default(); 40];
    profile[0].add([0.1; 8], [0.0; 3].into());
    // This block lasts from 0.379 to 0.444 s.
    profile[15].add([0.02; 8], [0.9, 0.0, 0.0].into());
    let mut heard = SourceParameters::default();
    heard.reverb = Reverb::from_profile(&profile, 0.0237, 5.0);
    let field = play(&settings(Layout::Ambix1), 1, 0.7, |e| vec![(clip(e, &[1.0]), heard)]);
    let pressure = &field[0];
    assert!(energy(pressure, 0.0, 0.0235) < 1e-5);
    assert!((energy(pressure, 0.0235, 0.05) / 0.1 - 1.0).abs() < 0.1);
    assert!(energy(pressure, 0.06, 0.38) + energy(pressure, 0.49, 0.7) < 1e-5);
    assert!((energy(pressure, 0.39, 0.48) / 0.02 - 1.0).abs() < 0.1);
    let leftward: f32 = pressure.iter().zip(&field[1]).skip(15_000).map(|(w, y)| w * y).sum();
    assert!((leftward / 0.02 + 0.9).abs() < 0.1, "{leftward}");
}

#[test]
fn spectra_that_are_computed_ahead_sound_as_those_of_a_stream() {
    for mdct in [false, true] {
        let (mut settings, sound) = (settings(Layout::Mono), noise(2, 20_000));
        settings.blocks.mdct = mdct;
        let ahead = play(&settings, 3, 0.6, |e| vec![(clip(e, &sound), tail(0.5, 0.0))]);
        let stream = Samples(sound.into_iter());
        let live = play(&settings, 3, 0.6, |_| vec![(stream.into(), tail(0.5, 0.0))]);
        assert!(rms_db(&ahead[0]) > -4.0 && ahead == live);
    }
}

#[test]
fn a_source_that_is_masked_adds_nothing_unless_it_has_a_band_to_itself() {
    let hum: Vec<f32> = (0..24_000).map(|n| (n as f32 * 0.02).sin()).collect();
    let (loud, quiet) = (noise(3, 24_000), noise(4, 24_000));
    let added_db = |masker: &[f32], quiet_db: f32| {
        let [alone, both] = [1, 2].map(|count| {
            let sources = [(masker, 0.0), (&quiet, quiet_db)].into_iter().take(count);
            let heard = |e: &Engine| sources.map(|(x, db)| (clip(e, x), tail(0.4, db))).collect();
            play(&settings(Layout::Mono), 0, 0.45, heard).remove(0)
        });
        let added: Vec<f32> = both.iter().zip(alone).skip(9600).map(|(a, b)| a - b).collect();
        rms_db(&added) - f64::from(quiet_db)
    };
    assert!(added_db(&loud, -15.0).abs() < 1.0);
    assert!(added_db(&hum, -35.0).abs() < 1.5);
    assert!(added_db(&loud, -90.0) < -20.0);
}

#[test]
fn a_tight_budget_and_a_full_pool_keep_the_level() {
    // Sixty tails of 1.5 s need twice the pool, and eight million coefficients.
    let heard = [500_000, 1 << 30].map(|coefficients| {
        let mut settings = settings(Layout::Mono);
        settings.blocks.coefficients = coefficients;
        let source = |seed| (Samples(noise(seed, 60_000).into_iter()).into(), tail(1.5, -17.8));
        play(&settings, 0, 1.2, |_| (0..60).map(source).collect()).remove(0)
    });
    assert!(heard[0] != heard[1]);
    for samples in heard {
        assert!(rms_db(&samples[40_000..]).abs() < 1.0, "{}", rms_db(&samples[40_000..]));
    }
}

#[test]
fn the_mdct_keeps_the_decay_and_the_level() {
    let mut settings = settings(Layout::Mono);
    settings.blocks.mdct = true;
    for t30_s in [0.5, 2.0] {
        // It is not the same at all times, so take impulses at several.
        let responses = [0, 100, 200, 300, 400].map(|late| {
            let click = [vec![0.0; late], vec![1.0]].concat();
            let heard =
                play(&settings, 0, 1.2 * t30_s, |e| vec![(clip(e, &click), tail(t30_s, -10.0))]);
            analyze(&heard[0], RATE).unwrap()
        });
        for band in 2..=6 {
            let figures = responses.each_ref().map(|response| &response.bands[band]);
            let t30 = figures.iter().map(|band| band.t30_s.unwrap()).sum::<f32>() / 5.0;
            let level_db = figures.iter().map(|band| band.level_db).sum::<f32>() / 5.0;
            println!("{t30_s} s, octave {band}: {t30:.3} s, {level_db:.2} dB");
            assert!((t30 / t30_s - 1.0).abs() < 0.05 && (level_db + 10.0).abs() < 1.0);
        }
    }
}
