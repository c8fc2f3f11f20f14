//! `sonobake bake`

use super::console;
use crate::error::Result;
use crate::jobs::Cache;
use crate::level::Quality;
use crate::output::OutputFile;
use crate::pipeline::{Bake, BakeSettings};
use crate::summary::{Forecast, Summary};
use indicatif::DecimalBytes;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scene (.toml), or a bare mesh (.glb .gltf .obj .fbx)
    #[arg(value_name = "SCENE|MESH")]
    scene: PathBuf,
    /// The pack to write
    #[arg(short, long, value_name = "PACK", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    /// Only tell the time, memory and size to expect
    #[arg(long)]
    dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// The flags of every command that bakes.
#[derive(clap::Args, Default)]
pub(super) struct Options {
    /// Replace the scene's quality
    #[arg(long, value_name = "Q")]
    quality: Option<Quality>,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Replace the scene's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Keep finished work here [default: $SONOBAKE_CACHE, else the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Neither read nor write a cache
    #[arg(long, conflicts_with = "cache")]
    no_cache: bool,
}

impl Options {
    pub(super) fn settings(&self) -> BakeSettings {
        // A cache that the user did not ask for is no reason to fail.
        let default_cache = || Cache::default_folder().filter(|folder| Cache::open(folder).is_ok());
        BakeSettings {
            quality: self.quality,
            seed: self.seed,
            threads: self.threads.map(usize::from),
            cache: if self.no_cache { None } else { self.cache.clone().or_else(default_cache) },
            progress: true,
        }
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { scene, output, options, dry_run, json } = arguments;
    let output = output.map(|path| OutputFile::claim(&path, &[&scene])).transpose()?;
    let Some(output) = output.filter(|_| !dry_run) else {
        let forecast = plan(&scene, &Options { no_cache: true, ..options })?.forecast()?;
        return if json {
            console::print_json(&forecast)
        } else {
            console::print(describe_forecast(&forecast))
        };
    };
    let (pack, summary) = bake(&scene, &options)?;
    output.write(&pack)?;
    if json {
        console::print_json(&summary)
    } else {
        console::print(describe(output.path(), &summary))
    }
}

/// Bakes a scene, telling the materials and each warning as soon as they are known.
pub(super) fn bake(scene: &Path, options: &Options) -> Result<(Vec<u8>, Summary)> {
    let bake = plan(scene, options)?;
    let told = bake.warnings().count();
    let (pack, summary) = bake.run()?;
    summary.warnings.iter().skip(told).for_each(console::warn);
    Ok((pack, summary))
}

fn plan(scene: &Path, options: &Options) -> Result<Bake> {
    let bake = Bake::plan(scene, &options.settings())?;
    for material in bake.materials() {
        console::tell(format!("material {:?}: {}", material.name, material.choice));
    }
    bake.warnings().for_each(console::warn);
    Ok(bake)
}

pub(super) fn describe(pack: &Path, summary: &Summary) -> String {
    let Summary { seconds, bytes, keys, pairs, jobs, jobs_cached, .. } = *summary;
    let (ambiences, size) = (summary.wave.len(), DecimalBytes(bytes));
    format!(
        "Baked {} in {seconds:.1} s: {size}; ambiences: {ambiences}, keys: {keys}, pairs: {pairs}; \
         {jobs_cached} of {jobs} jobs from the cache",
        pack.display()
    )
}

fn describe_forecast(forecast: &Forecast) -> String {
    let Forecast { seconds, memory_bytes, bytes, keys, .. } = *forecast;
    let (memory, size) = (DecimalBytes(memory_bytes), DecimalBytes(bytes));
    format!("Expect about {seconds:.1} s, {memory} of memory and a pack of {size}; keys: {keys}")
}
