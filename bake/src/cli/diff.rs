//! `sonobake diff`

use super::console;
use crate::error::Result;
use crate::output::OutputFile;
use crate::review::Baked;
use crate::review::diff::{Diff, Tolerances};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The pack before the edit
    old: PathBuf,
    /// The pack after it
    new: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print Markdown, for a pull request
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Also write a page with maps
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    tolerances: Tolerances,
}

/// Exits with 1 if the packs differ.
pub(super) fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { old, new, json, markdown, html, tolerances } = arguments;
    let page = html.map(|path| OutputFile::claim(&path, &[&old, &new])).transpose()?;
    let (old, new) = (Baked::read(&old)?, Baked::read(&new)?);
    let diff = Diff::between(&old, &new, tolerances)?;
    if let Some(page) = page {
        page.write(diff.html()?.as_bytes())?;
    }
    match (json, markdown) {
        (true, _) => console::print_json(&diff.json())?,
        (_, true) => console::print(diff.markdown())?,
        _ => console::print(diff.text())?,
    }
    Ok(ExitCode::from(u8::from(diff.differs())))
}
