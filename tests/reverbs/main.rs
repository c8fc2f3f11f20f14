//! `analyze`, `fit`, and the velvet, spectral and blocks reverberators, checked from the outside.

mod analyze;
#[path = "../support/mod.rs"]
mod support;
