//! What would sound different between two packs, where, and by how much.
//!
//! Both are asked through the runtime, at the same places. A change counts if it can be heard, if
//! it passes the packs' own sampling error, and if it covers an area that one could notice.

mod compare;
mod contents;
mod html;
mod patches;
mod places;
mod survey;
mod words;

use super::Baked;
use crate::error::Result;
use compare::Change;
use contents::Edit;
use glam::DVec3;
use places::Places;
use serde::Serialize;
use survey::{Layers, Survey};

/// The least change that counts.
#[derive(Debug, Clone, Copy, Serialize, clap::Args)]
#[command(next_help_heading = "The least change that counts")]
pub(crate) struct Tolerances {
    /// Of a level
    #[arg(long, value_name = "DB", default_value_t = 1.0, value_parser = not_negative)]
    #[serde(rename = "level_db")]
    level: f32,
    /// Of C80
    #[arg(long, value_name = "DB", default_value_t = 1.0, value_parser = not_negative)]
    #[serde(rename = "clarity_db")]
    clarity: f32,
    /// Of T30
    #[arg(long, value_name = "PERCENT", default_value_t = 5.0, value_parser = not_negative)]
    #[serde(rename = "t30_percent")]
    t30: f32,
    /// Of an ambience's density, or of how far its loud arrivals stand out
    #[arg(long, value_name = "DB", default_value_t = 3.0, value_parser = not_negative)]
    #[serde(rename = "texture_db")]
    texture: f32,
    /// Of a direction
    #[arg(long, value_name = "DEGREES", default_value_t = 15.0, value_parser = not_negative)]
    #[serde(rename = "direction_degrees")]
    direction: f32,
    /// The floor that it must cover, in square metres
    #[arg(long, value_name = "M2", default_value_t = 4.0, value_parser = not_negative)]
    #[serde(rename = "area_m2")]
    area: f32,
    /// How many standard errors of the two bakes it must pass
    #[arg(long, value_name = "N", default_value_t = 3.0, value_parser = not_negative)]
    sigmas: f32,
}

fn not_negative(text: &str) -> Result<f32, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|x| (0.0..f32::MAX).contains(x))
        .ok_or("give a number, 0 or more")
}

impl Tolerances {
    fn of(&self, quantity: Quantity) -> f32 {
        match quantity {
            Quantity::Level => self.level,
            Quantity::Clarity => self.clarity,
            Quantity::T30 => self.t30,
            Quantity::Density | Quantity::Texture => self.texture,
            Quantity::Direction => self.direction,
            Quantity::Coverage => 0.5,
        }
    }
}

/// What can differ at a place, in the order in which it is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Quantity {
    T30,
    Level,
    Clarity,
    Density,
    Texture,
    Direction,
    /// Whether anything is baked there.
    Coverage,
}

/// What is listened to, in the order in which it is reported.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Subject {
    doors_shut: bool,
    heard: Heard,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Heard {
    /// A source in sight and near: it tells of the listener's own room.
    Nearby,
    /// A source out of sight: it tells of the way between.
    Afar,
    Ambience(String),
}

/// A patch of floor over which one quantity has changed.
#[derive(Debug, Clone)]
struct Difference {
    subject: Subject,
    /// The change at `at`.
    change: Change,
    at: DVec3,
    source: Option<DVec3>,
    bounds: [DVec3; 2],
    area_m2: f32,
}

/// The comparison of two packs.
pub(crate) struct Diff<'a> {
    packs: [&'a Baked; 2],
    tolerances: Tolerances,
    places: Places<'a>,
    layers: Layers,
    edits: Vec<Edit>,
    differences: Vec<Difference>,
}

impl<'a> Diff<'a> {
    pub(crate) fn between(old: &'a Baked, new: &'a Baked, tolerances: Tolerances) -> Result<Self> {
        let packs = [old, new];
        let places = Places::cover(packs)?;
        let has_doors = packs.iter().any(|pack| !pack.space.doors.is_empty());
        let mut layers = Layers::new();
        let door_states: &[bool] = match (contents::are_the_same(packs)?, has_doors) {
            (true, _) => &[],
            (false, false) => &[false],
            (false, true) => &[false, true],
        };
        for &doors_shut in door_states {
            let survey = Survey { packs, places: &places, tolerances: &tolerances, doors_shut };
            survey.sources(&mut layers)?;
            for indices in contents::shared_ambiences(packs) {
                survey.ambience(indices, &mut layers)?;
            }
            if !doors_shut {
                survey.coverage(&mut layers);
            }
        }
        let differences = differences(&layers, &places, &tolerances);
        let edits = contents::edits(packs, &tolerances)?;
        Ok(Self { packs, tolerances, places, layers, edits, differences })
    }

    pub(crate) fn differs(&self) -> bool {
        !self.edits.is_empty() || !self.differences.is_empty()
    }
}

fn differences(layers: &Layers, places: &Places, tolerances: &Tolerances) -> Vec<Difference> {
    let mut all = Vec::new();
    for ((subject, quantity), layer) in layers {
        let open = layers.get(&(Subject { doors_shut: false, ..subject.clone() }, *quantity));
        let is_known = |place: &&usize| {
            open.and_then(|o| o.get(*place)).is_some_and(|r| r.change.strength > 1.0)
        };
        let mut patches = patches::patches(layer, places, tolerances.area);
        // What differs with the doors open too is told once.
        patches.retain(|p| !subject.doors_shut || 2 * p.iter().filter(is_known).count() < p.len());
        let first = all.len();
        all.extend(patches.iter().map(|patch| patches::describe(subject, layer, patch, places)));
        let weight = |d: &Difference| d.area_m2 * d.change.amount.abs();
        all[first..].sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    }
    all
}
