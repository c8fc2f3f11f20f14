//! `sonobake report`

use super::arguments::{length, point};
use super::console;
use crate::error::Result;
use crate::output::OutputFile;
use crate::review::Baked;
use crate::review::report::{self, Wishes};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The pack to show
    pack: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "HTML")]
    output: PathBuf,
    /// A y to cut at; repeat it for more [default: that of the ears on each storey]
    #[arg(long = "height", value_name = "Y", allow_hyphen_values = true)]
    heights: Vec<f64>,
    /// A place for the source, beside those that are chosen; repeat it for more
    #[arg(long = "source", value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    sources: Vec<[f64; 3]>,
    /// How far apart the listener's places are, in metres [default: for about 4,000 places]
    #[arg(long, value_name = "M", value_parser = length)]
    spacing: Option<f32>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { pack, output, heights, sources, spacing } = arguments;
    let output = OutputFile::claim(&output, &[&pack])?;
    let baked = Baked::read(&pack)?;
    heights.iter().try_for_each(|&height| baked.check_height(height))?;
    let sources = sources.into_iter().map(Into::into).collect();
    let page = report::page(&baked, &Wishes { heights, sources, spacing: spacing.map(f64::from) })?;
    output.write(page.as_bytes())?;
    let (path, megabytes) = (output.path().display(), page.len() as f32 / 1e6);
    console::print(format!("Wrote {path}, {megabytes:.1} MB: open it in a browser"))
}
