//! Presets as files, and the section that carries a scene's regions.

use crate::error::{Error, Result};
use crate::level::Level;
use sonobake_format::preset::{MAX_BYTES, MAX_PRESETS, MAX_REGIONS, Preset, Region, Regions};
use std::io::Read;
use std::path::Path;

/// As much of a file as a preset can be, and a byte more.
fn opening(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether a plain file starts as a preset does.
pub(crate) fn is_preset(path: &Path) -> bool {
    path.is_file() && opening(path).is_ok_and(|bytes| Preset::is_preset(&bytes))
}

pub(crate) fn read_preset(path: &Path) -> Result<Preset> {
    let bytes = opening(path)
        .map_err(|cause| Error::file("read", path, cause.kind()).cure("check the path"))?;
    Preset::decode(&bytes).map_err(|cause| {
        Error::file("read", path, cause).cure("make a preset with `sonobake fit WAV -o PRESET`")
    })
}

/// The section of a level's regions, with each different preset in it once; `None` if it has none.
pub(crate) fn section(level: &Level) -> Result<Option<Vec<u8>>> {
    let too_many = |what: &str, limit: usize| {
        Error::new(format!(
            "the scene has more than {limit} {what}, which is all that a pack holds"
        ))
        .cure("let like places share one")
    };
    if level.regions.len() > MAX_REGIONS {
        return Err(too_many("regions", MAX_REGIONS));
    }
    let mut section = Regions::default();
    for region in &level.regions {
        let preset = read_preset(&region.preset)?;
        let index =
            section.presets.iter().position(|known| *known == preset).unwrap_or_else(|| {
                section.presets.push(preset);
                section.presets.len() - 1
            });
        if index >= MAX_PRESETS {
            return Err(too_many("different presets", MAX_PRESETS));
        }
        section.regions.push(Region::new(region.bounds, index as u8));
    }
    Ok((!section.regions.is_empty()).then(|| section.encode()))
}
