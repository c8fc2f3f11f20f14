//! What a source plays: a clip in memory, or a stream that the game fills.

use crate::engine::SonobakeEngine;
use crate::handles::{Object, Table};
use crate::pointers::{inputs, output};
use crate::status::{Failure, Result, SonobakeStatus, guarded};
use sonobake_runtime::{Clip, Playback, Stream};
use std::ffi::c_void;

/// A mono sound in memory, for any number of sources.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeClip {
    /// Never 0 for a clip that exists.
    id: u64,
}

/// A mono sound at the engine's rate, made as it plays.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeStream {
    /// Given to both functions.
    user: *mut c_void,
    /// Writes the next `count` samples, and returns how many. Fewer end the source, so a stream
    /// that is only late should write zeros. It runs on the audio thread, and must not throw.
    read: Option<unsafe extern "C" fn(user: *mut c_void, samples: *mut f32, count: usize) -> usize>,
    /// Unless it is null, it is called once when the stream is no longer needed, also if it could
    /// not be added, and never from `sonobake_renderer_render`.
    release: Option<unsafe extern "C" fn(user: *mut c_void)>,
}

impl Object for Clip {
    const TAG: u8 = 0xB6;
    const NAME: &str = "clip";
}

static CLIPS: Table<Clip, 65_536> = Table::new();

impl SonobakeClip {
    pub(crate) fn get(self) -> Result<Clip> {
        CLIPS.read(self.id, Clip::clone)
    }
}

/// A game's stream, which is released when this is dropped.
pub(crate) struct Callbacks(SonobakeStream);

// SAFETY: the header tells the game on which threads its functions are called.
unsafe impl Send for Callbacks {}

impl Callbacks {
    /// The functions must be safe to call with `user` until the stream is released.
    pub(crate) unsafe fn new(stream: SonobakeStream) -> Result<Self> {
        let callbacks = Self(stream);
        stream.read.map(|_| callbacks).ok_or(Failure::BadPointer("stream->read"))
    }
}

impl Stream for Callbacks {
    fn read(&mut self, samples: &mut [f32]) -> usize {
        let SonobakeStream { user, read, .. } = self.0;
        // SAFETY: `new`'s caller vouches for the function, and the samples are ours to give.
        let count = read.map(|read| unsafe { read(user, samples.as_mut_ptr(), samples.len()) });
        count.unwrap_or(0).min(samples.len())
    }
}

impl Drop for Callbacks {
    fn drop(&mut self) {
        if let Some(release) = self.0.release {
            // SAFETY: `new`'s caller vouches for the function, and this is its only call.
            unsafe { release(self.0.user) };
        }
    }
}

/// Copies a mono sound of any rate from 1 to 768 kHz, for engines of this one's rate.
///
/// This is slow: do it while loading. A clip that loops plays until its source is removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_clip_load(
    engine: SonobakeEngine,
    samples: *const f32,
    count: usize,
    sample_rate: u32,
    loops: bool,
    clip: *mut SonobakeClip,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (samples, made) =
            unsafe { (inputs(samples, count, "samples")?, output(clip, "clip")?) };
        let playback = if loops { Playback::Loop } else { Playback::Once };
        let clip = engine.with(|engine| engine.load_clip(samples, sample_rate, playback))?;
        made.write(SonobakeClip { id: CLIPS.insert(clip)? });
        Ok(())
    })
}

/// Gives up a clip. The sources that play it keep it for as long as they need it.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_clip_destroy(clip: SonobakeClip) -> SonobakeStatus {
    guarded(|| CLIPS.remove(clip.id))
}
