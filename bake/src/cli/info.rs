//! `sonobake info`

use super::console;
use crate::error::Result;
use crate::pack_file::PackFile;
use glam::{DVec3, Vec3};
use indicatif::DecimalBytes;
use serde_json::json;
use sonobake_format::container::section;
use sonobake_format::preset::Regions;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The pack
    pack: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let file = PackFile::read(&arguments.pack)?;
    let lookup = file.lookup()?;
    let (ambiences, doors): (Vec<_>, Vec<_>) =
        (file.pack.ambiences().collect(), lookup.doors().collect());
    let [min, max] = file.pack.bounds().map(to_micrometres);
    let (version, total, pairs) =
        (file.container.version(), file.container.size(), file.header.pairs);
    let [ambience, grains, rooms, space] =
        [section::AMBIENCE, section::GRAINS, section::ROOMS, section::SPACE].map(|kind| {
            file.container
                .sections()
                .filter(|(name, _)| section::kind(name) == kind)
                .map(|(_, size)| size)
                .sum::<usize>()
        });
    let regions = regions(&file)?;
    if arguments.json {
        return console::print_json(&json!({
            "format_version": version,
            "bounds": { "min": min, "max": max },
            "keys": lookup.keys().map(to_micrometres).collect::<Vec<_>>(),
            "pairs": pairs,
            "ambiences": ambiences,
            "doors": doors,
            "regions": Vec::from_iter(regions.iter().map(|([min, max], preset)| {
                json!({ "min": min, "max": max, "preset": preset })
            })),
            "bytes": { "total": total, "ambience": ambience, "grains": grains, "rooms": rooms, "space": space },
            "warnings": file.header.warnings,
        }));
    }
    let list = |names: &[&str]| if names.is_empty() { "none".into() } else { names.join(", ") };
    let [total, ambience, grains, rooms, space] =
        [total, ambience, grains, rooms, space].map(|size| DecimalBytes(size as u64));
    let mut lines = vec![
        format!("format     {version}"),
        format!("bounds     {} to {}", console::point(min), console::point(max)),
        format!("keys       {}", lookup.keys().len()),
        format!("pairs      {pairs}"),
        format!("ambiences  {}", list(&ambiences)),
        format!("doors      {}", list(&doors)),
        format!(
            "size       {total}: fields {ambience}, grains {grains}, rooms {rooms}, shape {space}"
        ),
    ];
    lines.extend(regions.iter().map(|(corners, preset)| {
        format!("region     {}: preset {preset}", corners.map(console::point).join(" to "))
    }));
    lines.extend(file.header.warnings.iter().map(|warning| format!("warning    {warning}")));
    console::print(lines.join("\n"))
}

/// The corners of each region, and the index of its preset among the pack's.
fn regions(file: &PackFile) -> Result<Vec<([[f64; 3]; 2], u8)>> {
    if file.container.sections().all(|(name, _)| name != section::REGIONS) {
        return Ok(Vec::new());
    }
    let all = file.container.read(section::REGIONS, Regions::decode).map_err(|e| file.blame(e))?;
    let origin = DVec3::from(file.header.origin);
    let in_world = |corner: Vec3| to_micrometres((origin + corner.as_dvec3()).to_array());
    Ok(all.regions.iter().map(|r| ([r.bounds.min, r.bounds.max].map(in_world), r.preset)).collect())
}

/// Drops the digits that only tell of single precision.
fn to_micrometres(point: [f64; 3]) -> [f64; 3] {
    point.map(|x| (x * 1e6).round() / 1e6 + 0.0)
}
