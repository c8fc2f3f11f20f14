//! `sonobake schema`

use super::console;
use crate::document::schema;
use crate::error::Result;
use crate::scene::SceneFile;
use crate::take::TakeFile;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The kind of file
    #[arg(default_value = "scene")]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Scene,
    Take,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let schema = match arguments.kind {
        Kind::Scene => schema::<SceneFile>(),
        Kind::Take => schema::<TakeFile>(),
    };
    console::print(format!("{:#}", schema.as_value()))
}
