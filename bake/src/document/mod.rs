//! TOML files that a designer writes: scenes and takes.
//!
//! A file is checked against the JSON Schema of the type that it is read into. So the schema that
//! editors use, the checks and the cures in messages all come from that type's definition.

mod check;
mod repair;

use crate::error::{Error, Result};
use crate::text::{self, Text, quoted};
use crate::warning::Warnings;
use glam::DVec3;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};

/// The longest scene or take.
const MAX_BYTES: u64 = 16 << 20;

/// A file that has been read, kept so that later errors can point into it.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    text: Text,
    /// Where each value stands, by its pointer, such as `/mesh/0/file`.
    spans: HashMap<String, Range<usize>>,
}

/// x, y and z in metres; Y is up.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
pub(crate) struct Point(#[schemars(inner(range(min = -1e9, max = 1e9)))] [f64; 3]);

impl From<Point> for DVec3 {
    fn from(point: Point) -> Self {
        point.0.into()
    }
}

/// The schema of the files that are read as a `T`.
pub(crate) fn schema<T: JsonSchema>() -> Schema {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>()
}

impl Document {
    pub(crate) fn read<T: DeserializeOwned + JsonSchema>(
        path: &Path,
        warnings: &mut Warnings,
    ) -> Result<(T, Self)> {
        let text = Text::read(path, MAX_BYTES)?;
        if let Some(guessed) = text.guessed {
            warnings.add_about_file(text::doubt_of_code_page(path, guessed));
        }
        if text.content.trim().is_empty() {
            warnings.add_about_file(format!("{} is empty", path.display()));
        }
        Self::parse(text)
    }

    pub(crate) fn parse<T: DeserializeOwned + JsonSchema>(mut text: Text) -> Result<(T, Self)> {
        text.content = repair::repaired(&text.content);
        let table = DeTable::parse(&text.content).map_err(|error| {
            let span = error.span().unwrap_or_default();
            text.error(span.clone(), error.message(), repair::cure(&text.content, span.start))
        })?;
        let table = toml::Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let mut checker = check::Checker { text: &text, spans: HashMap::new() };
        let checked = checker.check(&table, schema::<T>().as_value(), "")?;
        let spans = checker.spans;
        let value =
            serde_json::from_value(checked).map_err(|e| Error::file("read", &text.path, e))?;
        Ok((value, Self { text, spans }))
    }

    /// A file of no text, for a scene that is a bare mesh.
    pub(crate) fn empty(path: &Path) -> Self {
        let text = Text { path: path.to_owned(), content: String::new(), guessed: None };
        Self { text, spans: HashMap::new() }
    }

    pub(crate) fn content(&self) -> &str {
        &self.text.content
    }

    /// An error at the value of `pointer`, or at the nearest table that would hold it.
    pub(crate) fn error(&self, mut pointer: &str, message: &str, cure: &str) -> Error {
        loop {
            match (self.spans.get(pointer), pointer.rsplit_once('/')) {
                (Some(span), _) => return self.text.error(span.clone(), message, cure),
                (None, Some((parent, _))) => pointer = parent,
                (None, None) => return Error::file("use", &self.text.path, message).cure(cure),
            }
        }
    }

    /// The file that the value at `pointer` names.
    pub(crate) fn file(&self, pointer: &str, written: &str) -> Result<PathBuf> {
        text::find_file(self.text.folder(), written)
            .map_err(|cure| self.error(pointer, &format!("cannot find {}", quoted(written)), &cure))
    }
}
