//! An engine that is driven as a game would drive it, and what to play through it.

use sonobake_runtime::{
    Emitter, Engine, EngineSettings, Image, Layout, Playback, Renderer, Reverb, ReverbKind,
    SourceId, SourceParameters, SourceSettings,
};
use std::f64::consts::{PI, TAU};

pub(crate) const REVERBS: &[ReverbKind] = ReverbKind::ALL;

pub(crate) const RATE: u32 = 48_000;

/// The game's updates in a second.
const FRAME_HZ: u32 = 60;

pub(crate) fn settings(reverb: ReverbKind, layout: Layout) -> EngineSettings {
    let mut settings = EngineSettings::default();
    (settings.reverb, settings.layout) = (reverb, layout);
    settings
}

pub(crate) struct Rig {
    pub engine: Engine,
    pub renderer: Renderer,
    pub rate: u32,
}

impl Rig {
    pub(crate) fn new(reverb: ReverbKind, layout: Layout) -> Self {
        Self::with(&settings(reverb, layout))
    }

    pub(crate) fn with(settings: &EngineSettings) -> Self {
        let (engine, renderer) = Engine::new(settings).unwrap();
        Self { engine, renderer, rate: settings.sample_rate }
    }

    pub(crate) fn add(&mut self, samples: &[f32], playback: Playback) -> SourceId {
        let clip = self.engine.load_clip(samples, self.rate, playback).unwrap();
        self.engine.add_source(&clip, &SourceSettings::default()).unwrap()
    }

    /// Starts an endless tone of a whole number of hertz, with a peak of 1.
    pub(crate) fn add_tone(&mut self, hz: u32) -> SourceId {
        self.add(&tone(hz, self.rate), Playback::Loop)
    }

    /// Plays for a time, and gives each channel. `frame` is told the time since this call.
    pub(crate) fn play(
        &mut self,
        seconds: f64,
        mut frame: impl FnMut(&mut Engine, f64),
    ) -> Vec<Vec<f32>> {
        let (count, period) = (self.renderer.channels(), (self.rate / FRAME_HZ) as usize);
        let mut samples = vec![0.0; (seconds * f64::from(self.rate)) as usize * count];
        for (index, block) in samples.chunks_mut(period * count).enumerate() {
            frame(&mut self.engine, (index * period) as f64 / f64::from(self.rate));
            self.engine.update().unwrap();
            self.renderer.render(block);
        }
        (0..count)
            .map(|first| samples.iter().skip(first).step_by(count).copied().collect())
            .collect()
    }

    /// Plays with nothing changing.
    pub(crate) fn listen(&mut self, seconds: f64) -> Vec<Vec<f32>> {
        self.play(seconds, |_, _| {})
    }

    /// The response to one sample, without the engine's latency.
    pub(crate) fn response(&mut self, heard: &SourceParameters, seconds: f64) -> Vec<Vec<f32>> {
        let click = self.add(&[1.0], Playback::Once);
        self.engine.set_parameters(click, heard).unwrap();
        let latency = self.renderer.latency();
        self.listen(seconds).iter().map(|channel| channel[latency..].to_vec()).collect()
    }
}

pub(crate) fn put(engine: &mut Engine, source: SourceId, position: [f64; 3]) {
    engine.set_emitter(source, &Emitter::at(position)).unwrap();
}

/// One second of a cosine, which would click if it were switched on.
pub(crate) fn tone(hz: u32, rate: u32) -> Vec<f32> {
    (0..rate).map(|n| (TAU * f64::from(hz) * f64::from(n) / f64::from(rate)).cos() as f32).collect()
}

/// The unit vector that is level with the head, some degrees to the left of the front.
pub(crate) fn bearing(degrees: f32) -> [f32; 3] {
    let (left, front) = degrees.to_radians().sin_cos();
    [-left, 0.0, -front]
}

/// A source in the open.
pub(crate) fn in_the_open(direction: [f32; 3], metres: f32) -> SourceParameters {
    let mut heard = SourceParameters::default();
    heard.direct.delay_s = metres / 343.0;
    (heard.direct.gain_db, heard.direct.direction) = ([-20.0 * metres.log10(); 8], direction);
    heard
}

/// A source in a room, with three reflections and a tail of −6 dB.
pub(crate) fn in_a_room(t30_s: f32, metres: f32) -> SourceParameters {
    let mut heard = in_the_open(bearing(20.0 * metres), metres);
    for id in 0..3 {
        let (mut image, way) = (Image::default(), metres + 2.3 * (id + 1) as f32);
        (image.id, image.delay_s) = (id, way / 343.0);
        image.gain_db = std::array::from_fn(|band| -20.0 * way.log10() - 0.5 * band as f32);
        image.direction = bearing(100.0 * id as f32 + 50.0 * metres);
        heard.images.push(image);
    }
    heard.reverb = Reverb::diffuse([t30_s; 8], [-6.0; 8]);
    (heard.reverb.predelay_s, heard.reverb.mean_free_path_m) = (metres / 343.0 + 0.01, 3.0 * t30_s);
    heard
}

pub(crate) fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum()
}

pub(crate) fn energy_db(samples: &[f32]) -> f64 {
    10.0 * energy(samples).log10()
}

/// A signal's spectrum at one frequency, as its real and imaginary part.
pub(crate) fn spectrum_at(samples: &[f32], hz: f64, rate: u32) -> glam::DVec2 {
    let step = glam::DVec2::from_angle(-TAU * hz / f64::from(rate));
    samples
        .iter()
        .rev()
        .fold(glam::DVec2::ZERO, |sum, &x| step.rotate(sum) + glam::DVec2::X * f64::from(x))
}

/// The peak of what is above 4 kHz in any channel, in dB against the peak of all.
pub(crate) fn splatter_db(channels: &[Vec<f32>], rate: u32) -> f64 {
    let peak = |samples: &[f64]| samples.iter().fold(0.0, |peak: f64, x| peak.max(x.abs()));
    let (mut whole, mut high) = (0.0f64, 0.0f64);
    for channel in channels {
        let mut samples: Vec<f64> = channel.iter().map(|&x| x.into()).collect();
        assert!(samples.iter().all(|sample| sample.is_finite()));
        whole = whole.max(peak(&samples));
        // Butterworth's high-pass of eight poles, which leaves −160 dB of 400 Hz.
        let edge = (PI * 4000.0 / f64::from(rate)).tan();
        for pair in 0..4 {
            let damping = 2.0 * (PI * f64::from(2 * pair + 1) / 16.0).sin() * edge;
            let scale = (1.0 + damping + edge * edge).recip();
            let (a1, a2) = (2.0 * (edge * edge - 1.0), 1.0 - damping + edge * edge);
            let mut state = [0.0; 2];
            for sample in &mut samples {
                let input = *sample;
                *sample = (input + state[0]) * scale;
                state = [state[1] - 2.0 * input - a1 * *sample, input - a2 * *sample];
            }
        }
        high = high.max(peak(&samples));
    }
    assert!(whole > 1e-4, "there is nothing to hear");
    20.0 * (high / whole).log10()
}
