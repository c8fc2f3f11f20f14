//! `sonobake render`

use super::console::{self, number};
use super::rendering::{EngineFlags, Script};
use crate::error::Result;
use crate::jobs::Bar;
use crate::output::OutputFile;
use crate::perform::{Meter, Performance, Venue, record};
use crate::sound::WavWriter;
use sonobake_runtime::EngineSettings;
use std::path::PathBuf;
use std::time::Instant;

pub(super) const DEFAULT_BLOCK: u16 = 512;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The take
    take: PathBuf,
    /// The WAV to write
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    engine: EngineFlags,
    /// The frames that the renderer is asked for at a time; the sound does not depend on it
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BLOCK, value_parser = clap::value_parser!(u16).range(1..))]
    block: u16,
    /// Trace the take's scene as it plays, with no bake; the take's objects can then move
    #[arg(long)]
    live: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let settings = arguments.engine.settings()?;
    let mut script = Script::read(&arguments.take)?;
    let named = arguments.engine.hrtf.as_deref().into_iter().chain([arguments.take.as_path()]);
    let inputs: Vec<_> = script.inputs().chain(named).collect();
    let output = OutputFile::claim(&arguments.output, &inputs)?;
    let venue = script.venue(arguments.live)?;

    let clock = Instant::now();
    let meter = render(&script, &venue, &settings, arguments.block, &output)?;
    if !arguments.json {
        return console::print(describe(&output, &script, &meter));
    }
    script.warnings.extend(meter.warning());
    console::print_json(&serde_json::json!({
        "seconds": clock.elapsed().as_secs_f64(),
        "duration_s": script.take.duration_s,
        "rate": settings.sample_rate,
        "channels": settings.layout.channels(),
        "peak_db": number(meter.peak_db()),
        "rms_db": number(meter.rms_db()),
        "warnings": script.warnings,
    }))
}

pub(super) fn render(
    script: &Script,
    venue: &Venue,
    settings: &EngineSettings,
    block: u16,
    output: &OutputFile,
) -> Result<Meter> {
    let (mut performance, mut renderer) =
        Performance::start(&script.take, &script.sounds, venue, settings)?;
    let (rate, duration_s) = (settings.sample_rate, script.take.duration_s);
    let frames = (duration_s * f64::from(rate)).round() as u64;
    let mut meter = Meter::default();
    WavWriter::stream(output, rate, renderer.channels(), frames, |wav| {
        let progress = Bar::new("rendering", 1, true).job(None);
        let update = |seconds| {
            progress.reach((seconds / duration_s) as f32);
            performance.update(seconds)
        };
        let keep = |samples: &[f32]| {
            meter.add(samples);
            wav.append(samples)
        };
        record(&mut renderer, rate, frames, block.into(), update, keep)
    })?;
    meter.warning().into_iter().for_each(console::warn);
    Ok(meter)
}

pub(super) fn describe(output: &OutputFile, script: &Script, meter: &Meter) -> String {
    let (path, seconds) = (output.path().display(), script.take.duration_s);
    format!(
        "Rendered {path}: {seconds} s, RMS {:.1} dBFS, peak {:.1} dBFS",
        meter.rms_db(),
        meter.peak_db()
    )
}
