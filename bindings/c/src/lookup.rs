//! The lookup: positions in, parameters out.

use crate::handles::{Object, Table};
use crate::names::{Names, index_of};
use crate::pack::SonobakePack;
use crate::parameters::{SonobakeAmbienceParameters, SonobakeSourceParameters};
use crate::pointers::{input, output, text};
use crate::poses::{SonobakeEmitter, SonobakePlacement};
use crate::status::{Result, SonobakeStatus, guarded};
use sonobake_runtime::Lookup;
use std::ffi::c_char;

/// Answers how a pack's level sounds. One thread at a time may use it, but not the audio thread.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeLookup {
    /// Never 0 for a lookup that exists.
    id: u64,
}

struct OpenLookup {
    lookup: Lookup,
    doors: Names,
}

impl Object for OpenLookup {
    const TAG: u8 = 0xB2;
    const NAME: &str = "lookup";
}

static LOOKUPS: Table<OpenLookup> = Table::new();

pub(crate) fn set_door(lookup: &mut Lookup, name: &str, open: f32) -> Result<()> {
    let door = index_of(lookup.doors(), "door", name)?;
    Ok(lookup.set_door(door, open)?)
}

/// Makes a lookup in a pack that lies where it was baked, with every door open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_create(
    pack: SonobakePack,
    lookup: *mut SonobakeLookup,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let made = unsafe { output(lookup, "lookup")? };
        let lookup = Lookup::new(&pack.get()?)?;
        let doors = Names::new(lookup.doors());
        made.write(SonobakeLookup { id: LOOKUPS.insert(OpenLookup { lookup, doors })? });
        Ok(())
    })
}

/// Frees a lookup.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_lookup_destroy(lookup: SonobakeLookup) -> SonobakeStatus {
    guarded(|| LOOKUPS.remove(lookup.id))
}

/// Moves and turns the whole level in the game's world.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_place(
    lookup: SonobakeLookup,
    placement: *const SonobakePlacement,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let placement = unsafe { input(placement, "placement")? };
        LOOKUPS.write(lookup.id, |open| Ok(open.lookup.place(&placement.into())?))
    })
}

/// Gives the name of a door, or null past the last. It holds until the lookup is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_door_name(
    lookup: SonobakeLookup,
    index: usize,
    name: *mut *const c_char,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { output(name, "name")? };
        name.write(LOOKUPS.write(lookup.id, |open| Ok(open.doors.get(index)))?);
        Ok(())
    })
}

/// Sets how far a door stands open, from 0 (closed) to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_set_door(
    lookup: SonobakeLookup,
    name: *const c_char,
    open: f32,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { text(name, "name")? };
        LOOKUPS.write(lookup.id, |opened| set_door(&mut opened.lookup, name, open))
    })
}

/// Tells how a point source sounds to a listener, whose position is three numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_source(
    lookup: SonobakeLookup,
    listener: *const f64,
    emitter: *const SonobakeEmitter,
    heard: *mut SonobakeSourceParameters,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (listener, emitter, heard) = unsafe {
            (
                input(listener.cast(), "listener")?,
                input(emitter, "emitter")?,
                output(heard, "heard")?,
            )
        };
        LOOKUPS.write(lookup.id, |open| {
            heard.write((&open.lookup.source(listener, &emitter.into())?).into());
            Ok(())
        })
    })
}

/// Tells how an ambience sounds to a listener, whose position is three numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_lookup_ambience(
    lookup: SonobakeLookup,
    listener: *const f64,
    name: *const c_char,
    heard: *mut SonobakeAmbienceParameters,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (listener, name, heard) = unsafe {
            (input(listener.cast(), "listener")?, text(name, "name")?, output(heard, "heard")?)
        };
        LOOKUPS.write(lookup.id, |OpenLookup { lookup, .. }| {
            let ambience = index_of(lookup.pack().ambiences(), "ambience", name)?;
            heard.write((&lookup.ambience(listener, ambience)?).into());
            Ok(())
        })
    })
}
