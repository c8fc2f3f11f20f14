//! The engine as a whole: its level, its listener and its updates.

use crate::handles::{Object, Table};
use crate::lookup::set_door;
use crate::pack::SonobakePack;
use crate::pointers::{input, output, text};
use crate::poses::{SonobakeListener, SonobakePlacement};
use crate::renderer::SonobakeRenderer;
use crate::settings::SonobakeEngineSettings;
use crate::status::{Failure, Result, SonobakeStatus, guarded};
use sonobake_runtime::{Engine, Error, Lookup};
use std::ffi::c_char;

/// What a game tells of its sounds. One thread at a time may use it, but not the audio thread.
///
/// Nothing is heard of a change until `sonobake_engine_update`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeEngine {
    /// Never 0 for an engine that exists.
    id: u64,
}

impl Object for Engine {
    const TAG: u8 = 0xB4;
    const NAME: &str = "engine";
}

static ENGINES: Table<Engine> = Table::new();

impl SonobakeEngine {
    pub(crate) fn with<R>(
        self,
        work: impl FnOnce(&mut Engine) -> std::result::Result<R, Error>,
    ) -> Result<R> {
        ENGINES.write(self.id, |engine| Ok(work(engine)?))
    }

    fn with_lookup(self, work: impl FnOnce(&mut Lookup) -> Result<()>) -> Result<()> {
        let none = || Failure::invalid("the engine has no pack; set one first");
        ENGINES.write(self.id, |engine| work(engine.lookup_mut().ok_or_else(none)?))
    }
}

/// Makes an engine in the open air, and the renderer that goes to the audio thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_create(
    settings: *const SonobakeEngineSettings,
    engine: *mut SonobakeEngine,
    renderer: *mut SonobakeRenderer,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (settings, made_engine, made_renderer) = unsafe {
            (input(settings, "settings")?, output(engine, "engine")?, output(renderer, "renderer")?)
        };
        let (engine, renderer) = Engine::new(&settings.get()?)?;
        let id = ENGINES.insert(engine)?;
        match SonobakeRenderer::new(renderer) {
            Ok(renderer) => made_renderer.write(renderer),
            Err(failure) => return ENGINES.remove(id).and(Err(failure)),
        };
        made_engine.write(SonobakeEngine { id });
        Ok(())
    })
}

/// Frees an engine. Its renderer is destroyed apart, before or after.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_destroy(engine: SonobakeEngine) -> SonobakeStatus {
    guarded(|| ENGINES.remove(engine.id))
}

/// Plays in another level, without a click. It lies where it was baked, with its doors open.
///
/// Sources play on. An ambience goes over to the one of its name, and is silent while there is none.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_set_pack(
    engine: SonobakeEngine,
    pack: SonobakePack,
) -> SonobakeStatus {
    guarded(|| {
        let pack = pack.get()?;
        engine.with(|engine| engine.set_pack(Some(&pack)))
    })
}

/// Plays in the open air again, without a click.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_clear_pack(engine: SonobakeEngine) -> SonobakeStatus {
    guarded(|| engine.with(|engine| engine.set_pack(None)))
}

/// Moves and turns the present level in the game's world.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_place(
    engine: SonobakeEngine,
    placement: *const SonobakePlacement,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let placement = unsafe { input(placement, "placement")? };
        engine.with_lookup(|lookup| Ok(lookup.place(&placement.into())?))
    })
}

/// Sets how far a door of the present level stands open, from 0 (closed) to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_set_door(
    engine: SonobakeEngine,
    name: *const c_char,
    open: f32,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { text(name, "name")? };
        engine.with_lookup(|lookup| set_door(lookup, name, open))
    })
}

/// Moves and turns the listener, who starts at zero, facing -Z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_engine_set_listener(
    engine: SonobakeEngine,
    listener: *const SonobakeListener,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let listener = unsafe { input(listener, "listener")? };
        engine.with(|engine| engine.set_listener(&listener.into()))
    })
}

/// Looks up what has moved, sends all changes to the renderer at once, and frees what has ended.
///
/// Call it at a steady rate, such as each frame: speed, and so pitch, is told from the updates.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_update(engine: SonobakeEngine) -> SonobakeStatus {
    guarded(|| engine.with(Engine::update))
}
