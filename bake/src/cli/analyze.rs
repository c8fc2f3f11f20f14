//! `sonobake analyze`

use super::console;
use crate::analysis::{Analysis, BandFigures, ECHO_DENSITY_STEP_S, analyze};
use crate::error::{Error, Result};
use crate::sound::Sound;
use serde_json::{Value, json};
use sonobake_format::bands::NOMINAL_HZ;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The impulse response
    wav: PathBuf,
    /// The channel to measure, counted from 0
    #[arg(long, default_value_t = 0, value_name = "N")]
    channel: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// A figure's key in JSON, its label and decimals in the table, and where to find it.
type Figure = (&'static str, &'static str, usize, fn(&BandFigures) -> Option<f32>);

const FIGURES: [Figure; 10] = [
    ("t30_s", "T30 (s)", 2, |band| band.t30_s),
    ("t20_s", "T20 (s)", 2, |band| band.t20_s),
    ("edt_s", "EDT (s)", 2, |band| band.edt_s),
    ("c50_db", "C50 (dB)", 1, |band| band.c50_db),
    ("c80_db", "C80 (dB)", 1, |band| band.c80_db),
    ("d50", "D50", 2, |band| band.d50),
    ("centre_time_s", "centre time (s)", 3, |band| band.centre_time_s),
    ("g_db", "G (dB)", 1, |band| Some(band.g_db)),
    ("level_db", "level (dB)", 1, |band| Some(band.level_db)),
    ("range_db", "decay recorded (dB)", 0, |band| Some(band.range_db)),
];

pub(super) fn run(Arguments { wav, channel, json }: Arguments) -> Result<()> {
    let (response, rate) = read_channel(&wav, channel)?;
    let analysis = analyze(&response, rate).map_err(|cause| Error::file("analyze", &wav, cause))?;
    if json {
        console::print_json(&to_json(&analysis, rate))
    } else {
        console::print(table(&analysis))
    }
}

/// One channel of a sound file, and its rate.
pub(super) fn read_channel(path: &Path, channel: usize) -> Result<(Vec<f32>, u32)> {
    let Sound { rate, mut channels } = Sound::read(path)?;
    if channel >= channels.len() {
        let cure = format!("give --channel a number from 0 to {}", channels.len() - 1);
        return Err(Error::file("read", path, format!("it has no channel {channel}")).cure(cure));
    }
    Ok((channels.swap_remove(channel), rate))
}

/// A figure for JSON: null where there is none.
pub(super) fn optional(figure: Option<f32>) -> Value {
    figure.map_or(Value::Null, console::number)
}

/// A row of a table with a column for each band, and a dash where there is no figure.
pub(super) fn optional_row(label: &str, figures: [Option<f32>; 8], decimals: usize) -> String {
    console::band_row(label, figures.map(|figure| figure.unwrap_or(f32::NAN)), decimals)
        .replace("NaN", "  -")
}

fn to_json(analysis: &Analysis, rate: u32) -> Value {
    let mut object = json!({ "rate": rate, "onset_s": console::number(analysis.onset_s), "bands_hz": NOMINAL_HZ });
    for (key, _, _, figure) in FIGURES {
        object[key] = analysis.bands.iter().map(figure).map(optional).collect();
    }
    object["notes"] = analysis.bands.iter().map(|band| json!(band.note)).collect();
    object["mixing_time_s"] = optional(analysis.mixing_time_s);
    object["resonance_db"] = console::number(analysis.resonance_db);
    object["echo_density_step_s"] = console::number(ECHO_DENSITY_STEP_S);
    object["echo_density"] = console::numbers(&analysis.echo_density);
    object
}

fn table(analysis: &Analysis) -> String {
    let mut lines = vec![console::band_heading()];
    lines.extend(FIGURES.map(|(_, label, decimals, figure)| {
        optional_row(label, analysis.bands.each_ref().map(figure), decimals)
    }));
    lines.push(format!("\nThe response starts at {:.1} ms.", 1e3 * analysis.onset_s));
    lines.push(match analysis.mixing_time_s {
        Some(time) => format!("Its echo density reaches 0.9 after {:.0} ms.", 1e3 * time),
        None => "Its echo density does not reach 0.9 within a second.".into(),
    });
    lines.push(format!(
        "Its strongest resonance stands out by {:.1} dB; decaying noise gives 9 to 12.",
        analysis.resonance_db
    ));
    for (hz, band) in NOMINAL_HZ.iter().zip(&analysis.bands) {
        lines.extend(band.note.iter().map(|note| format!("{hz} Hz: {note}.")));
    }
    lines.join("\n")
}
