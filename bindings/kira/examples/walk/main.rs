//! Walks through a level, from its first key to its last, where a kira track plays a bell.
//!
//! ```sh
//! cargo run -p sonobake-kira --example walk --features play -- level.pack   # on the sound card
//! cargo run -p sonobake-kira --example walk -- level.pack walk.wav          # into a file
//! ```

mod offline;

use kira::backend::Backend;
use kira::sound::static_sound::StaticSoundData;
use kira::track::TrackBuilder;
use kira::{AudioManager, AudioManagerSettings, Frame};
use offline::Offline;
use sonobake_kira::TrackSource;
use sonobake_runtime::{Emitter, EngineSettings, Listener, Lookup, Pack, SourceSettings};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const RATE: u32 = 48_000;
const STEPS_A_SECOND: u32 = 60;
const STEPS: u32 = 6 * STEPS_A_SECOND;

/// The game's loop. `wait` lets one step's time pass.
fn walk<B: Backend>(
    manager: &mut AudioManager<B>,
    pack: &Pack,
    mut wait: impl FnMut(&mut B) -> Result<()>,
) -> Result<()> {
    let keys: Vec<[f64; 3]> = Lookup::new(pack)?.keys().collect();
    let (start, end) = keys.first().zip(keys.last()).ok_or("the level has no keys")?;

    let settings = EngineSettings::default();
    let (mut engine, output) = sonobake_kira::engine(&settings)?;
    manager.play(output)?;
    engine.set_pack(Some(pack))?;
    for name in pack.ambiences() {
        engine.add_ambience(name)?;
    }

    let mut track = TrackBuilder::new();
    let source = track.add_effect(TrackSource::new(&settings));
    let mut track = manager.add_sub_track(track)?;
    track.play(bell().loop_region(..))?;
    let source = engine.add_source(source, &SourceSettings::default())?;
    engine.set_emitter(source, &Emitter::at(*end))?;

    for step in 0..STEPS {
        let gone = 0.9 * f64::from(step) / f64::from(STEPS);
        let position = std::array::from_fn(|axis| start[axis] + gone * (end[axis] - start[axis]));
        engine.set_listener(&Listener::at(position))?;
        engine.update()?;
        wait(manager.backend_mut())?;
    }
    Ok(())
}

fn bell() -> StaticSoundData {
    let ring = |index: u32| {
        let time = index as f32 / RATE as f32;
        let partial =
            |hz: f32| (std::f32::consts::TAU * hz * time).sin() * (-time * hz / 90.0).exp();
        Frame::from_mono(0.05 * [660.0, 1822.0, 3564.0].map(partial).iter().sum::<f32>())
    };
    let frames = (0..RATE).map(ring).collect();
    StaticSoundData { sample_rate: RATE, frames, settings: Default::default(), slice: None }
}

fn record(pack: &Pack, path: &str) -> Result<()> {
    let sample_format = hound::SampleFormat::Float;
    let format =
        hound::WavSpec { channels: 2, sample_rate: RATE, bits_per_sample: 32, sample_format };
    let mut file = hound::WavWriter::create(path, format)?;
    let settings = AudioManagerSettings { backend_settings: RATE, ..Default::default() };
    walk(&mut AudioManager::<Offline>::new(settings)?, pack, |backend| {
        let samples = backend.render((RATE / STEPS_A_SECOND) as usize);
        Ok(samples.into_iter().try_for_each(|sample| file.write_sample(sample))?)
    })?;
    Ok(file.finalize()?)
}

fn main() -> Result<()> {
    let open = |path| -> Result<Pack> { Ok(Pack::open(std::fs::read(path)?)?) };
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [pack, wav] => record(&open(pack)?, wav),
        #[cfg(feature = "play")]
        [pack] => {
            let mut manager = <AudioManager>::new(AudioManagerSettings::default())?;
            walk(&mut manager, &open(pack)?, |_| {
                std::thread::sleep(std::time::Duration::from_secs(1) / STEPS_A_SECOND);
                Ok(())
            })
        }
        _ => {
            Err("usage: walk level.pack walk.wav; with `--features play`, the WAV is optional"
                .into())
        }
    }
}
