//! `sonobake materials`

use super::console;
use crate::error::Result;
use crate::materials::{Entry, LIBRARY};
use serde_json::json;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    if arguments.json {
        let materials: Vec<_> = LIBRARY.iter().map(as_json).collect();
        return console::print_json(&json!({ "materials": materials }));
    }
    let rows = LIBRARY.iter().map(|entry| {
        let row = console::band_row(entry.name, entry.material().absorption, 2);
        format!("\n{row}  {} ({})", entry.description, entry.origin.name())
    });
    console::print(format!("Absorption\n{}{}", console::band_heading(), rows.collect::<String>()))
}

fn as_json(entry: &Entry) -> serde_json::Value {
    let material = entry.material();
    json!({
        "name": entry.name,
        "description": entry.description,
        "origin": entry.origin.name(),
        "absorption": console::numbers(&material.absorption),
        "scattering": console::numbers(&material.scattering),
        "transmission_loss_db": console::numbers(&material.transmission_loss_db),
    })
}
