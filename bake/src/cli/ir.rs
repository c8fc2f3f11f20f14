//! `sonobake ir`

use super::arguments::{Doors, SourceShape, point};
use super::console;
use super::query::warn_of;
use super::rendering::EngineFlags;
use crate::error::Result;
use crate::output::OutputFile;
use crate::pack_file::PackFile;
use crate::perform::{Meter, impulse_response};
use crate::sound::write_wav;
use sonobake_runtime::Listener;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The pack
    pack: PathBuf,
    /// Where the listener stands
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    listener: [f64; 3],
    /// Where the source stands
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    source: [f64; 3],
    /// The WAV to write
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    /// Where the listener faces
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,-1", value_parser = point, allow_hyphen_values = true)]
    facing: [f64; 3],
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    doors: Doors,
    #[command(flatten)]
    shape: SourceShape,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { pack, listener, source, output, facing, engine, doors, shape } = arguments;
    let inputs: Vec<_> = engine.hrtf.as_deref().into_iter().chain([pack.as_path()]).collect();
    let output = OutputFile::claim(&output, &inputs)?;
    let (settings, file) = (engine.settings()?, PackFile::read(&pack)?);
    let heard = doors
        .lookup(&file)?
        .source(listener, &shape.at(source))
        .map_err(|error| file.blame(error))?;
    warn_of("listener", heard.listener_status);
    warn_of("source", heard.source_status);

    let mut listener = Listener::at(listener);
    listener.facing = facing.map(|x| x as f32);
    let samples = impulse_response(&settings, &file.pack, &listener, &heard)?;
    let (rate, channels) = (settings.sample_rate, settings.layout.channels());
    write_wav(&output, rate, channels, &samples)?;

    let mut meter = Meter::default();
    meter.add(&samples);
    meter.warning().into_iter().for_each(console::warn);
    let seconds = (samples.len() / channels) as f32 / rate as f32;
    console::print(format!(
        "Wrote {}: {seconds:.2} s, peak {:.1} dBFS",
        output.path().display(),
        meter.peak_db()
    ))
}
