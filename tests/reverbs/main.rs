//! `analyze`, `fit`, and the velvet, spectral and blocks reverberators, checked from the outside.

mod altered;
mod analyze;
mod blocks;
mod fit;
mod regions;
mod response;
#[path = "../support/mod.rs"]
mod support;
