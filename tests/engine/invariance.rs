//! The sound does not depend on the host's blocks or on its rate.

use crate::rig::{RATE, REVERBS, Rig, bearing, in_a_room, settings, spectrum_at};
use sonobake_runtime::{Layout, Listener, Reverb, Reverberator, SourceParameters};

#[test]
fn any_mix_of_block_sizes_gives_the_same_samples() {
    const PERIOD: usize = 5000;
    for &reverb in REVERBS {
        let render = |sizes: &[usize]| {
            let mut rig = Rig::new(reverb, Layout::Binaural);
            let (source, mut sizes) = (rig.add_tone(400), sizes.iter().cycle());
            let mut samples = vec![0.0; 2 * 8 * PERIOD];
            for (step, mut rest) in samples.chunks_mut(2 * PERIOD).enumerate() {
                let mut listener = Listener::at([0.0; 3]);
                listener.facing = bearing(25.0 * step as f32);
                rig.engine.set_listener(&listener).unwrap();
                let room = in_a_room(if step < 4 { 0.4 } else { 2.0 }, 2.0 + 0.2 * step as f32);
                rig.engine.set_parameters(source, &room).unwrap();
                rig.engine.update().unwrap();
                while !rest.is_empty() {
                    let size = rest.len().min(2 * sizes.next().unwrap());
                    rig.renderer.render(rest.split_off_mut(..size).unwrap());
                }
            }
            samples
        };
        let whole = render(&[4096]);
        assert!(whole.iter().any(|&sample| sample > 0.1));
        for sizes in [&[1][..], &[128], &[1, 4096, 3, 127, 129, 0, 480, 1000, 2]] {
            assert!(render(sizes) == whole, "{reverb:?}, {sizes:?}");
        }
    }
}

#[test]
fn the_direct_sound_and_its_reflections_are_the_same_at_every_rate() {
    let mut heard = in_a_room(1.0, 3.43);
    heard.reverb = Reverb::default();
    heard.images.truncate(1);
    heard.images[0].delay_s = 0.02;
    let ear = |rate| {
        let mut settings = settings(REVERBS[0], Layout::Binaural);
        settings.sample_rate = rate;
        let response = Rig::with(&settings).response(&heard, 0.1).remove(0);
        [100.0, 400.0, 1000.0, 3000.0].map(|hz| spectrum_at(&response, hz, rate))
    };
    let usual = ear(RATE);
    for rate in [16_000, 44_100, 96_000, 192_000] {
        for (found, usual) in ear(rate).into_iter().zip(usual) {
            assert!(found.distance(usual) < 0.07 * usual.length(), "{rate}: {found} for {usual}");
        }
    }
}

#[test]
fn a_tail_has_the_same_level_and_decay_at_every_rate() {
    let mut heard = SourceParameters::default();
    heard.reverb = Reverb::diffuse([1.6, 1.6, 1.5, 1.4, 1.3, 1.2, 1.0, 0.8], [-10.0; 8]);
    for (&reverb, rate) in REVERBS.iter().flat_map(|r| [16_000, 44_100, 96_000].map(|hz| (r, hz))) {
        let mut settings = settings(reverb, Layout::Mono);
        settings.sample_rate = rate;
        let response = Rig::with(&settings).response(&heard, 2.0).remove(0);
        let bands = sonobake::analyze(&response, rate).unwrap().bands;
        for (band, figures) in bands.iter().enumerate().take(7).skip(3) {
            let decay = figures.t30_s.unwrap() / heard.reverb.t30_s[band];
            assert!((decay - 1.0).abs() < 0.07, "{reverb:?}, {rate}, {band}: {decay}");
            assert!((figures.level_db + 10.0).abs() < 1.0, "{reverb:?}, {rate}: {figures:?}");
        }
    }
}

#[test]
fn a_reverberator_by_itself_plays_the_engines_tail() {
    let mut heard = SourceParameters::default();
    heard.reverb = in_a_room(0.5, 3.0).reverb;
    for &reverb in REVERBS {
        let expected = Rig::new(reverb, Layout::Mono).response(&heard, 0.5).remove(0);
        let mut alone = Reverberator::new(reverb, Layout::Mono, RATE).unwrap();
        alone.set(&heard.reverb).unwrap();
        let (mut input, mut output) = (vec![0.0; 48_000], vec![0.0; 48_000]);
        input[0] = 1.0;
        input.chunks(333).zip(output.chunks_mut(333)).for_each(|(i, o)| alone.process(i, o));
        let found = &output[alone.latency()..][..expected.len()];
        let start = |samples: &[f32]| samples.iter().position(|x| x.abs() > 1e-3).unwrap();
        let level = |samples| crate::rig::energy_db(samples);
        assert!(start(found).abs_diff(start(&expected)) < 96, "{reverb:?}");
        assert!((level(found) - level(&expected)).abs() < 0.3, "{reverb:?}");
    }
}
