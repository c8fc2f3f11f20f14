//! `sonobake info`

use super::console;
use crate::error::Result;
use crate::pack_file::PackFile;
use indicatif::DecimalBytes;
use serde_json::json;
use sonobake_format::container::section;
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
    if arguments.json {
        return console::print_json(&json!({
            "format_version": version,
            "bounds": { "min": min, "max": max },
            "keys": lookup.keys().map(to_micrometres).collect::<Vec<_>>(),
            "pairs": pairs,
            "ambiences": ambiences,
            "doors": doors,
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
    lines.extend(file.header.warnings.iter().map(|warning| format!("warning    {warning}")));
    console::print(lines.join("\n"))
}

/// Drops the digits that only tell of single precision.
fn to_micrometres(point: [f64; 3]) -> [f64; 3] {
    point.map(|x| (x * 1e6).round() / 1e6 + 0.0)
}
