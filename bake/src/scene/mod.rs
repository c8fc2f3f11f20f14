//! Reads and checks what the designer wrote.

mod contents;
mod extent;
mod faces;
mod file;
mod meshes;
mod plausibility;
mod rules;
mod template;
#[cfg(test)]
mod tests;

pub(crate) use file::SceneFile;
pub(crate) use template::template;

use crate::document::Document;
use crate::error::Result;
use crate::level::{KeyMode, Level, Quality, Settings};
use crate::materials::DEFAULT_MATERIAL;
use crate::mesh::is_mesh;
use crate::text::{did_you_mean, quoted};
use crate::warning::Warnings;
use contents::Contents;
use extent::Extent;
use faces::Faces;
use glam::DVec3;
use meshes::Placed;
use plausibility::Doubts;
use rules::Rules;
use sonobake_format::air::Air;
use sonobake_format::bounds::Bounds;
use sonobake_format::header::MAX_REACH_M;
use std::path::Path;

/// The air that the default bounds leave around everything, in metres.
const MARGIN_M: f32 = 3.0;

/// Reads a scene, or a bare mesh as a scene of defaults.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Level> {
    let (scene, document) = if is_mesh(path) {
        let scene = SceneFile { mesh: vec![file::Mesh::default()], ..SceneFile::default() };
        (scene, Document::empty(path))
    } else {
        Document::read::<SceneFile>(path, warnings)?
    };
    let rules = Rules::new(&scene.materials, &document)?;
    let files = scene.mesh.iter().enumerate().map(|(index, mesh)| match is_mesh(path) {
        true => Ok((mesh, path.to_owned())),
        false => Ok((mesh, document.file(&format!("/mesh/{index}/file"), &mesh.file)?)),
    });
    let meshes = meshes::read(files, document.content(), warnings)?;
    check_meshes(&meshes, &document, warnings)?;
    let level = assemble(&scene, &meshes, &rules, &document, warnings)?;
    for rule in rules.unused() {
        let near = did_you_mean(rule.key, meshes::all_names(&meshes));
        let near = if near.ends_with('?') { format!("; {near}") } else { String::new() };
        warnings.add(format!("nothing uses {} of [materials]{near}", quoted(rule.key)));
    }
    Ok(level)
}

fn check_meshes(meshes: &[Placed], document: &Document, warnings: &mut Warnings) -> Result<()> {
    for (index, placed) in meshes.iter().enumerate() {
        if placed.mesh.parts.is_empty() {
            let cure = "export it again with its surfaces: points and lines stop no sound";
            return Err(document.error(
                &format!("/mesh/{index}/file"),
                "the mesh has no faces",
                cure,
            ));
        }
        let (doubts, written) = (Doubts::about(placed.solid_faces()), placed.written);
        // A small or upright mesh beside others is a prop.
        let is_prop =
            meshes.len() > 1 && placed.extent().is_some_and(|e| e.size().max_element() < 10.0);
        let unit = doubts.unit.filter(|_| written.unit.is_none() && written.scale.is_none());
        let up = doubts.up.filter(|_| written.up.is_none());
        for doubt in unit.into_iter().chain(up).filter(|_| !is_prop) {
            warnings.add_about_file(format!("{} {doubt}", placed.path.display()));
        }
    }
    Ok(())
}

