//! `sonobake fit`

use super::analyze::{optional, optional_row, read_channel};
use super::console;
use crate::analysis::{Analysis, analyze};
use crate::error::{Error, Result};
use crate::fit::{Method, Shape, fit, impulse_response, reshape, stretch};
use crate::output::OutputFile;
use crate::perform::Meter;
use crate::regions::{is_preset, read_preset};
use crate::sound::write_wav;
use indicatif::DecimalBytes;
use serde_json::{Value, json};
use sonobake_format::bands::{BANDS, NOMINAL_HZ};
use sonobake_format::preset::{MAX_EARLY_S, Preset, RATE};
use std::ops::RangeInclusive;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The measured impulse response, or a preset to edit
    wav: PathBuf,
    /// The preset to write
    #[arg(short, long, value_name = "PRESET")]
    output: PathBuf,
    /// How the segments are coloured [default: basic]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// The channel to fit, counted from 0 [default: 0]
    #[arg(long, value_name = "N")]
    channel: Option<usize>,
    /// How much of the start is kept as measured, from 0.01 to 0.25 [default: until its echoes merge]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.01..=MAX_EARLY_S))]
    early: Option<f32>,
    /// Make the tail this many times as long, from 0.1 to 10
    #[arg(long, value_name = "FACTOR", value_parser = within(0.1..=10.0))]
    stretch: Option<f32>,
    /// Put the tail under a gain that runs straight between points; 0.3:0,0.35:-80 gates it
    #[arg(long, value_name = "SECONDS:DB,…")]
    reshape: Option<Shape>,
    /// Also write the preset's own impulse response
    #[arg(long, value_name = "WAV")]
    preview: Option<PathBuf>,
    /// The preview's sample rate, from 16000 to 192000
    #[arg(long, value_name = "HZ", default_value_t = RATE, value_parser = clap::value_parser!(u32).range(16_000..=192_000))]
    rate: u32,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

type Times = [Option<f32>; BANDS];

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { wav, output, preview, rate, .. } = &arguments;
    let preset_file = OutputFile::claim(output, &[wav])?;
    let preview_file = preview.as_ref().map(|path| OutputFile::claim(path, &[wav])).transpose()?;
    if preview_file.as_ref().is_some_and(|file| file.is_same_as(&preset_file)) {
        let cause = "it is both the preset and the preview";
        return Err(Error::file("write", output, cause).cure("give each a name of its own"));
    }
    let (mut preset, measured) = fit_or_read(&arguments)?;
    if let Some(factor) = arguments.stretch {
        preset = stretch(preset, factor)?;
    }
    if let Some(shape) = &arguments.reshape {
        preset = reshape(preset, shape)?;
    }
    let (bytes, response) = (preset.encode(), impulse_response(&preset, *rate)?);
    let fitted = analyze(&response, *rate).map_or([None; BANDS], |figures| times(&figures));
    if let Some(file) = &preview_file {
        write_wav(file, *rate, 1, &response)?;
        let mut meter = Meter::default();
        meter.add(&response);
        meter.warning().into_iter().for_each(console::warn);
    }
    preset_file.write(&bytes)?;

    let early_s = preset.early.samples().len() as f32 / RATE as f32;
    let pulses: usize = preset.segments.iter().map(|segment| segment.pulses.count()).sum();
    if arguments.json {
        let list = |times: Times| times.into_iter().map(optional).collect::<Value>();
        return console::print_json(&json!({
            "bytes": bytes.len(),
            "early_s": console::number(early_s),
            "length_s": console::number(preset.length_s()),
            "segments": preset.segments.len(),
            "pulses": pulses,
            "bands_hz": NOMINAL_HZ,
            "measured_t30_s": list(measured.unwrap_or_default()),
            "t30_s": list(fitted),
        }));
    }
    let mut lines = vec![console::band_heading()];
    lines.extend(measured.map(|times| optional_row("measured T30 (s)", times, 2)));
    lines.push(optional_row("preset's T30 (s)", fitted, 2));
    lines.push(format!(
        "\nWrote {}: {}. {:.0} ms as measured, then {pulses} pulses in {} segments, to {:.2} s.",
        output.display(),
        DecimalBytes(bytes.len() as u64),
        1e3 * early_s,
        preset.segments.len(),
        preset.length_s()
    ));
    console::print(lines.join("\n"))
}

/// The preset before its edits, and the recording's reverberation times if there is one.
fn fit_or_read(arguments: &Arguments) -> Result<(Preset, Option<Times>)> {
    let Arguments { ref wav, method, channel, early, .. } = *arguments;
    if is_preset(wav) {
        if method.is_some() || channel.is_some() || early.is_some() {
            let cure = "--method, --channel and --early need the recording itself";
            return Err(Error::file("fit", wav, "it is a preset already").cure(cure));
        }
        return Ok((read_preset(wav)?, None));
    }
    let (response, rate) = read_channel(wav, channel.unwrap_or(0))?;
    let blame = |cause| Error::file("fit", wav, cause);
    let figures = analyze(&response, rate).map_err(blame)?;
    let preset =
        fit(&response, rate, &figures, method.unwrap_or_default(), early).map_err(blame)?;
    let measured = times(&figures);
    let unsure = NOMINAL_HZ.iter().zip(measured).filter(|(_, time)| time.is_none());
    let unsure: Vec<String> = unsure.map(|(hz, _)| hz.to_string()).collect();
    if !unsure.is_empty() {
        console::warn(format!(
            "the recording supports no T30 at {} Hz, so the decay there is an estimate; \
             `sonobake analyze` says why",
            unsure.join(", ")
        ));
    }
    Ok((preset, Some(measured)))
}

fn times(figures: &Analysis) -> Times {
    figures.bands.each_ref().map(|band| band.t30_s)
}

fn within(range: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}
