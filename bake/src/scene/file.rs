//! A scene as it is written. The doc comments here are the schema's descriptions.

use crate::document::Point;
use crate::space::MAX_KEYS;
use schemars::JsonSchema;
use serde::Deserialize;
use sonobake_format::header::{MAX_AMBIENCES, MAX_DENSITY, MAX_GAIN_DB};
use sonobake_format::space::MAX_DOORS;
use std::collections::BTreeMap;

/// A level for `sonobake bake`. Lengths are in metres, and Y is up.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Sonobake scene")]
pub(crate) struct SceneFile {
    /// The exported meshes.
    #[serde(default)]
    pub(super) mesh: Vec<Mesh>,
    /// Boxes of six faces: a room from inside, a block from outside.
    #[serde(default, rename = "box")]
    pub(super) boxes: Vec<Cuboid>,
    /// For a name or a pattern such as "Brick*": a library material, or values.
    #[serde(default)]
    pub(super) materials: BTreeMap<String, Material>,
    /// The extended sources, such as a river or rain.
    #[serde(default)]
    #[schemars(length(max = MAX_AMBIENCES))]
    pub(super) ambience: Vec<Ambience>,
    /// The doors that the game opens and closes.
    #[serde(default)]
    #[schemars(length(max = MAX_DOORS))]
    pub(super) door: Vec<Door>,
    /// Key locations of your own.
    #[serde(default)]
    #[schemars(length(max = MAX_KEYS))]
    pub(super) key: Vec<Key>,
    /// Places whose reverberation is that of a fitted preset.
    #[serde(default)]
    pub(super) region: Vec<Region>,
    /// How the level is baked.
    #[serde(default)]
    pub(super) bake: Bake,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Mesh {
    /// A .glb, .gltf, .obj or .fbx file, relative to this one.
    pub file: String,
    /// The mesh's unit. Default: the file's own, else metres.
    pub unit: Option<Unit>,
    /// A further factor, for an engine's own units. Default: 1.
    #[schemars(range(min = 1e-6, max = 1e6))]
    pub scale: Option<f64>,
    /// The mesh's up axis. Default: the file's own, else y.
    pub up: Option<Up>,
    /// Where the mesh's own origin goes, in metres.
    pub offset: Option<Point>,
    /// The material of faces that nothing else names. Default: concrete.
    pub material: Option<Material>,
    /// Nodes or materials that sound passes through, such as "Foliage*".
    #[serde(default)]
    pub skip: Vec<String>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Unit {
    M,
    Cm,
    Mm,
    In,
    Ft,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Up {
    Y,
    Z,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Cuboid {
    /// The lowest corner, [x, y, z].
    pub min: Point,
    /// The highest corner, [x, y, z].
    pub max: Point,
    /// What it is made of. Default: concrete.
    pub material: Option<Material>,
    /// Whether it is solid, and gets no keys inside. Default: its size and its place tell.
    #[serde(default)]
    pub solid: bool,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Material {
    Name(String),
    Values(Values),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Values {
    /// A library material that gives whatever is not given here.
    pub like: Option<String>,
    /// The share of energy that is not reflected: one number, six octaves from 125 Hz, or eight.
    pub absorption: Option<Octaves<1>>,
    /// The share of reflected energy that leaves diffusely. Default: 0.1.
    pub scattering: Option<Octaves<1>>,
    /// What sound loses on its way through. Default: 30.
    pub transmission_loss_db: Option<Octaves<200>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(rename = "Octaves{MAX}")]
pub(super) enum Octaves<const MAX: u8> {
    All(#[schemars(range(min = 0, max = MAX))] f32),
    Each(#[schemars(inner(range(min = 0, max = MAX)))] Vec<f32>),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Ambience {
    /// The name by which takes and the game know it.
    pub name: String,
    /// The lowest corner of its box.
    pub min: Option<Point>,
    /// The highest corner of its box.
    pub max: Option<Point>,
    /// In place of a box: the mesh nodes, such as "Water*", on whose faces it sounds.
    pub node: Option<String>,
    /// What one event sounds like: a synthesised kind, or a recording. Default: bubbles.
    pub grains: Option<Grains>,
    /// Events a second, over the whole source. Default: what suits the grains.
    #[schemars(range(min = 0.001, max = MAX_DENSITY))]
    pub density: Option<f32>,
    /// What is added to the baked level to give dBFS. Default: -12.
    #[schemars(range(min = -MAX_GAIN_DB, max = MAX_GAIN_DB))]
    pub gain_db: Option<f32>,
    /// How far around it waves are simulated; beyond, it fades with distance. Default: 50.
    #[schemars(range(min = 0.5, max = 100_000.0))]
    pub range: Option<f32>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Grains {
    Synthesised(crate::level::GrainPreset),
    Recording(Recording),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Recording {
    /// A WAV, FLAC, Ogg or MP3 file, relative to this one.
    pub file: String,
    /// Cut at onsets, for drops and steps, or into long windows, for a wash. Default: onsets.
    pub cut: Option<crate::level::Cut>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Door {
    /// The name by which takes and the game know it.
    pub name: String,
    /// The lowest corner of the closed leaf, [x, y, z].
    pub min: Point,
    /// The highest corner of the closed leaf, [x, y, z].
    pub max: Point,
    /// What it is made of. Default: wood_door.
    pub material: Option<Material>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Key {
    /// Where it stands, [x, y, z].
    pub at: Point,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Region {
    /// The lowest corner, [x, y, z].
    pub min: Point,
    /// The highest corner, [x, y, z].
    pub max: Point,
    /// A file that `sonobake fit` wrote, relative to this one.
    pub preset: String,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Bake {
    /// What can be listened in. Default: everything, with 3 m of air around.
    pub bounds: Option<Bounds>,
    /// How much time is spent on accuracy. Default: standard.
    pub quality: Option<Quality>,
    /// The wave grid's cell, in metres. Default: from the quality.
    #[schemars(range(min = 0.01, max = 10.0))]
    pub cell: Option<f32>,
    /// Which keys are used: placed and listed ones, listed ones alone, or none. Default: auto.
    pub keys: Option<Keys>,
    /// How far apart keys are placed, in metres. Default: 4.
    #[schemars(range(min = 0.25, max = 1000.0))]
    pub key_spacing: Option<f32>,
    /// Absorption by the air: on, off, or the air's state. Default: true.
    pub air: Option<Air>,
    /// Whether sound passes through walls, by their material. Doors always transmit.
    #[serde(default)]
    pub transmission: bool,
    /// The same scene and seed give the same pack.
    #[serde(default)]
    pub seed: u64,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Bounds {
    /// The lowest corner, [x, y, z].
    pub min: Point,
    /// The highest corner, [x, y, z].
    pub max: Point,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Quality {
    Draft,
    Standard,
    High,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Keys {
    Auto,
    Listed,
    None,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub(super) enum Air {
    Switch(bool),
    State {
        /// The temperature. Default: 20.
        #[schemars(range(min = -50.0, max = 60.0))]
        celsius: Option<f32>,
        /// The relative humidity, in percent. Default: 50.
        #[schemars(range(min = 0.0, max = 100.0))]
        humidity: Option<f32>,
    },
}
