//! Uses all of a pack as a game would.

use sonobake_runtime::{
    Emitter, Engine, EngineSettings, Error, Layout, Listener, Lookup, Pack, Playback, ReverbKind,
};

/// In each room of the fixture, in its doorway, in a wall and outside.
const PLACES: [[f64; 3]; 5] =
    [[1.0, 1.6, 1.0], [6.5, 0.7, 3.0], [4.0, 1.0, 2.5], [0.0, 1.6, 2.0], [-30.0, 9.0, 40.0]];

/// Panics if a pack that is not refused gives a level or a sample that is not finite.
pub(crate) fn play(bytes: &[u8]) -> Result<(), Error> {
    let kind = bytes.iter().fold(0, |sum, byte| sum ^ usize::from(*byte)) % ReverbKind::ALL.len();
    render(&look_up(bytes)?, ReverbKind::ALL[kind])
}

/// The same, short of rendering.
pub(crate) fn look_up(bytes: &[u8]) -> Result<Pack, Error> {
    let pack = Pack::open(bytes)?;
    let mut lookup = Lookup::new(&pack)?;
    let doors = lookup.doors().len().min(4);
    for (step, listener) in PLACES.into_iter().enumerate() {
        for door in 0..doors {
            lookup.set_door(door, [1.0, 0.4, 0.0][step % 3])?;
        }
        for source in PLACES {
            let heard = lookup.source(listener, &Emitter::at(source))?;
            let mut bands = vec![heard.direct.gain_db, heard.reverb.level_db, heard.reverb.t30_s];
            bands.extend(heard.images.iter().map(|image| image.gain_db));
            assert!(bands.as_flattened().iter().all(|band| band.is_finite()), "{heard:?}");
        }
        for ambience in 0..pack.ambiences().len().min(4) {
            let heard = lookup.ambience(listener, ambience)?;
            assert!(heard.level_db.is_finite() && heard.density().is_finite(), "{heard:?}");
        }
    }
    Ok(pack)
}

fn render(pack: &Pack, reverb: ReverbKind) -> Result<(), Error> {
    let mut settings = EngineSettings::default();
    (settings.sample_rate, settings.layout, settings.reverb) = (16_000, Layout::Stereo, reverb);
    (settings.max_sources, settings.tails, settings.max_delay_s) = (5, 2, 0.1);
    let (mut engine, mut renderer) = Engine::new(&settings)?;
    engine.set_pack(Some(pack))?;
    for name in pack.ambiences().take(4) {
        engine.add_ambience(name)?;
    }
    let clip = engine.load_clip(&[0.5, -0.5, 0.1], 16_000, Playback::Loop)?;
    let source = engine.add_source(&clip, &Default::default())?;
    engine.set_emitter(source, &Emitter::at([2.0, 1.0, 3.0]))?;
    let mut samples = [0.0; 2 * 768];
    for listener in &PLACES[..2] {
        engine.set_listener(&Listener::at(*listener))?;
        engine.update()?;
        renderer.render(&mut samples);
        assert!(samples.iter().all(|sample| sample.is_finite()));
    }
    Ok(())
}
