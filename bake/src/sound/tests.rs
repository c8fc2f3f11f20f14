//! Sound files against what another reader finds in them.

use super::*;
use proptest::prelude::*;

/// A fifth of a second at 22,050 Hz: 441 Hz at 0.5 on the left, 882 Hz at 0.25 on the right.
const TONES: [(&[u8], f32); 3] = [
    (include_bytes!("samples/tones.flac"), 1e-4),
    (include_bytes!("samples/tones.ogg"), 0.03),
    (include_bytes!("samples/tones.mp3"), 0.03),
];

#[test]
fn flac_ogg_and_mp3_give_their_tones_in_time() {
    for (bytes, tolerance) in TONES {
        let sound = Sound::decode(bytes.to_vec()).unwrap();
        assert_eq!((sound.rate, sound.channels.len()), (22_050, 2));
        for (channel, (period, peak)) in sound.channels.iter().zip([(50.0, 0.5), (25.0, 0.25)]) {
            for (frame, sample) in channel.iter().enumerate().take(3500).skip(1000) {
                let truth = peak * (std::f32::consts::TAU * frame as f32 / period).sin();
                assert!((sample - truth).abs() < tolerance, "frame {frame}: {sample} for {truth}");
            }
        }
    }
}

/// The rate, the channels, the frames, and the sum of sample n times cos(0.0627 n), as libsndfile
/// reads them. The one exception has 24 bits at the low end of 32, as its writer's own tests state.
#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn other_projects_wavs_give_their_known_samples() {
    #[rustfmt::skip]
    let known = [
        ("hound/pcmwaveformat-16bit-44100Hz-mono-extra", 44100, 1, 4, -8.8802962e-05),
        ("hound/pcmwaveformat-8bit-44100Hz-mono", 44100, 1, 4, -5.4964525e-01),
        ("hound/waveformatex-16bit-44100Hz-stereo", 44100, 2, 4, -1.8336325e-04),
        ("hound/waveformatex-ieeefloat-44100Hz-mono", 44100, 1, 4, -1.5276116e+04),
        ("hound/waveformatextensible-24bit-192kHz-mono", 192000, 1, 4, 7.3342997e-01),
        ("hound/waveformatextensible-24bit-4byte-48kHz-stereo", 48000, 2, 2, 1.5788964e-02),
        ("hound/waveformatextensible-32bit-48kHz-stereo", 48000, 2, 2, -9.6695039e-01),
        ("hound/waveformatextensible-ieeefloat-44100Hz-mono", 44100, 1, 4, -1.5276116e+04),
        ("scipy/test-44100Hz-2ch-32bit-float-be", 44100, 2, 441, -2.0420291e+01),
        ("scipy/test-44100Hz-2ch-32bit-float-le", 44100, 2, 441, -2.0420288e+01),
        ("scipy/test-44100Hz-le-1ch-4bytes-rf64", 44100, 1, 4410, 1.0881344e-02),
        ("scipy/test-44100Hz-le-1ch-4bytes", 44100, 1, 4410, 1.0881344e-02),
        ("scipy/test-48000Hz-2ch-64bit-float-le-wavex", 48000, 2, 480, -6.6678579e+00),
        ("scipy/test-8000Hz-le-1ch-1byte-ulaw", 8000, 1, 9, 1.3392508e-01),
        ("scipy/test-8000Hz-le-2ch-1byteu", 8000, 2, 800, 1.0576396e-01),
        ("scipy/test-8000Hz-le-3ch-5S-24bit", 8000, 3, 5, -7.3034919e-01),
    ];
    let data = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(std::env::var_os("SONOBAKE_TEST_DATA").unwrap());
    for (name, rate, count, frames, sum) in known {
        let Sound { rate: found_rate, channels } =
            Sound::read(&data.join(format!("formats/wav/{name}.wav"))).unwrap();
        assert_eq!(
            (found_rate, channels.len(), channels[0].len()),
            (rate, count, frames),
            "{name}"
        );
        let term = |n: usize| f64::from(channels[n % count][n / count]) * (0.0627 * n as f64).cos();
        let found: f64 = (0..count * frames).map(term).sum();
        assert!((found / sum - 1.0).abs() < 1e-3, "{name}: {found}");
    }
}

fn written(channels: usize, samples: &[f32]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let output = crate::output::OutputFile::claim(&folder.path().join("a.wav"), &[]).unwrap();
    write_wav(&output, 44_100, channels, samples).unwrap();
    std::fs::read(output.path()).unwrap()
}

#[test]
fn a_wav_that_is_cut_short_or_not_finite_is_refused_with_the_place() {
    let whole = written(2, &[0.1, 2.0, -0.3, 0.4]);
    assert_eq!(Sound::decode(whole.clone()).unwrap().channels, [[0.1, -0.3], [2.0, 0.4]]);
    assert!(Sound::decode(whole[..whole.len() - 3].to_vec()).unwrap_err().contains("cut short"));
    assert!(Sound::decode(written(1, &[0.0, f32::NAN])).unwrap_err().contains("sample 1"));
}

#[test]
fn what_lies_in_an_mp3s_tag_is_not_its_sound() {
    let (picture, mp3) = (&TONES[0].0[..200], TONES[2].0);
    let tagged = [b"ID3\x04\0\0\0\0\x01\x48", picture, mp3].concat();
    assert_eq!(Sound::decode(tagged), Sound::decode(mp3.to_vec()));
}

#[test]
fn a_wav_behind_junk_or_of_an_unknown_encoding_is_refused() {
    let mut wav = written(2, &[0.25; 64]);
    assert!(Sound::decode([b"\xff\xf3", &wav[..]].concat()).unwrap_err().contains("known kind"));
    wav[20..22].copy_from_slice(&[0x31, 0]);
    assert!(Sound::decode(wav).unwrap_err().contains("encoding 0x31"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn an_altered_file_is_refused_or_gives_finite_samples(kind in 0..4usize, edits in prop::collection::vec((0..120usize, any::<u8>()), 1..4)) {
        static WAV: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| written(2, &[0.25; 64]));
        let mut bytes = TONES.get(kind).map_or(&WAV[..], |tones| tones.0).to_vec();
        edits.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        if let Ok(sound) = Sound::decode(bytes) {
            prop_assert!(sound.channels.iter().flatten().all(|sample| sample.is_finite()));
        }
    }
}
