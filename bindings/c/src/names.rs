//! The names of doors and ambiences, by which C asks for them.

use crate::status::{Failure, Result};
use std::ffi::{CString, c_char};

/// Names that C can read for as long as their owner lives.
pub(crate) struct Names(Vec<CString>);

impl Names {
    pub(crate) fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        Self(names.map(|name| CString::new(name).unwrap_or_default()).collect())
    }

    /// Null past the last.
    pub(crate) fn get(&self, index: usize) -> *const c_char {
        self.0.get(index).map_or(std::ptr::null(), |name| name.as_ptr())
    }
}

pub(crate) fn index_of<'a>(
    mut names: impl Iterator<Item = &'a str>,
    kind: &str,
    name: &str,
) -> Result<usize> {
    let missing = || Failure::invalid(format!("the pack has no {kind} called {name:?}"));
    names.position(|known| known == name).ok_or_else(missing)
}
