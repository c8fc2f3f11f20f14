//! A scene once it has been read and checked: all that a bake needs.

use glam::{DVec3, Vec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sonobake_format::air::Air;
use sonobake_format::bounds::Bounds;
use sonobake_format::header::MaterialEntry;
use sonobake_trace::{Geometry, Material};
use std::path::PathBuf;

/// A level in metres, Y up, with every point relative to `origin`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Level {
    /// Zero unless the level lies far from it. It does not move when an ambience does.
    pub origin: DVec3,
    pub bounds: Bounds,
    /// Meshes and boxes, without the doors, and without degenerate or doubled faces.
    pub geometry: Geometry,
    /// What each of `geometry.materials` is called, and how it was chosen.
    pub materials: Vec<MaterialEntry>,
    pub ambiences: Vec<Ambience>,
    pub doors: Vec<Door>,
    /// The designer's own keys.
    pub keys: Vec<Vec3>,
    /// The boxes that the scene says are solid.
    pub solids: Vec<Bounds>,
    pub regions: Vec<Region>,
    pub settings: Settings,
}

impl Level {
    /// A point as a message gives it: in world space, as `x,y,z`.
    pub(crate) fn place(&self, point: Vec3) -> String {
        crate::text::place(self.origin + point.as_dvec3())
    }
}

/// An extended source.
#[derive(Debug, Clone)]
pub(crate) struct Ambience {
    pub name: String,
    pub shape: Shape,
    pub grains: GrainSource,
    /// Events a second.
    pub density: f32,
    pub gain_db: f32,
    /// How far around it the waves are simulated.
    pub range: f32,
}

/// Where an ambience's events happen.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Shape {
    /// Anywhere in a box, which may be flat.
    Box(Bounds),
    /// On the triangles of mesh nodes. They are in the geometry too, unless the mesh skips them.
    Surface(Vec<[Vec3; 3]>),
}

impl Shape {
    pub(crate) fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Surface(triangles) => Bounds::around(triangles.iter().flatten().copied()),
        }
    }
}

/// Where an ambience's grains come from.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum GrainSource {
    Synthesised(GrainPreset),
    /// A sound file, whose path has been resolved.
    Recording {
        file: PathBuf,
        cut: Cut,
    },
}

/// The kinds of grain that the baker makes itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum GrainPreset {
    Bubbles,
    Rain,
    Stream,
    Birds,
    Waves,
    Crowd,
}

/// How a recording is cut into grains.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Cut {
    Onsets,
    Windows,
}

/// A leaf that fills an opening, and that the game opens by degrees.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Door {
    pub name: String,
    pub bounds: Bounds,
    pub material: Material,
}

/// A part of the level whose reverberation is a fitted preset's.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    pub bounds: Bounds,
    pub preset: PathBuf,
}

/// The scene's `[bake]` table.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub quality: Quality,
    /// The wave grid's cell; `None` leaves it to the quality.
    pub cell: Option<f32>,
    pub keys: KeyMode,
    pub key_spacing: f32,
    pub air: Option<Air>,
    pub transmission: bool,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            quality: Quality::Standard,
            cell: None,
            keys: KeyMode::Auto,
            key_spacing: 4.0,
            air: Some(Air::default()),
            transmission: false,
            seed: 0,
        }
    }
}

/// How much time a bake spends on accuracy.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Quality {
    /// Quick and rough, for trying things out.
    Draft,
    /// What the stated accuracy holds for.
    Standard,
    /// A finer grid and more rays.
    High,
}

/// Which keys a bake uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum KeyMode {
    /// Placed ones and listed ones.
    Auto,
    Listed,
    None,
}
