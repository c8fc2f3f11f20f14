//! The commented scene that `init` writes for a mesh.

use super::extent::Extent;
use super::file;
use super::meshes::{self, Placed};
use super::plausibility::{Doubts, measures};
use crate::error::{Error, Result};
use crate::materials::{self, DEFAULT_MATERIAL};
use crate::mesh::Corners;
use crate::text::{folded, printable};
use crate::warning::Warnings;
use glam::DVec3;
use std::path::Path;

/// Parts of the names of things that are drawn, or not even that, but stop no sound.
const INTANGIBLE: [&str; 7] = ["sky", "trigger", "decal", "foliage", "leaves", "fog", "navmesh"];

/// A scene for the mesh at `path`, which the scene is to know as `written`.
pub(crate) fn template(path: &Path, written: &str, warnings: &mut Warnings) -> Result<String> {
    let table = file::Mesh::default();
    let placed = meshes::read([Ok((&table, path.to_owned()))], "", warnings)?.remove(0);
    let extent = placed.extent().ok_or_else(|| {
        Error::file("use", path, "the mesh has no faces").cure("export it again with its surfaces")
    })?;
    let doubts = Doubts::about(placed.solid_faces());
    let doubts: Vec<String> = doubts.unit.into_iter().chain(doubts.up).collect();
    for doubt in &doubts {
        warnings.add_about_file(format!("{} {doubt}", path.display()));
    }
    let notes: String = doubts.iter().map(|doubt| format!("# Check: it {doubt}.\n")).collect();
    let (triangles, size) = (placed.solid_faces().count(), measures(extent.size()));
    let (file, skip, rules) = (string(written), intangible(&placed), rules(&placed));
    let (min, max) = (point(extent.min), point(extent.max));
    let place = ambience_place(&placed, extent);
    Ok(format!(
        r#"# A Sonobake scene. Lengths are in metres, and Y is up. Remove a leading # to use a line.

# The mesh has {triangles} triangles, and measures {size}.
{notes}[[mesh]]
file = {file}
# unit = "cm"             # m cm mm in ft; default: the file's own, else m
# scale = 1.0             # for an engine's own units
# up = "z"                # y z; default: the file's own, else y
# material = "{DEFAULT_MATERIAL}"   # for faces that nothing else names
# skip = [{skip}]     # nodes or materials that sound passes through

# A name or a pattern, and a material of the library (`sonobake materials` lists them) or values:
# "Brick*" = "brick", or felt = {{ absorption = 0.3, scattering = 0.1 }}
[materials]
{rules}
# An extended source, such as a river, rain or a crowd.
# [[ambience]]
# name = "river"
{place}
# grains = "bubbles"      # bubbles rain stream birds waves crowd, or {{ file = "rain.wav" }}
# density = 9000          # events a second

[bake]
quality = "standard"      # draft standard high
# bounds = {{ min = {min}, max = {max} }}
# key_spacing = 4.0
"#
    ))
}

/// A rule for each material, the largest first, since that is the one to get right.
fn rules(placed: &Placed) -> String {
    let mut areas = vec![0.0; placed.mesh.materials.len()];
    for part in placed.solid_parts() {
        let faces = part.triangles.iter().map(|&[a, b, c]| (b - a).cross(c - a).length());
        areas[part.material] += faces.sum::<f64>();
    }
    let total: f64 = areas.iter().sum();
    let mut named: Vec<_> = placed.mesh.materials.iter().zip(areas).filter(|m| m.1 > 0.0).collect();
    named.sort_by(|a, b| b.1.total_cmp(&a.1));
    let line = |(name, area): (&String, f64)| {
        let share = format!("{:.1}% of the area", 100.0 * area / total);
        let (rule, note) = match materials::for_name(name) {
            _ if name.is_empty() => return format!("# {share} has no material's name.\n"),
            Some(entry) => (format!("{} = \"{}\"", string(name), entry.name), "guessed"),
            None => (format!("# {} = \"{DEFAULT_MATERIAL}\"", string(name)), "choose one"),
        };
        format!("{rule:<40}  # {note}; {share}\n")
    };
    named.into_iter().map(line).collect()
}

/// Patterns for what the mesh has that sound would pass through, or else an example.
fn intangible(placed: &Placed) -> String {
    let names: Vec<String> = meshes::all_names(std::slice::from_ref(placed)).map(folded).collect();
    let found = INTANGIBLE.iter().filter(|word| names.iter().any(|name| name.contains(*word)));
    let patterns: Vec<String> = found.map(|word| format!("\"*{word}*\"")).collect();
    if patterns.is_empty() { "\"Foliage*\"".to_owned() } else { patterns.join(", ") }
}

/// The mesh's water if it has any, or else a box over a floor.
fn ambience_place(placed: &Placed, extent: Extent) -> String {
    let is_water = |name: &&str| materials::for_name(name).is_some_and(|m| m.name == "water");
    let middle = over_a_floor(placed, extent).unwrap_or(extent.min.midpoint(extent.max));
    match meshes::all_names(std::slice::from_ref(placed)).take(10_000).find(is_water) {
        Some(name) => format!("# node = {}", string(name)),
        None => format!("# min = {}\n# max = {}", point(middle - 0.5), point(middle + 0.5)),
    }
}

/// A point over the largest face that looks up and is no roof. A level's middle is often in a solid.
fn over_a_floor(placed: &Placed, extent: Extent) -> Option<DVec3> {
    let upward = |&[a, b, c]: &Corners| (b - a).cross(c - a).y;
    let below = |face: &&Corners| face.iter().all(|corner| corner.y < extent.max.y - 2.0);
    let floors = placed.solid_faces().filter(below).filter(|face| upward(face) > 0.0);
    let floor = floors.max_by(|a, b| upward(a).total_cmp(&upward(b)))?;
    Some(floor.iter().sum::<DVec3>() / 3.0 + DVec3::Y)
}

fn point(point: DVec3) -> String {
    format!("[{}]", point.to_array().map(|x| format!("{:.1}", x + 0.0)).join(", "))
}

/// A TOML string on one line, whatever the name holds.
fn string(name: &str) -> String {
    let escaped =
        name.chars().map(String::from).zip(name.chars()).map(|(plain, letter)| match letter {
            '"' | '\\' => format!("\\{letter}"),
            _ if printable(&plain) != plain => format!("\\u{:04x}", u32::from(letter)),
            _ => plain,
        });
    format!("\"{}\"", escaped.collect::<String>())
}
