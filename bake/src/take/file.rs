//! A take as it is written. The doc comments here are the schema's descriptions.

use crate::document::Point;
use schemars::JsonSchema;
use serde::Deserialize;

/// What `sonobake render` and `sonobake play` perform.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Sonobake take")]
pub(crate) struct TakeFile {
    /// The baked level. Give this or `scene`.
    pub(super) pack: Option<String>,
    /// A scene or a mesh, which is baked first if need be.
    pub(super) scene: Option<String>,
    /// The take's length in seconds.
    #[schemars(range(min = 0.001, max = 3600.0))]
    pub(super) duration: f64,
    /// The ambiences that play. Default: all.
    pub(super) ambiences: Option<Vec<String>>,
    /// A [listener] table, with its path.
    pub(super) listener: Listener,
    /// The point sources.
    #[serde(default)]
    #[schemars(length(max = 4096))]
    pub(super) source: Vec<Source>,
    /// The doors that do not simply stand open.
    #[serde(default)]
    pub(super) door: Vec<Door>,
    /// Things that move through the level, which only `--live` hears.
    #[serde(default)]
    #[schemars(length(max = 1024))]
    pub(super) object: Vec<Object>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Listener {
    /// Points such as [[0, 1.6, 0], [5, 1.6, 0]], spaced evenly over the duration.
    pub path: Points,
    /// A direction, or several spaced like a path. Default: along the path.
    pub facing: Option<Points>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Source {
    /// A sound file, or "builtin:NAME". It loops.
    pub sound: String,
    /// Points such as [[0, 1.6, 0], [5, 1.6, 0]], spaced evenly over the duration.
    pub path: Points,
    /// A direction, or several spaced like a path. Default: along the path.
    pub facing: Option<Points>,
    /// What is added to the sound's level.
    #[serde(default)]
    #[schemars(range(min = -200.0, max = 200.0))]
    pub gain_db: f32,
    /// The source's own size, in metres.
    #[serde(default)]
    #[schemars(range(min = 0.0, max = 1000.0))]
    pub radius: f32,
    /// 0 is omnidirectional, 0.5 a cardioid and 1 a figure of eight.
    #[serde(default)]
    #[schemars(range(min = 0.0, max = 1.0))]
    pub directivity: f32,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Door {
    /// The door's name in the scene.
    pub name: String,
    /// How far it stands open, from 0 to 1: one number, or several spaced like a path.
    pub open: Openings,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Object {
    /// A scene or a mesh, whose faces move as one.
    pub file: String,
    /// Where its own zero goes: points such as [[0, 0, 0], [5, 0, 0]], spaced evenly over the duration.
    pub path: Points,
    /// Where its own -Z turns to: a direction, or several spaced like a path. Default: [0, 0, -1].
    pub facing: Option<Points>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Points {
    Several(#[schemars(length(min = 1))] Vec<Point>),
    One(Point),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Openings {
    One(#[schemars(range(min = 0.0, max = 1.0))] f64),
    Several(#[schemars(length(min = 1), inner(range(min = 0.0, max = 1.0)))] Vec<f64>),
}
