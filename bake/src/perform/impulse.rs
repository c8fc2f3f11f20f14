//! The response of the runtime to one sample.

use super::record;
use crate::error::Result;
use sonobake_runtime::{
    Engine, EngineSettings, Listener, Pack, Playback, SourceParameters, SourceSettings,
};

/// A tail is kept until it has fallen by this many times 60 dB.
const TAIL_LENGTHS: f32 = 1.3;

/// Room for the filters to ring out after the last arrival.
const MARGIN_S: f32 = 0.25;

/// The longest delay that the engine can hold, and the longest tail that is kept.
const LONGEST_S: f32 = 60.0;

/// The interleaved response to a sample of 1 that leaves the source at time zero.
pub(crate) fn impulse_response(
    settings: &EngineSettings,
    pack: &Pack,
    listener: &Listener,
    heard: &SourceParameters,
) -> Result<Vec<f32>> {
    let delays = heard.images.iter().map(|image| image.delay_s);
    let last_onset_s = delays
        .chain([heard.direct.delay_s, heard.reverb.predelay_s + heard.reverb.build_up_s])
        .fold(0.0, f32::max);
    let longest_decay_s =
        heard.reverb.slopes.iter().flat_map(|slope| slope.t60_s).fold(0.0, f32::max);
    let seconds =
        (last_onset_s + MARGIN_S).min(LONGEST_S) + (TAIL_LENGTHS * longest_decay_s).min(LONGEST_S);

    let mut settings = settings.clone();
    settings.max_delay_s = (settings.max_delay_s + last_onset_s).min(LONGEST_S);
    let (mut engine, mut renderer) = Engine::new(&settings)?;
    engine.set_pack(Some(pack))?;
    engine.set_listener(listener)?;
    let click = engine.load_clip(&[1.0], settings.sample_rate, Playback::Once)?;
    let source = engine.add_source(&click, &SourceSettings::default())?;
    engine.set_parameters(source, heard)?;

    let (rate, mut samples) = (settings.sample_rate, Vec::new());
    let keep = |block: &[f32]| {
        samples.extend_from_slice(block);
        Ok(())
    };
    record(
        &mut renderer,
        rate,
        (seconds * rate as f32) as u64,
        512,
        |_| Ok(engine.update()?),
        keep,
    )?;
    Ok(samples)
}
