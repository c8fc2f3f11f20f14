//! The audio thread's side of the engine.

use crate::handles::{Object, Table};
use crate::pointers::{output, silenced};
use crate::status::{Result, SonobakeStatus, guarded};
use sonobake_runtime::Renderer;

/// Makes an engine's sound. One thread at a time may use it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeRenderer {
    /// Never 0 for a renderer that exists.
    id: u64,
}

impl Object for Renderer {
    const TAG: u8 = 0xB5;
    const NAME: &str = "renderer";
}

static RENDERERS: Table<Renderer> = Table::new();

impl SonobakeRenderer {
    pub(crate) fn new(renderer: Renderer) -> Result<Self> {
        Ok(Self { id: RENDERERS.insert(renderer)? })
    }
}

/// Tells the samples in a frame, and the frames by which every sound is later than its flight.
///
/// Ask before the audio thread starts to render, since only one call at a time may use a renderer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_renderer_describe(
    renderer: SonobakeRenderer,
    channels: *mut u32,
    latency_frames: *mut u32,
) -> SonobakeStatus {
    guarded(|| {
        let known = RENDERERS.write(renderer.id, |it| Ok([it.channels(), it.latency()]))?;
        let places = [(channels, "channels"), (latency_frames, "latency_frames")];
        for ((place, name), value) in places.into_iter().zip(known) {
            // SAFETY: the header's rule on pointers.
            unsafe { output(place, name)? }.write(value as u32);
        }
        Ok(())
    })
}

/// Overwrites `count` samples with the next interleaved frames: `count` is frames times channels.
///
/// This is the one call for the audio thread. It never allocates, frees, locks or waits. If it
/// fails, the samples are silence.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_renderer_render(
    renderer: SonobakeRenderer,
    samples: *mut f32,
    count: usize,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let samples = unsafe { silenced(samples, count, "samples")? };
        RENDERERS.write(renderer.id, |renderer| {
            renderer.render(samples);
            Ok(())
        })
    })
}

/// Frees a renderer, on a thread other than the audio thread. While it renders, this fails as busy.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_renderer_destroy(renderer: SonobakeRenderer) -> SonobakeStatus {
    guarded(|| RENDERERS.remove(renderer.id))
}
