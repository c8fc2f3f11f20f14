//! Packs.

use crate::handles::{Object, Table};
use crate::names::Names;
use crate::pointers::{inputs, output};
use crate::status::{Result, SonobakeStatus, guarded};
use sonobake_runtime::Pack;
use std::ffi::{c_char, c_void};

/// A baked level. Any number of threads may use one at once.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakePack {
    /// Never 0 for an open pack.
    pub(crate) id: u64,
}

struct OpenPack {
    pack: Pack,
    ambiences: Names,
}

impl Object for OpenPack {
    const TAG: u8 = 0xB1;
    const NAME: &str = "pack";
}

static PACKS: Table<OpenPack> = Table::new();

impl SonobakePack {
    pub(crate) fn get(self) -> Result<Pack> {
        PACKS.read(self.id, |open| open.pack.clone())
    }
}

/// Opens a pack from its bytes, which are copied. Only its table and header are decoded now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_pack_open(
    bytes: *const c_void,
    size: usize,
    pack: *mut SonobakePack,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (bytes, made) =
            unsafe { (inputs::<u8>(bytes.cast(), size, "bytes")?, output(pack, "pack")?) };
        let pack = Pack::open(bytes)?;
        let ambiences = Names::new(pack.ambiences());
        made.write(SonobakePack { id: PACKS.insert(OpenPack { pack, ambiences })? });
        Ok(())
    })
}

/// Gives up a pack. The lookups and engines that use it keep it for as long as they need it.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_pack_destroy(pack: SonobakePack) -> SonobakeStatus {
    guarded(|| PACKS.remove(pack.id))
}

/// Writes three numbers each for the lowest and the highest corner of what can be listened in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_pack_bounds(
    pack: SonobakePack,
    min: *mut f64,
    max: *mut f64,
) -> SonobakeStatus {
    guarded(|| {
        for ((place, name), corner) in
            [(min, "min"), (max, "max")].into_iter().zip(pack.get()?.bounds())
        {
            // SAFETY: the header's rule on pointers.
            unsafe { output(place.cast::<[f64; 3]>(), name)? }.write(corner);
        }
        Ok(())
    })
}

/// Gives the name of an ambience, or null past the last. It holds until the pack is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_pack_ambience_name(
    pack: SonobakePack,
    index: usize,
    name: *mut *const c_char,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let name = unsafe { output(name, "name")? };
        name.write(PACKS.read(pack.id, |open| open.ambiences.get(index))?);
        Ok(())
    })
}
