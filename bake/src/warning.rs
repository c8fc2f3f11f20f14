//! What a bake went on despite.

use serde::{Deserialize, Serialize};

/// Warnings, in the order in which they arose.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Warnings(Vec<Warning>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Warning {
    text: String,
    names_a_path: bool,
}

impl Warnings {
    /// Adds a warning about the level, which the pack keeps. It gives places in world space.
    pub(crate) fn add(&mut self, text: impl Into<String>) {
        self.push(Warning { text: text.into(), names_a_path: false });
    }

    /// Adds a warning that names a file. It stays out of the pack, which holds no path.
    pub(crate) fn add_about_file(&mut self, text: impl Into<String>) {
        self.push(Warning { text: text.into(), names_a_path: true });
    }

    pub(crate) fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|warning| self.push(warning));
    }

    fn push(&mut self, warning: Warning) {
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|warning| warning.text.as_str())
    }

    pub(crate) fn for_pack(&self) -> Vec<String> {
        self.0.iter().filter(|w| !w.names_a_path).map(|w| w.text.clone()).collect()
    }
}