fn assemble(
    scene: &SceneFile,
    meshes: &[Placed],
    rules: &Rules,
    document: &Document,
    warnings: &mut Warnings,
) -> Result<Level> {
    let boxes = scene.boxes.iter().enumerate();
    let boxes =
        boxes.map(|(at, b)| Extent::written((b.min, b.max), 1, document, &format!("/box/{at}")));
    let boxes = boxes.collect::<Result<Vec<_>>>()?;
    let given = scene.bake.bounds.as_ref();
    let given =
        given.map(|b| Extent::written((b.min, b.max), 0, document, "/bake/bounds")).transpose()?;
    let solids = meshes.iter().filter_map(Placed::extent).chain(boxes.iter().copied());
    let solids = Extent::around(solids.flat_map(Extent::corners));
    let loose =
        scene.key.iter().map(|key| key.at).chain(scene.ambience.iter().filter_map(|a| a.min));
    let anchor = given.or(solids).or_else(|| Extent::around(loose.map(DVec3::from)));
    let origin = anchor.map_or(DVec3::ZERO, Extent::origin);

    let mut faces = Faces::new(origin);
    meshes::add_faces(meshes, rules, &mut faces, warnings)?;
    for (index, (written, &extent)) in scene.boxes.iter().zip(&boxes).enumerate() {
        let pointer = format!("/box/{index}");
        let (name, choice) =
            rules.written(written.material.as_ref(), DEFAULT_MATERIAL, &pointer)?;
        let material = faces.material(&name, choice);
        faces.add_box(extent, material);
    }
    let (geometry, materials) = faces.finish();

    let contents = Contents { document, origin };
    let filled = scene.boxes.iter().zip(&boxes).filter(|(written, _)| written.solid);
    let mut level = Level {
        origin,
        bounds: Bounds::default(),
        geometry,
        materials,
        ambiences: contents.ambiences(&scene.ambience, meshes)?,
        doors: contents.doors(&scene.door, rules)?,
        keys: scene.key.iter().map(|key| (DVec3::from(key.at) - origin).as_vec3()).collect(),
        solids: filled.map(|(_, extent)| extent.relative_to(origin)).collect(),
        regions: contents.regions(&scene.region)?,
        settings: settings(&scene.bake),
    };
    let [solids, given] = [solids, given].map(|extent| extent.map(|e| e.relative_to(origin)));
    level.bounds = bounds(&level, solids, given, document)?;
    Ok(level)
}

/// The bounds as given, or else around everything. Whatever sounds or listens must lie in them.
fn bounds(
    level: &Level,
    solids: Option<Bounds>,
    given: Option<Bounds>,
    document: &Document,
) -> Result<Bounds> {
    let ambiences = level.ambiences.iter().map(|ambience| ambience.shape.bounds());
    let keys = level.keys.iter().map(|&key| Bounds { min: key, max: key });
    let tables: [(&str, Vec<Bounds>); 4] = [
        ("ambience", ambiences.collect()),
        ("door", level.doors.iter().map(|door| door.bounds).collect()),
        ("key", keys.collect()),
        ("region", level.regions.iter().map(|region| region.bounds).collect()),
    ];
    let things = tables.iter().flat_map(|(_, boxes)| boxes).copied().chain(solids);
    let everything = things.reduce(Bounds::union).unwrap_or_default().grown(MARGIN_M);
    let bounds = given.unwrap_or(everything);
    let (whole, reach) = (everything.union(bounds), Bounds::default().grown(MAX_REACH_M));
    if !reach.contains(whole.min) || !reach.contains(whole.max) {
        let size = plausibility::measures(whole.size().as_dvec3());
        let message =
            format!("the level measures {size}, past the limit of {MAX_REACH_M} m from its middle");
        return Err(document.error("", &message, "check each mesh's unit, and skip any sky box"));
    }
    for (table, boxes) in &tables {
        if let Some(index) = boxes.iter().position(|b| b.intersection(bounds).is_none()) {
            let (min, max) = (level.place(bounds.min), level.place(bounds.max));
            let message =
                format!("this {table} is outside the bounds, which run from {min} to {max}");
            let cure = "move it, or widen the bounds under [bake]";
            return Err(document.error(&format!("/{table}/{index}"), &message, cure));
        }
    }
    Ok(bounds)
}

fn settings(bake: &file::Bake) -> Settings {
    let (default, usual) = (Settings::default(), Air::default());
    Settings {
        quality: match bake.quality {
            Some(file::Quality::Draft) => Quality::Draft,
            Some(file::Quality::Standard) | None => Quality::Standard,
            Some(file::Quality::High) => Quality::High,
        },
        cell: bake.cell,
        keys: match bake.keys {
            Some(file::Keys::Auto) | None => KeyMode::Auto,
            Some(file::Keys::Listed) => KeyMode::Listed,
            Some(file::Keys::None) => KeyMode::None,
        },
        key_spacing: bake.key_spacing.unwrap_or(default.key_spacing),
        air: match bake.air {
            None => default.air,
            Some(file::Air::Switch(is_on)) => is_on.then_some(usual),
            Some(file::Air::State { celsius, humidity }) => {
                Some(Air::new(celsius.unwrap_or(usual.celsius), humidity.unwrap_or(usual.humidity)))
            }
        },
        transmission: bake.transmission,
        seed: bake.seed,
    }
}
