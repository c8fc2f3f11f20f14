//! Sources that move, come and go.

use crate::rig::{RATE, REVERBS, Rig, energy_db, in_a_room, put, settings, spectrum_at};
use crate::support::rms_db;
use sonobake_runtime::{Error, Layout, Listener, Playback, SourceSettings, Stream};

/// The frequency of a tone, from its rising zero crossings.
fn pitch_hz(samples: &[f32]) -> f64 {
    let rising = samples.windows(2).zip(0..).filter(|(pair, _)| pair[0] < 0.0 && pair[1] >= 0.0);
    let times: Vec<f64> =
        rising.map(|(pair, n)| f64::from(n) + f64::from(pair[0] / (pair[0] - pair[1]))).collect();
    (times.len() - 1) as f64 / (times[times.len() - 1] - times[0]) * f64::from(RATE)
}

#[test]
fn pitch_follows_dopplers_law_for_the_source_and_for_the_listener() {
    for &reverb in REVERBS {
        // Speeds at which each goes away from the other.
        for (of_source, of_listener) in [(30.0, 0.0), (-30.0, 0.0), (0.0, 30.0), (-60.0, 10.0)] {
            let mut rig = Rig::new(reverb, Layout::Mono);
            let source = rig.add_tone(400);
            let heard = rig.play(1.5, |engine, time| {
                engine.set_listener(&Listener::at([-of_listener * time, 0.0, 0.0])).unwrap();
                put(engine, source, [100.0 + of_source * time, 0.0, 0.0]);
            });
            let expected = 400.0 * (343.0 - of_listener) / (343.0 + of_source);
            let error = |samples: &[f32]| (pitch_hz(samples) / expected - 1.0).abs();
            let steady = &heard[0][38_400..];
            let worst = steady.chunks(2400).map(error).fold(0.0, f64::max);
            println!("{of_source}, {of_listener}: {:.5}, at worst {worst:.5}", error(steady));
            assert!(error(steady) < 0.001 && worst < 0.01, "{reverb:?}, {of_source} m/s");
        }
    }
}

#[test]
fn a_removed_sources_tail_rings_out_at_the_rooms_rate() {
    for &reverb in REVERBS {
        let mut rig = Rig::new(reverb, Layout::Mono);
        let source = rig.add(&[1.0], Playback::Loop);
        rig.engine.remove_source(source).unwrap();
        let mut pulses = vec![0.0; 9600];
        pulses[4800] = 1.0;
        let source = rig.add(&pulses, Playback::Loop);
        rig.engine.set_parameters(source, &in_a_room(2.0, 3.0)).unwrap();
        rig.listen(0.2);
        rig.engine.remove_source(source).unwrap();
        assert_eq!(rig.engine.set_gain_db(source, 0.0), Err(Error::NoSuchSource));
        let tail = &rig.listen(1.6)[0];
        // It left 0.1 s before, with −6 dB in all, and falls by 30 dB a second.
        for start in [9600, 57_600] {
            let expected = -6.0 - 30.0 * (start as f64 / 48_000.0 + 0.08);
            let found = energy_db(&tail[start..]);
            assert!((found - expected).abs() < 1.5, "{reverb:?}: {found} for {expected}");
        }
    }
}

#[test]
fn a_reused_voice_never_sounds_from_its_old_place() {
    for &reverb in REVERBS {
        let mut settings = settings(reverb, Layout::Stereo);
        settings.max_sources = 1;
        let mut rig = Rig::with(&settings);
        let old = rig.add_tone(400);
        put(&mut rig.engine, old, [-2.0, 0.0, 0.0]);
        rig.listen(0.3);
        let clip = rig.engine.load_clip(&[1.0; 100], RATE, Playback::Once).unwrap();
        let refused = rig.engine.add_source(&clip, &SourceSettings::default());
        assert_eq!(refused, Err(Error::TooManySources));
        rig.engine.remove_source(old).unwrap();
        rig.listen(0.6);

        let new = rig.engine.add_source(&clip, &SourceSettings::default()).unwrap();
        put(&mut rig.engine, new, [2.0, 0.0, 0.0]);
        let heard = rig.listen(0.3);
        assert_ne!(new, old);
        assert!((energy_db(&heard[1]) - 13.98).abs() < 0.1, "{reverb:?}");
        assert!(energy_db(&heard[0]) < -80.0, "{reverb:?}");
    }
}

#[test]
fn a_source_at_the_listener_is_centred_and_as_loud_as_at_a_quarter_of_a_metre() {
    for (&reverb, layout) in
        REVERBS.iter().flat_map(|r| [(r, Layout::Stereo), (r, Layout::Binaural)])
    {
        let mut rig = Rig::new(reverb, layout);
        let source = rig.add_tone(400);
        let heard = rig.play(1.0, |engine, time| {
            put(engine, source, [(1.0 - 5.0 * time).max(0.0), 0.0, 0.0]);
        });
        let [left, right] = [0, 1].map(|ear| spectrum_at(&heard[ear][36_000..], 400.0, RATE));
        assert!(left.distance(right) < 0.01 * left.length(), "{reverb:?}, {layout:?}");
        let expected = if layout == Layout::Stereo { 6.0 } else { 9.0 };
        let found = rms_db(&heard[0][36_000..]);
        assert!((found - expected).abs() < 1.5, "{reverb:?}, {layout:?}: {found}");
    }
}

#[test]
fn a_stream_is_heard_sample_for_sample_and_ends_when_it_runs_dry() {
    struct Count(std::ops::Range<u16>);
    impl Stream for Count {
        fn read(&mut self, samples: &mut [f32]) -> usize {
            samples.iter_mut().zip(&mut self.0).map(|(sample, n)| *sample = f32::from(n)).count()
        }
    }
    let mut rig = Rig::new(REVERBS[0], Layout::Mono);
    let mut at_once = SourceSettings::default();
    at_once.fade_in_s = Some(0.0);
    let source = rig.engine.add_source(Count(1..1000), &at_once).unwrap();
    put(&mut rig.engine, source, [0.0, 0.0, -3.43]);
    let heard = &rig.listen(0.3)[0][rig.renderer.latency() + 480..];
    for (n, sample) in heard.iter().enumerate() {
        let expected = if n < 999 { (n + 1) as f32 / 3.43 } else { 0.0 };
        assert!((sample - expected).abs() < 0.01, "{n}: {sample}");
    }
    assert!(!rig.engine.is_playing(source));
}
