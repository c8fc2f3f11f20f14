//! `analyze`, `fit`, and the velvet, spectral and blocks reverberators, checked from the outside.

mod analyze;
mod response;
#[path = "../support/mod.rs"]
mod support;
