//! `sonobake demo`

use super::rendering::{EngineFlags, Script};
use super::{bake, console, render};
use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::pack_file::PackFile;
use crate::perform::Venue;
use std::path::PathBuf;

macro_rules! embed {
    ($($name:literal),*) => {
        [$(($name, include_bytes!(concat!(env!("SONOBAKE_DEMO"), "/", $name)) as &[u8])),*]
    };
}

const RIVER_HOUSE: [(&str, &[u8]); 3] = embed!("scene.toml", "house.obj", "take.toml");

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder for the level, its pack and the walk
    #[arg(value_name = "DIR", default_value = "sonobake-demo")]
    folder: PathBuf,
    #[command(flatten)]
    options: bake::Options,
    #[command(flatten)]
    engine: EngineFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { folder, options, engine } = arguments;
    let settings = engine.settings()?;
    std::fs::create_dir_all(&folder).map_err(|cause| {
        Error::file("create", &folder, cause.kind()).cure("name a folder that you can write to")
    })?;
    let is_other = |(name, bytes): &&(&str, &[u8])| {
        std::fs::read(folder.join(name)).is_ok_and(|found| found != *bytes)
    };
    if let Some((name, _)) = RIVER_HOUSE.iter().find(is_other) {
        let cure = format!(
            "name another folder; or, to hear your changes, run `sonobake render {} -o walk.wav`",
            folder.join("take.toml").display()
        );
        return Err(Error::file(
            "write",
            &folder.join(name),
            "it is there already, and is not the demo's",
        )
        .cure(cure));
    }
    let claim = |name| OutputFile::claim(&folder.join(name), &[]);
    let (pack_file, walk) = (claim("level.pack")?, claim("walk.wav")?);
    RIVER_HOUSE.iter().try_for_each(|(name, bytes)| claim(name)?.write(bytes))?;

    let (pack, summary) = bake::bake(&folder.join("scene.toml"), &options)?;
    pack_file.write(&pack)?;
    console::print(bake::describe(pack_file.path(), &summary))?;

    let script = Script::read(&folder.join("take.toml"))?;
    let venue = Venue { pack: Some(PackFile::from_bytes(pack_file.path(), pack)?), live: None };
    let meter = render::render(&script, &venue, &settings, render::DEFAULT_BLOCK, &walk)?;
    console::print(render::describe(&walk, &script, &meter))?;
    console::tell(
        "Listen on headphones: you walk from the river's bank into the house, to the room where music plays.",
    );
    Ok(())
}
