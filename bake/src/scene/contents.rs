//! What a scene puts in the level beside its faces: ambiences, doors, keys and regions.

use super::extent::Extent;
use super::faces::local;
use super::file::{self, Grains};
use super::meshes::{Placed, all_names, faces_named};
use super::rules::Rules;
use crate::document::Document;
use crate::error::Result;
use crate::level::{Ambience, Cut, Door, GrainPreset, GrainSource, Region, Shape};
use crate::text::{Pattern, composed, did_you_mean, folded, quoted};
use glam::DVec3;
use std::collections::HashSet;

const DEFAULT_GAIN_DB: f32 = -12.0;
const DEFAULT_RANGE_M: f32 = 50.0;
const DEFAULT_DOOR: &str = "wood_door";

/// Turns the scene's tables into the level's, relative to its origin.
pub(super) struct Contents<'a> {
    pub document: &'a Document,
    pub origin: DVec3,
}

impl Contents<'_> {
    pub(super) fn ambiences(
        &self,
        all: &[file::Ambience],
        meshes: &[Placed],
    ) -> Result<Vec<Ambience>> {
        self.check_names("ambience", all.iter().map(|ambience| &ambience.name))?;
        let ambiences = all.iter().enumerate().map(|(index, written)| {
            let pointer = format!("/ambience/{index}");
            let shape = self.shape(written, meshes, &pointer)?;
            let grains = match &written.grains {
                None => GrainSource::Synthesised(GrainPreset::Bubbles),
                Some(Grains::Synthesised(preset)) => GrainSource::Synthesised(*preset),
                Some(Grains::Recording(recording)) => GrainSource::Recording {
                    file: self.document.file(&format!("{pointer}/grains/file"), &recording.file)?,
                    cut: recording.cut.unwrap_or(Cut::Onsets),
                },
            };
            Ok(Ambience {
                name: composed(&written.name),
                shape,
                density: written.density.unwrap_or_else(|| usual_density(&grains)),
                grains,
                gain_db: written.gain_db.unwrap_or(DEFAULT_GAIN_DB),
                range: written.range.unwrap_or(DEFAULT_RANGE_M),
            })
        });
        ambiences.collect()
    }

    fn shape(&self, written: &file::Ambience, meshes: &[Placed], pointer: &str) -> Result<Shape> {
        let name = quoted(&written.name);
        let at_node =
            |message: &str, cure| self.document.error(&format!("{pointer}/node"), message, cure);
        match (written.min, written.max, &written.node) {
            (Some(min), Some(max), None) => {
                let extent = Extent::written((min, max), 3, self.document, pointer)?;
                Ok(Shape::Box(extent.relative_to(self.origin)))
            }
            (None, None, Some(node)) => {
                let faces = faces_named(meshes, &Pattern::new(node));
                let faces: Vec<_> = faces.iter().filter_map(|c| local(c, self.origin)).collect();
                if faces.is_empty() {
                    let message = format!(
                        "the ambience {name} is empty: no node called {} has faces",
                        quoted(node)
                    );
                    return Err(at_node(&message, &did_you_mean(node, all_names(meshes))));
                }
                Ok(Shape::Surface(faces))
            }
            _ => Err(at_node(
                &format!("the ambience {name} needs one shape"),
                "give either min and max, or node",
            )),
        }
    }

    pub(super) fn doors(&self, all: &[file::Door], rules: &Rules) -> Result<Vec<Door>> {
        self.check_names("door", all.iter().map(|door| &door.name))?;
        let doors = all.iter().enumerate().map(|(index, door)| {
            let pointer = format!("/door/{index}");
            let extent = Extent::written((door.min, door.max), 1, self.document, &pointer)?;
            let (_, choice) = rules.written(door.material.as_ref(), DEFAULT_DOOR, &pointer)?;
            let bounds = extent.relative_to(self.origin);
            Ok(Door { name: composed(&door.name), bounds, material: choice.material })
        });
        doors.collect()
    }

    pub(super) fn regions(&self, all: &[file::Region]) -> Result<Vec<Region>> {
        let regions = all.iter().enumerate().map(|(index, region)| {
            let pointer = format!("/region/{index}");
            let extent = Extent::written((region.min, region.max), 0, self.document, &pointer)?;
            let preset = self.document.file(&format!("{pointer}/preset"), &region.preset)?;
            Ok(Region { bounds: extent.relative_to(self.origin), preset })
        });
        regions.collect()
    }

    fn check_names<'n>(&self, table: &str, names: impl Iterator<Item = &'n String>) -> Result<()> {
        let mut seen = HashSet::new();
        for (index, name) in names.enumerate() {
            let message = match folded(name) {
                lower if lower.is_empty() => format!("this {table} has an empty name"),
                lower if !seen.insert(lower.clone()) => {
                    format!("two {table}s are called {}", quoted(name))
                }
                _ => continue,
            };
            let pointer = format!("/{table}/{index}/name");
            return Err(self.document.error(&pointer, &message, "give it a name of its own"));
        }
        Ok(())
    }
}

/// The events a second at which each kind of grain sounds like what it stands for.
fn usual_density(grains: &GrainSource) -> f32 {
    match grains {
        GrainSource::Synthesised(GrainPreset::Bubbles | GrainPreset::Stream) => 9000.0,
        GrainSource::Synthesised(GrainPreset::Rain)
        | GrainSource::Recording { cut: Cut::Onsets, .. } => 1000.0,
        _ => 20.0,
    }
}
