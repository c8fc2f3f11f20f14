//! What is fixed when an engine is made.

use crate::handles::{Object, Table};
use crate::pointers::{inputs, output};
use crate::status::{Failure, Result, SonobakeStatus, guarded};
use sonobake_runtime::{EngineSettings, Head, Layout, ReverbKind};
use std::ffi::c_void;

/// The left and the right ear, for headphones.
pub const SONOBAKE_LAYOUT_BINAURAL: u32 = 0;
/// The sound pressure at the listener.
pub const SONOBAKE_LAYOUT_MONO: u32 = 1;
/// Left and right.
pub const SONOBAKE_LAYOUT_STEREO: u32 = 2;
/// Left, right, centre, a silent LFE, left surround and right surround.
pub const SONOBAKE_LAYOUT_5_1: u32 = 3;
/// Left, right, centre, a silent LFE, left back, right back, left side and right side.
pub const SONOBAKE_LAYOUT_7_1: u32 = 4;
/// First-order ambisonics, ACN/SN3D, turned with the head.
pub const SONOBAKE_LAYOUT_AMBIX1: u32 = 5;
/// Third-order ambisonics, ACN/SN3D, turned with the head.
pub const SONOBAKE_LAYOUT_AMBIX3: u32 = 6;

/// A feedback network: directional, quick to follow, and the cheapest.
pub const SONOBAKE_REVERB_AMBISONIC: u32 = 0;
/// Filtered velvet noise, which also plays measured presets.
pub const SONOBAKE_REVERB_VELVET: u32 = 1;
/// Shaped noise: smooth and colourless.
pub const SONOBAKE_REVERB_SPECTRAL: u32 = 2;
/// Each source's baked decay itself, in the frequency domain.
pub const SONOBAKE_REVERB_BLOCKS: u32 = 3;

/// How a listener's two ears hear each direction. Any number of threads may use one at once.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeHead {
    /// 0 is the built-in head.
    id: u64,
}

/// How an engine is built. Start from `sonobake_engine_defaults`, and change what you need.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeEngineSettings {
    /// From 16 to 192 kHz.
    sample_rate: u32,
    /// A `SONOBAKE_LAYOUT_` number.
    layout: u32,
    /// A `SONOBAKE_REVERB_` number.
    reverb: u32,
    /// How many sources and ambiences there may be, up to 65,536.
    max_sources: u32,
    /// How many sources are heard at once. The quieter ones play on in silence.
    voices: u32,
    /// How many image sources are heard one by one, among all sources.
    early_paths: u32,
    /// How many different decays ring at once, from 1 to 16.
    tails: u32,
    /// The longest time of flight, up to 60 s. It costs each source four bytes a sample.
    max_delay_s: f32,
    /// Seeds the ambiences' grains.
    seed: u64,
    /// The head of the binaural layout.
    head: SonobakeHead,
    /// Room for the settings of later releases. Leave it as it is.
    reserved: [u64; 16],
}

impl Object for Head {
    const TAG: u8 = 0xB3;
    const NAME: &str = "head";
}

static HEADS: Table<Head> = Table::new();

impl SonobakeEngineSettings {
    pub(crate) fn get(&self) -> Result<EngineSettings> {
        let unknown = |what, number| Failure::invalid(format!("there is no {what} {number}"));
        if self.reserved != [0; 16] {
            return Err(Failure::invalid("start the settings from `sonobake_engine_defaults`"));
        }
        let mut settings = EngineSettings::default();
        settings.layout = match self.layout {
            SONOBAKE_LAYOUT_BINAURAL => Layout::Binaural,
            SONOBAKE_LAYOUT_MONO => Layout::Mono,
            SONOBAKE_LAYOUT_STEREO => Layout::Stereo,
            SONOBAKE_LAYOUT_5_1 => Layout::Surround51,
            SONOBAKE_LAYOUT_7_1 => Layout::Surround71,
            SONOBAKE_LAYOUT_AMBIX1 => Layout::Ambix1,
            SONOBAKE_LAYOUT_AMBIX3 => Layout::Ambix3,
            number => return Err(unknown("layout", number)),
        };
        settings.reverb = match self.reverb {
            SONOBAKE_REVERB_AMBISONIC => ReverbKind::Ambisonic,
            SONOBAKE_REVERB_VELVET => ReverbKind::Velvet,
            SONOBAKE_REVERB_SPECTRAL => ReverbKind::Spectral,
            SONOBAKE_REVERB_BLOCKS => ReverbKind::Blocks,
            number => return Err(unknown("reverberator", number)),
        };
        if self.head.id != 0 {
            settings.head = HEADS.read(self.head.id, Head::clone)?;
        }
        settings.sample_rate = self.sample_rate;
        settings.max_sources = self.max_sources as usize;
        settings.voices = self.voices as usize;
        settings.early_paths = self.early_paths as usize;
        settings.tails = self.tails as usize;
        settings.max_delay_s = self.max_delay_s;
        settings.seed = self.seed;
        Ok(settings)
    }
}

/// The default settings: binaural at 48 kHz, with the built-in head and the ambisonic reverberator.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_engine_defaults() -> SonobakeEngineSettings {
    let usual = EngineSettings::default();
    SonobakeEngineSettings {
        sample_rate: usual.sample_rate,
        layout: SONOBAKE_LAYOUT_BINAURAL,
        reverb: SONOBAKE_REVERB_AMBISONIC,
        max_sources: usual.max_sources as u32,
        voices: usual.voices as u32,
        early_paths: usual.early_paths as u32,
        tails: usual.tails as u32,
        max_delay_s: usual.max_delay_s,
        seed: usual.seed,
        head: SonobakeHead { id: 0 },
        reserved: [0; 16],
    }
}

/// Makes a head from the bytes of a SOFA file. This is slow: do it while loading.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sonobake_head_open(
    bytes: *const c_void,
    size: usize,
    head: *mut SonobakeHead,
) -> SonobakeStatus {
    guarded(|| {
        // SAFETY: the header's rule on pointers.
        let (bytes, made) =
            unsafe { (inputs(bytes.cast(), size, "bytes")?, output(head, "head")?) };
        made.write(SonobakeHead { id: HEADS.insert(Head::from_sofa(bytes)?)? });
        Ok(())
    })
}

/// Frees a head. Engines that were made with it do not need it.
#[unsafe(no_mangle)]
pub extern "C" fn sonobake_head_destroy(head: SonobakeHead) -> SonobakeStatus {
    guarded(|| HEADS.remove(head.id))
}
