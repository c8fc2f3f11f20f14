//! The engine's sound, as one of kira's.

use crate::rate::{Converter, device_rate};
use kira::Frame;
use kira::info::Info;
use kira::sound::{Sound, SoundData};
use sonobake_runtime::{Engine, EngineSettings, Error, Renderer};
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The frames that are rendered at once.
const BLOCK: usize = 128;

const STOP_S: f64 = 0.05;

/// An engine, and its output for kira to play on any track.
///
/// kira has two channels, so the layout must be binaural, stereo or mono. Give the engine the
/// device's rate if you know it; any other is resampled.
pub fn engine(settings: &EngineSettings) -> Result<(Engine, Output), Error> {
    if settings.layout.channels() > 2 {
        let text = format!("kira has two channels, too few for {:?}", settings.layout);
        return Err(Error::Invalid(text + "; use `Binaural` or `Stereo`"));
    }
    let (engine, renderer) = Engine::new(settings)?;
    let playing = Playing {
        renderer,
        sample_rate: settings.sample_rate.into(),
        block: [0.0; 2 * BLOCK],
        next: BLOCK,
        converter: Converter::default(),
        is_stopping: Arc::default(),
        volume: 1.0,
    };
    Ok((engine, Output(Box::new(playing))))
}

/// All that an engine's listener hears. It plays until it is stopped or its track is removed.
pub struct Output(Box<Playing>);

/// Stops an [`Output`]. Dropping it does not.
#[derive(Debug)]
pub struct OutputHandle(Arc<AtomicBool>);

impl OutputHandle {
    /// Fades the output out in 50 ms, for good.
    pub fn stop(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl SoundData for Output {
    type Error = Infallible;
    type Handle = OutputHandle;

    fn into_sound(self) -> Result<(Box<dyn Sound>, OutputHandle), Infallible> {
        let handle = OutputHandle(Arc::clone(&self.0.is_stopping));
        Ok((self.0, handle))
    }
}

struct Playing {
    renderer: Renderer,
    sample_rate: f64,
    block: [f32; 2 * BLOCK],
    next: usize,
    converter: Converter,
    is_stopping: Arc<AtomicBool>,
    volume: f32,
}

impl Playing {
    fn rendered(&mut self) -> Frame {
        let channels = self.renderer.channels();
        if self.next == BLOCK {
            self.renderer.render(&mut self.block[..channels * BLOCK]);
            self.next = 0;
        }
        let frame = &self.block[channels * self.next..];
        self.next += 1;
        Frame::new(frame[0], frame[channels - 1])
    }
}

impl Sound for Playing {
    fn process(&mut self, out: &mut [Frame], dt: f64, _: &Info) {
        let step = self.sample_rate / device_rate(dt);
        let fall = if self.is_stopping.load(Ordering::Relaxed) { dt / STOP_S } else { 0.0 };
        for place in out {
            let frame = loop {
                if let Some(frame) = self.converter.give(step) {
                    break frame;
                }
                let rendered = self.rendered();
                self.converter.take(rendered);
            };
            self.volume = (self.volume - fall as f32).max(0.0);
            *place = frame * self.volume;
        }
    }

    fn finished(&self) -> bool {
        self.volume == 0.0
    }
}
