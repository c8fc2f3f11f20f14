//! Plays a renderer on the default sound card, through cpal.

use crate::error::{Error, Result};
use crate::jobs::Bar;
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, SampleFormat, SizedSample};
use sonobake_runtime::Renderer;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// The formats that can be played, best first.
const FORMATS: [SampleFormat; 3] = [SampleFormat::F32, SampleFormat::I32, SampleFormat::I16];

/// The frames that the card is asked to take at a time, so that updates are heard promptly.
const BUFFER_FRAMES: u32 = 512;

/// How long the game's side sleeps between looks at the card.
const POLL: Duration = Duration::from_millis(2);

/// A card that takes no sound for this long has failed.
const STALL: Duration = Duration::from_secs(5);

/// The time for what the card has taken to come out.
const DRAIN: Duration = Duration::from_millis(150);

/// The default output, and the way in which it will be driven.
pub(crate) struct SoundCard {
    device: cpal::Device,
    config: cpal::SupportedStreamConfig,
}

impl SoundCard {
    /// Finds a way to play `channels` channels: at `rate` if one is given, else at 48 kHz if it can.
    pub(crate) fn open(channels: usize, rate: Option<u32>) -> Result<Self> {
        let device =
            cpal::default_host().default_output_device().ok_or_else(|| failed("there is none"))?;
        let offers: Vec<_> = device.supported_output_configs().map_err(failed)?.collect();
        let rates = rate.map_or(vec![48_000, 44_100, 96_000, 32_000, 16_000], |rate| vec![rate]);
        let fitting = |rate| {
            let usable = offers.iter().filter(|offer| usize::from(offer.channels()) >= channels);
            let ranked = usable.filter_map(|offer| {
                let rank = FORMATS.iter().position(|format| *format == offer.sample_format())?;
                Some(((offer.channels(), rank), offer.try_with_sample_rate(rate)?))
            });
            ranked.min_by_key(|(rank, _)| *rank).map(|(_, config)| config)
        };
        let config = rates.iter().copied().find_map(fitting).ok_or_else(|| {
            Error::new(format!("the sound card cannot play {channels} channels at {} Hz", rates[0]))
                .cure("choose another --layout or --rate")
        })?;
        Ok(Self { device, config })
    }

    pub(crate) fn rate(&self) -> u32 {
        self.config.sample_rate()
    }

    /// Plays for `duration_s`, calling `update` with the time whenever the card has taken more.
    pub(crate) fn play(
        &self,
        renderer: Renderer,
        duration_s: f64,
        mut update: impl FnMut(f64) -> Result<()>,
    ) -> Result<()> {
        let rate = f64::from(self.rate());
        let frames = (duration_s * rate).round() as u64 + renderer.latency() as u64;
        let (played, (report, faults)) = (Arc::new(AtomicU64::new(0)), mpsc::sync_channel(1));
        let feed = Feed { renderer, frames, played: Arc::clone(&played) };
        update(0.0)?;
        let stream = match self.config.sample_format() {
            SampleFormat::I16 => self.stream::<i16>(feed, report),
            SampleFormat::I32 => self.stream::<i32>(feed, report),
            _ => self.stream::<f32>(feed, report),
        }?;
        stream.play().map_err(failed)?;

        let progress = Bar::new("playing", 1, true).job(None);
        let (mut seen, mut seen_at) = (0, Instant::now());
        while seen < frames {
            if let Ok(fault) = faults.recv_timeout(POLL) {
                return Err(failed(fault));
            }
            let now = played.load(Relaxed);
            if now > seen {
                (seen, seen_at) = (now, Instant::now());
                progress.reach(now as f32 / frames as f32);
                update(now as f64 / rate)?;
            } else if seen_at.elapsed() > STALL {
                return Err(failed("it takes no sound"));
            }
        }
        std::thread::sleep(DRAIN);
        Ok(())
    }

    fn stream<T: SizedSample + FromSample<f32>>(
        &self,
        mut feed: Feed,
        report: mpsc::SyncSender<cpal::Error>,
    ) -> Result<cpal::Stream> {
        let mut config = self.config.config();
        if let cpal::SupportedBufferSize::Range { min, max } = *self.config.buffer_size() {
            config.buffer_size = cpal::BufferSize::Fixed(BUFFER_FRAMES.max(min).min(max));
        }
        let channels = usize::from(config.channels);
        let fill =
            move |output: &mut [T], _: &cpal::OutputCallbackInfo| feed.fill(output, channels);
        let fault = move |fault: cpal::Error| {
            if !matches!(
                fault.kind(),
                ErrorKind::DeviceChanged | ErrorKind::Xrun | ErrorKind::RealtimeDenied
            ) {
                // The first fault is the one that is told.
                let _ = report.try_send(fault);
            }
        };
        self.device.build_output_stream(config, fill, fault, None).map_err(failed)
    }
}

/// The audio thread's side.
struct Feed {
    renderer: Renderer,
    frames: u64,
    played: Arc<AtomicU64>,
}

impl Feed {
    /// Fills frames of the card's `channels`. Mono goes to the first two; spare ones stay silent.
    fn fill<T: SizedSample + FromSample<f32>>(&mut self, output: &mut [T], channels: usize) {
        const CHUNK: usize = 128;
        let (ours, mut scratch) = (self.renderer.channels(), [0.0; 16 * CHUNK]);
        output.fill(T::EQUILIBRIUM);
        for chunk in output.chunks_mut(CHUNK * channels) {
            let frames =
                (chunk.len() / channels).min((self.frames - self.played.load(Relaxed)) as usize);
            let rendered = &mut scratch[..frames * ours];
            self.renderer.render(rendered);
            for (to, from) in chunk.chunks_mut(channels).zip(rendered.chunks(ours)) {
                for (to, from) in to.iter_mut().zip(from.iter().cycle().take(ours.max(2))) {
                    *to = T::from_sample(from.clamp(-1.0, 1.0));
                }
            }
            self.played.fetch_add(frames as u64, Relaxed);
        }
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot play on the sound card: {cause}"))
        .cure("check the system's default output, or write a WAV with `sonobake render`")
}
