//! Reads and checks takes: what `render` and `play` perform.

mod file;
mod motion;
#[cfg(test)]
mod tests;

pub(crate) use file::TakeFile;
pub(crate) use motion::{Motion, Track};

use crate::document::Document;
use crate::error::{Error, Result};
use crate::text::{did_you_mean, folded, quoted};
use crate::warning::Warnings;
use file::{Openings, Points};
use glam::DVec3;
use std::path::{Path, PathBuf};

/// A take, with its paths resolved.
#[derive(Debug, Clone)]
pub(crate) struct Take {
    pub stage: Stage,
    pub duration_s: f64,
    pub listener: Motion,
    pub sources: Vec<Source>,
    pub objects: Vec<Object>,
    ambiences: Option<Vec<String>>,
    doors: Vec<(String, Track<f64>)>,
    document: Document,
}

/// The level that a take is performed in.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Stage {
    Pack(PathBuf),
    /// A scene or a bare mesh.
    Scene(PathBuf),
}

/// A point source.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub sound: Sound,
    pub motion: Motion,
    pub gain_db: f32,
    pub radius: f32,
    /// 0 is omnidirectional, 0.5 a cardioid and 1 a figure of eight.
    pub directivity: f32,
}

/// Faces that move as one.
#[derive(Debug, Clone)]
pub(crate) struct Object {
    /// A scene or a bare mesh.
    pub file: PathBuf,
    pub motion: Motion,
}

/// What a source plays.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Sound {
    File(PathBuf),
    /// What follows `builtin:`, in lower case. It has not been checked.
    Builtin(String),
}

impl Take {
    pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Self> {
        let (file, document) = Document::read::<TakeFile>(path, warnings)?;
        let duration_s = file.duration;
        let stage = match (&file.pack, &file.scene) {
            (Some(pack), None) => Stage::Pack(document.file("/pack", pack)?),
            (None, Some(scene)) => Stage::Scene(document.file("/scene", scene)?),
            _ => {
                let cure = "write either pack = \"level.pack\" or scene = \"scene.toml\"";
                return Err(document.error("/scene", "a take needs one level", cure));
            }
        };
        let motion = |pointer: &str, path: Points, facing: Option<Points>| {
            let facing = facing.map(points);
            if facing.iter().flatten().any(|&to| to == DVec3::ZERO) {
                let (pointer, cure) = (format!("{pointer}/facing"), "[0, 0, -1] is straight ahead");
                return Err(document.error(&pointer, "[0, 0, 0] is no direction", cure));
            }
            Ok(Motion::new(points(path), facing, duration_s))
        };
        let listener = motion("/listener", file.listener.path, file.listener.facing)?;
        let sources = file.source.into_iter().enumerate().map(|(index, source)| {
            let pointer = format!("/source/{index}");
            let sound = match folded(&source.sound).strip_prefix("builtin:") {
                Some(name) => Sound::Builtin(name.trim().to_owned()),
                None => Sound::File(document.file(&format!("{pointer}/sound"), &source.sound)?),
            };
            let file::Source { path, facing, gain_db, radius, directivity, .. } = source;
            Ok(Source {
                sound,
                motion: motion(&pointer, path, facing)?,
                gain_db,
                radius,
                directivity,
            })
        });
        let sources = sources.collect::<Result<_>>()?;
        let objects = file.object.into_iter().enumerate().map(|(index, object)| {
            let pointer = format!("/object/{index}");
            let keeps_facing = object.facing.is_none();
            let motion = motion(&pointer, object.path, object.facing)?;
            Ok(Object {
                file: document.file(&format!("{pointer}/file"), &object.file)?,
                motion: if keeps_facing { motion.without_turning() } else { motion },
            })
        });
        let objects = objects.collect::<Result<_>>()?;
        let doors = file.door.into_iter().map(|door| match door.open {
            Openings::One(open) => (door.name, Track::new(vec![open], duration_s)),
            Openings::Several(open) => (door.name, Track::new(open, duration_s)),
        });
        let (ambiences, doors) = (file.ambiences, doors.collect());
        Ok(Self { stage, duration_s, listener, sources, objects, ambiences, doors, document })
    }

    /// The ambiences that play, as indices into the level's `names`.
    pub(crate) fn ambiences(&self, names: &[&str]) -> Result<Vec<usize>> {
        let Some(chosen) = &self.ambiences else { return Ok((0..names.len()).collect()) };
        let pointer = |at| format!("/ambiences/{at}");
        self.indices("ambience", chosen.iter(), names, pointer)
    }

    /// The doors that move, as indices into the level's `names`, with how far each stands open.
    pub(crate) fn doors(&self, names: &[&str]) -> Result<Vec<(usize, &Track<f64>)>> {
        let chosen = self.doors.iter().map(|(name, _)| name);
        let indices = self.indices("door", chosen, names, |at| format!("/door/{at}/name"))?;
        Ok(indices.into_iter().zip(self.doors.iter().map(|(_, open)| open)).collect())
    }

    /// The scene that `--live` traces.
    pub(crate) fn live_scene(&self) -> Result<&Path> {
        let Stage::Scene(path) = &self.stage else {
            let message = "--live traces a scene's own faces, and a pack does not hold them";
            return Err(self.document.error("/pack", message, "write scene = \"scene.toml\""));
        };
        Ok(path)
    }

    /// Refuses a take that only `--live` can perform.
    pub(crate) fn check_is_bakeable(&self) -> Result<()> {
        if self.objects.is_empty() {
            return Ok(());
        }
        let cure = "add --live, or remove the object";
        Err(self.document.error("/object/0", "an object cannot move through a baked level", cure))
    }

    /// An error that points at the `sound` of a source.
    pub(crate) fn sound_error(&self, source: usize, message: &str, cure: &str) -> Error {
        self.document.error(&format!("/source/{source}/sound"), message, cure)
    }

    fn indices<'a>(
        &self,
        kind: &str,
        chosen: impl Iterator<Item = &'a String>,
        names: &[&str],
        pointer: impl Fn(usize) -> String,
    ) -> Result<Vec<usize>> {
        let mut indices = Vec::new();
        for (at, name) in chosen.enumerate() {
            let Some(index) = names.iter().position(|known| folded(known) == folded(name)) else {
                let message = format!("the level has no {kind} called {}", quoted(name));
                let cure = did_you_mean(name, names.iter().copied());
                return Err(self.document.error(&pointer(at), &message, &cure));
            };
            if indices.contains(&index) {
                let message = format!("the {kind} {} is listed twice", quoted(name));
                return Err(self.document.error(&pointer(at), &message, "remove one"));
            }
            indices.push(index);
        }
        Ok(indices)
    }
}

fn points(written: Points) -> Vec<DVec3> {
    match written {
        Points::One(point) => vec![point.into()],
        Points::Several(points) => points.into_iter().map(DVec3::from).collect(),
    }
}
