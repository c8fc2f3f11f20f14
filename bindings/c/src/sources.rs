//! An engine's point sources and ambiences.

use crate::engine::SonobakeEngine;
use crate::pointers::{input, output, text};
use crate::poses::SonobakeEmitter;
use crate::signals::{Callbacks, SonobakeClip, SonobakeStream};
use crate::status::{Result, SonobakeStatus, guarded};
use sonobake_runtime::{Signal, SourceSettings};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// Names a point source or an ambience in one engine, which never gives the same one twice.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeSource {
    /// Never 0.
    id: u64,
}

fn add(
    engine: SonobakeEngine,
    signal: impl Into<Signal>,
    gain_db: f32,
    made: &mut MaybeUninit<SonobakeSource>,
) -> Result<()> {
    let mut settings = SourceSettings::default();
    settings.gain_db = gain_db;
    let id = engine.with(|engine| engine.add_source(signal, &settings))?;
    made.write(SonobakeSource { id: id.into() });
    Ok(())
}

/// Starts a point source that plays a clip. It is not heard until it has an emitter.
///
/// At a gain of 0 dB, it is as loud at 1 m in the open as its samples are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_add_clip(
    engine: SonobakeEngine,
    clip: SonobakeClip,
    gain_db: f32,
    source: *mut SonobakeSource,
) -> SonobakeStatus {
    // SAFETY: the header's rule on pointers.
    guarded(|| add(engine, &clip.get()?, gain_db, unsafe { output(source, "source")? }))
}

/// Starts a point source that plays a stream. It is not heard until it has an emitter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_add_stream(
    engine: SonobakeEngine,
    stream: *const SonobakeStream,
    gain_db: f32,
    source: *mut SonobakeSource,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers, which holds for the stream's functions too.
        let (stream, made) =
            unsafe { (Callbacks::new(input(stream, "stream")?)?, output(source, "source")?) };
        add(engine, stream, gain_db, made)
    })
}

/// Starts an ambience of the present pack, at its authored density and gain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_add_ambience(
    engine: SonobakeEngine,
    name: *const c_char,
    source: *mut SonobakeSource,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (name, made) = unsafe { (text(name, "name")?, output(source, "source")?) };
        made.write(SonobakeSource { id: engine.with(|engine| engine.add_ambience(name))?.into() });
        Ok(())
    })
}

/// Fades out a source or an ambience. What it has emitted still arrives, and its tail rings out.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_remove_source(
    engine: SonobakeEngine,
    source: SonobakeSource,
) -> SonobakeStatus {
    guarded(|| engine.with(|engine| engine.remove_source(source.id.into())))
}

/// Tells whether a source was still there at the last update, and has not been removed since.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_is_playing(
    engine: SonobakeEngine,
    source: SonobakeSource,
    is_playing: *mut bool,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let is_playing = unsafe { output(is_playing, "is_playing")? };
        is_playing.write(engine.with(|engine| Ok(engine.is_playing(source.id.into())))?);
        Ok(())
    })
}

/// Puts a point source somewhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_set_emitter(
    engine: SonobakeEngine,
    source: SonobakeSource,
    emitter: *const SonobakeEmitter,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let emitter = unsafe { input(emitter, "emitter")? };
        engine.with(|engine| engine.set_emitter(source.id.into(), &emitter.into()))
    })
}

/// Glides to a gain, up to 100 dB. An ambience's is added to its authored gain.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_set_gain_db(
    engine: SonobakeEngine,
    source: SonobakeSource,
    gain_db: f32,
) -> SonobakeStatus {
    guarded(|| engine.with(|engine| engine.set_gain_db(source.id.into(), gain_db)))
}

/// Sets the events a second that an ambience emits. Twice as many are 3 dB louder.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_set_density(
    engine: SonobakeEngine,
    source: SonobakeSource,
    events_per_s: f32,
) -> SonobakeStatus {
    guarded(|| engine.with(|engine| engine.set_density(source.id.into(), events_per_s)))
}
