//! The scene's `[materials]`: which material each name stands for.

use super::file::{self, Octaves, Values};
use crate::document::Document;
use crate::error::Result;
use crate::materials::{self, DEFAULT_LOSS_DB, DEFAULT_MATERIAL, DEFAULT_SCATTERING, LIBRARY};
use crate::text::{Pattern, did_you_mean, folded, quoted};
use sonobake_format::bands::{BANDS, Bands};
use sonobake_trace::Material;
use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A material, and how it came to be chosen.
#[derive(Debug, Clone)]
pub(super) struct Choice {
    pub material: Material,
    pub reason: String,
}

pub(super) struct Rule<'a> {
    pub key: &'a str,
    pattern: Pattern,
    choice: Choice,
    /// It gives values, which other rules can name.
    is_definition: bool,
    is_used: Cell<bool>,
}

/// The rules, the most exact first.
pub(super) struct Rules<'a> {
    rules: Vec<Rule<'a>>,
    document: &'a Document,
}

impl Rule<'_> {
    pub(super) fn apply(&self) -> Choice {
        self.is_used.set(true);
        self.choice.clone()
    }

    /// Whether it matches a folded name.
    pub(super) fn matches(&self, name: &str) -> bool {
        self.pattern.matches(name)
    }
}

impl<'a> Rules<'a> {
    pub(super) fn new(
        written: &'a BTreeMap<String, file::Material>,
        document: &'a Document,
    ) -> Result<Self> {
        let mut all = Self { rules: Vec::new(), document };
        // Values come first, so that a name can stand for them wherever they are written.
        let mut entries: Vec<_> = written.iter().collect();
        entries.sort_by_key(|(_, value)| matches!(value, file::Material::Name(_)));
        for (key, value) in entries {
            let pointer = format!("/materials/{key}");
            let (material, reason, is_definition) = match value {
                file::Material::Values(values) => {
                    (all.values(values, &pointer)?, format!("the values of {}", quoted(key)), true)
                }
                file::Material::Name(name) => {
                    let material = all.defined(name).or_else(|| {
                        let file::Material::Name(further) = written.get(name)? else { return None };
                        all.defined(further)
                    });
                    let material = material.ok_or_else(|| all.unknown(name, &pointer))?;
                    (material, format!("{name}, by the rule {}", quoted(key)), false)
                }
            };
            let (pattern, choice) = (Pattern::new(key), Choice { material, reason });
            all.rules.push(Rule { key, pattern, choice, is_definition, is_used: Cell::new(false) });
        }
        all.rules.sort_by_key(|rule| Reverse(rule.pattern.exactness()));
        Ok(all)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Rule<'a>> {
        self.rules.iter()
    }

    /// The rule for a mesh's material: that of its very name, or else the most exact.
    pub(super) fn find(&self, name: &str) -> Option<&Rule<'a>> {
        let lower = folded(name);
        self.iter()
            .find(|rule| rule.key == name)
            .or_else(|| self.iter().find(|r| r.matches(&lower)))
    }

    /// The library's material that a name suggests, or the scene's values for that material.
    pub(super) fn guess(&self, name: &str) -> Option<Choice> {
        let entry = materials::for_name(name)?;
        let reason = format!("{}, matched by its name", entry.name);
        Some(Choice { material: self.defined(entry.name)?, reason })
    }

    /// The `material` of a box, a door or a mesh, and the name that it is listed by.
    pub(super) fn written(
        &self,
        written: Option<&file::Material>,
        default: &str,
        pointer: &str,
    ) -> Result<(String, Choice)> {
        let pointer = format!("{pointer}/material");
        let name = match written {
            Some(file::Material::Name(name)) => name,
            Some(file::Material::Values(values)) => {
                let (material, reason) = (self.values(values, &pointer)?, "its own values".into());
                return Ok(("(values)".to_owned(), Choice { material, reason }));
            }
            None => default,
        };
        let rule = self.find(name);
        let exact = rule.filter(|rule| rule.pattern.exactness() == usize::MAX);
        let listed = materials::named(name).map(|entry| Choice {
            material: entry.material(),
            reason: format!("{}, from the library", entry.name),
        });
        let choice = exact.map(Rule::apply).or(listed).or_else(|| rule.map(Rule::apply));
        Ok((name.to_owned(), choice.ok_or_else(|| self.unknown(name, &pointer))?))
    }

    /// The material of faces that nothing names.
    pub(super) fn default(&self) -> Result<Choice> {
        let (_, choice) = self.written(None, DEFAULT_MATERIAL, "")?;
        Ok(Choice { reason: format!("{DEFAULT_MATERIAL}, the default"), ..choice })
    }

    /// The rules that no face and no other rule has used.
    pub(super) fn unused(&self) -> impl Iterator<Item = &Rule<'a>> {
        self.iter().filter(|rule| !rule.is_used.get())
    }

    /// The scene's values of this name, or else the library's.
    fn defined(&self, name: &str) -> Option<Material> {
        let own = self.iter().find(|rule| rule.is_definition && folded(rule.key) == folded(name));
        own.map(|rule| rule.apply().material).or_else(|| Some(materials::named(name)?.material()))
    }

    fn unknown(&self, name: &str, pointer: &str) -> crate::Error {
        let own = self.iter().map(|rule| rule.key).filter(|key| !key.contains(['*', '?']));
        let near = did_you_mean(name, own.chain(LIBRARY.iter().map(|entry| entry.name)));
        let cure = match materials::for_name(name) {
            Some(entry) => format!("did you mean {}?", quoted(entry.name)),
            None if near.ends_with('?') => near,
            None => "give its values under [materials], or see `sonobake materials`".to_owned(),
        };
        self.document.error(pointer, &format!("no material is called {}", quoted(name)), &cure)
    }

    fn values(&self, values: &Values, pointer: &str) -> Result<Material> {
        let mut material = match (&values.like, &values.absorption) {
            (Some(name), _) => materials::named(name)
                .ok_or_else(|| self.unknown(name, &format!("{pointer}/like")))?
                .material(),
            (None, Some(_)) => {
                Material::new([0.0; BANDS], [DEFAULT_SCATTERING; BANDS], [DEFAULT_LOSS_DB; BANDS])
            }
            (None, None) => {
                let cure = "add absorption = 0.1, or like = \"brick\" to start from the library";
                return Err(self.document.error(pointer, "a material needs an absorption", cure));
            }
        };
        self.fill(&mut material.absorption, &values.absorption, pointer, "absorption")?;
        self.fill(&mut material.scattering, &values.scattering, pointer, "scattering")?;
        let loss = &mut material.transmission_loss_db;
        self.fill(loss, &values.transmission_loss_db, pointer, "transmission_loss_db")?;
        Ok(material)
    }

    fn fill<const MAX: u8>(
        &self,
        bands: &mut Bands,
        written: &Option<Octaves<MAX>>,
        pointer: &str,
        key: &str,
    ) -> Result<()> {
        *bands = match written {
            None => *bands,
            Some(Octaves::All(value)) => [*value; BANDS],
            Some(Octaves::Each(values)) => match values[..] {
                [value] => [value; BANDS],
                [a, b, c, d, e, f] => materials::from_six_octaves([a, b, c, d, e, f]),
                _ => values[..].try_into().map_err(|_| {
                    let message = format!("{} has {} values", quoted(key), values.len());
                    let cure = "give one, six (125 Hz to 4 kHz) or eight (63 Hz to 8 kHz)";
                    self.document.error(&format!("{pointer}/{key}"), &message, cure)
                })?,
            },
        };
        Ok(())
    }
}
