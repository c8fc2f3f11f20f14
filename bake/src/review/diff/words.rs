//! A diff as text for a log, as Markdown for a pull request, and as JSON.

use super::contents::likely_causes;
use super::{Diff, Difference, Heard, Quantity, Subject};
use crate::review::escape;
use crate::text::{place, printable, quoted};
use glam::DVec3;
use serde_json::{Value, json};
use sonobake_format::bands::NOMINAL_HZ;
use sonobake_format::units::SILENCE_DB;

/// How many patches of one quantity and one subject are told. JSON has them all.
const TOLD_OF_EACH: usize = 3;

/// How many likely causes are told.
const CAUSES: usize = 10;

pub(super) const COLUMNS: [&str; 5] = ["Quantity", "Of", "Change", "At", "Area"];

impl Quantity {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::T30 => "T30",
            Self::Level => "level",
            Self::Clarity => "clarity",
            Self::Density => "density",
            Self::Texture => "texture",
            Self::Direction => "direction",
            Self::Coverage => "coverage",
        }
    }

    /// The unit of its values, and that of its change.
    pub(super) fn units(self) -> [&'static str; 2] {
        match self {
            Self::T30 => ["s", "%"],
            Self::Level | Self::Clarity | Self::Texture => ["dB", "dB"],
            Self::Density => ["arrivals", "dB"],
            Self::Direction => ["", "degrees"],
            Self::Coverage => ["", ""],
        }
    }
}

impl Subject {
    pub(super) fn words(&self) -> String {
        let heard = match &self.heard {
            Heard::Nearby => "a source nearby".to_owned(),
            Heard::Afar => "a source farther off".to_owned(),
            Heard::Ambience(name) => format!("the ambience {}", quoted(name)),
        };
        if self.doors_shut { format!("{heard}, with the doors shut") } else { heard }
    }
}

impl Difference {
    /// One cell for each of [`COLUMNS`].
    pub(super) fn cells(&self) -> [String; 5] {
        let (quantity, amount) = (self.change.quantity, self.change.amount);
        let [unit, unit_of_change] = quantity.units();
        let value = |value: f32| match quantity {
            _ if value <= SILENCE_DB => "silence".to_owned(),
            Quantity::T30 => format!("{value:.2} {unit}"),
            _ => format!("{value:.1} {unit}"),
        };
        let change = match (quantity, self.change.values) {
            (Quantity::Coverage, _) if amount > 0.0 => "newly baked".to_owned(),
            (Quantity::Coverage, _) => "no longer baked".to_owned(),
            (_, Some(ends)) if ends.contains(&SILENCE_DB) => ends.map(value).join(" to "),
            (_, Some(ends)) => {
                format!("{} ({amount:+.1} {unit_of_change})", ends.map(value).join(" to "))
            }
            (_, None) => format!("turned by {amount:.0} {unit_of_change}"),
        };
        let bands =
            self.change.band.map(|at| format!(" at {}–{} Hz", NOMINAL_HZ[at], NOMINAL_HZ[at + 1]));
        let from = self.source.map(|source| format!(" from {}", place(source)));
        [
            quantity.name().to_owned(),
            self.subject.words(),
            change + &bands.unwrap_or_default(),
            place(self.at) + &from.unwrap_or_default(),
            format!("{:.0} m²", self.area_m2),
        ]
    }

    fn json(&self) -> Value {
        let change = &self.change;
        let (kind, name) = match &self.subject.heard {
            Heard::Nearby => ("nearby", None),
            Heard::Afar => ("afar", None),
            Heard::Ambience(name) => ("ambience", Some(name)),
        };
        let mut object = json!({
            "quantity": change.quantity,
            "kind": kind,
            "name": name,
            "doors": if self.subject.doors_shut { "shut" } else { "open" },
            "at": rounded_point(self.at),
            "source": self.source.map(rounded_point),
            "bounds": { "min": rounded_point(self.bounds[0]), "max": rounded_point(self.bounds[1]) },
            "area_m2": rounded(self.area_m2),
            "bands_hz": change.band.map(|at| &NOMINAL_HZ[at..at + 2]),
            "old": change.values.map(|[old, _]| rounded(old)),
            "new": change.values.map(|[_, new]| rounded(new)),
            "change": rounded(change.amount),
            "change_unit": change.quantity.units()[1],
        });
        object
            .as_object_mut()
            .into_iter()
            .for_each(|keys| keys.retain(|_, value| !value.is_null()));
        object
    }
}

fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 1000.0).round() / 1000.0 + 0.0
}

fn rounded_point(point: DVec3) -> [f64; 3] {
    point.to_array().map(rounded)
}

impl Diff<'_> {
    pub(super) fn verdict(&self) -> String {
        let [old, new] = self.packs.map(|pack| printable(&pack.file.path.to_string_lossy()));
        let places = self.places.points.len();
        match self.edits.len() + self.differences.len() {
            0 => format!("No audible difference between {old} and {new}, at {places} places."),
            1 => format!("1 audible difference between {old} and {new}."),
            count => format!("{count} audible differences between {old} and {new}."),
        }
    }

    /// The differences of each quantity and subject, the largest first.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[Difference]> {
        self.differences
            .chunk_by(|a, b| (&a.subject, a.change.quantity) == (&b.subject, b.change.quantity))
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = [String; 5]> {
        self.groups().flat_map(|group| group.iter().take(TOLD_OF_EACH)).map(Difference::cells)
    }

    /// Whole sentences: the differences that have no patch, what is left out, and the likely causes.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> =
            self.edits.iter().map(|edit| format!("Everywhere: {}.", edit.text)).collect();
        let untold = self.differences.len() - self.rows().count();
        notes.extend(
            (untold > 0).then(|| format!("Smaller patches, which --json lists: {untold}.")),
        );
        let causes =
            likely_causes(self.packs).into_iter().take(if self.differs() { CAUSES } else { 0 });
        notes.extend(causes.map(|cause| format!("Likely cause: {cause}.")));
        notes
    }

    pub(crate) fn text(&self) -> String {
        let rows = self.rows().map(|[quantity, of, change, at, area]| {
            format!("  {quantity} of {of}: {change}; at {at}, over {area}")
        });
        [self.verdict()].into_iter().chain(rows).chain(self.notes()).collect::<Vec<_>>().join("\n")
    }

    pub(crate) fn markdown(&self) -> String {
        let row = |cells: [String; 5]| {
            format!("\n| {} |", cells.map(|c| escape::markdown(&c)).join(" | "))
        };
        let mut text = format!("**{}**\n", escape::markdown(&self.verdict()));
        if !self.differences.is_empty() {
            text +=
                &format!("{}\n{}|", row(COLUMNS.map(String::from)), "|---".repeat(COLUMNS.len()));
            text.extend(self.rows().map(row));
            text.push('\n');
        }
        text.extend(self.notes().iter().map(|note| format!("\n- {}", escape::markdown(note))));
        text
    }

    pub(crate) fn json(&self) -> Value {
        let edits = self.edits.iter().map(|edit| {
            json!({ "quantity": edit.quantity, "kind": edit.kind, "name": edit.name, "at": rounded_point(edit.at) })
        });
        json!({
            "differs": self.differs(),
            "places": self.places.points.len(),
            "spacing_m": rounded(self.places.spacing),
            "tolerances": self.tolerances,
            "differences": Vec::from_iter(self.differences.iter().map(Difference::json).chain(edits)),
            "likely_causes": likely_causes(self.packs),
        })
    }
}
