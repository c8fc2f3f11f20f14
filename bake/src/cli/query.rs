//! `sonobake query`

use super::arguments::{Doors, SourceShape, point};
use super::console::{self, band_heading, band_row, number, numbers};
use crate::error::Result;
use crate::pack_file::PackFile;
use serde_json::{Value, json};
use sonobake_runtime::{AmbienceParameters, Image, LoudnessBin, Slope, SourceParameters, Status};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("what").required(true)))]
pub(super) struct Arguments {
    /// The pack
    pack: PathBuf,
    /// Where the listener stands
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    listener: [f64; 3],
    /// Ask about a point source that stands here
    #[arg(long, group = "what", value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    source: Option<[f64; 3]>,
    /// Ask about this ambience
    #[arg(long, group = "what", value_name = "NAME")]
    ambience: Option<String>,
    #[command(flatten)]
    doors: Doors,
    #[command(flatten)]
    shape: SourceShape,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { pack, listener, source, ambience, doors, shape, json } = arguments;
    let file = PackFile::read(&pack)?;
    let mut lookup = doors.lookup(&file)?;
    if let Some(source) = source {
        let heard =
            lookup.source(listener, &shape.at(source)).map_err(|error| file.blame(error))?;
        warn_of("listener", heard.listener_status);
        warn_of("source", heard.source_status);
        if json {
            console::print_json(&source_json(&heard))
        } else {
            console::print(source_text(&heard))
        }
    } else {
        let index = file.ambience(&ambience.unwrap_or_default())?;
        let heard = lookup.ambience(listener, index).map_err(|error| file.blame(error))?;
        warn_of("listener", heard.listener_status);
        if json {
            console::print_json(&ambience_json(&heard))
        } else {
            console::print(ambience_text(&heard))
        }
    }
}

/// Says so where a position was not used as it was given.
pub(super) fn warn_of(who: &str, status: Status) {
    if status != Status::InAir {
        console::warn(format!("the {who} {}", describe(status).1));
    }
}

/// A status as JSON names it, and in words.
fn describe(status: Status) -> (&'static str, &'static str) {
    match status {
        Status::InAir => ("in_air", "is in the air"),
        Status::Moved => ("moved", "is in a wall or a floor, and was moved out"),
        Status::OutOfBounds => {
            ("out_of_bounds", "is outside the bounds; what was baked nearest to it stands in")
        }
        _ => ("uncovered", "is where no key was baked; a [[key]] nearby would cover it"),
    }
}

fn source_json(heard: &SourceParameters) -> Value {
    let SourceParameters { direct, images, reverb, .. } = heard;
    let image = |image: &Image| {
        json!({
            "order": image.order,
            "position": image.position,
            "gain_db": numbers(&image.gain_db),
            "delay_s": number(image.delay_s),
            "direction": numbers(&image.direction),
        })
    };
    let slope = |slope: &Slope| json!({ "t60_s": numbers(&slope.t60_s), "level_db": numbers(&slope.level_db) });
    json!({
        "direct": {
            "delay_s": number(direct.delay_s),
            "gain_db": numbers(&direct.gain_db),
            "direction": numbers(&direct.direction),
            "spread": number(direct.spread),
        },
        "images": images.iter().map(image).collect::<Value>(),
        "reverb": {
            "t30_s": numbers(&reverb.t30_s),
            "level_db": numbers(&reverb.level_db),
            "level_error_db": number(reverb.level_error_db),
            "t30_error": number(reverb.t30_error),
            "predelay_s": number(reverb.predelay_s),
            "mean_free_path_m": number(reverb.mean_free_path_m),
            "direction": numbers(&reverb.direction),
            "diffuseness": number(reverb.diffuseness),
            "harmonics": reverb.harmonics.iter().map(|band| numbers(band)).collect::<Value>(),
            "slopes": reverb.slopes.iter().map(slope).collect::<Value>(),
            "preset": reverb.preset.map(|preset| json!({ "index": preset.index, "share": number(preset.share) })),
        },
        "status": { "listener": describe(heard.listener_status).0, "source": describe(heard.source_status).0 },
    })
}

fn ambience_json(heard: &AmbienceParameters) -> Value {
    let bin = |bin: LoudnessBin| json!({ "loudness_db": number(bin.loudness_db), "density": number(bin.density) });
    json!({
        "level_db": number(heard.level_db),
        "error_db": number(heard.error_db),
        "bins": heard.histogram().map(bin).collect::<Value>(),
        "direction": numbers(&heard.direction),
        "split_db": number(heard.split_db),
        "harmonics": { "loud": numbers(&heard.loud), "quiet": numbers(&heard.quiet) },
        "filter_db": numbers(&heard.filter_db),
        "status": { "listener": describe(heard.listener_status).0 },
    })
}

fn source_text(heard: &SourceParameters) -> String {
    let SourceParameters { direct, images, reverb, .. } = heard;
    let mut lines = vec![
        format!(
            "direct  after {:.1} ms, from {}",
            1e3 * direct.delay_s,
            console::point(direct.direction)
        ),
        format!(
            "reverb  after {:.1} ms, from {}, diffuseness {:.2}, mean free path {:.1} m\n",
            1e3 * reverb.predelay_s,
            console::point(reverb.direction),
            reverb.diffuseness,
            reverb.mean_free_path_m
        ),
        band_heading(),
        band_row("direct, dB", direct.gain_db, 1),
        band_row("reverb, dB", reverb.level_db, 1),
        band_row("T30, s", reverb.t30_s, 2),
    ];
    lines.extend(reverb.preset.map(|preset| {
        format!(
            "a region's preset, number {}, plays {:.0}% of it",
            preset.index,
            100.0 * preset.share
        )
    }));
    if let [early, late] = reverb.slopes.as_slice() {
        for (name, slope) in [("first", early), ("second", late)] {
            lines.push(band_row(&format!("{name} slope, dB"), slope.level_db, 1));
            lines.push(band_row(&format!("{name} slope, s"), slope.t60_s, 2));
        }
    }
    for image in images {
        let row = band_row(&format!("image of order {}, dB", image.order), image.gain_db, 1);
        lines.push(format!("{row}  at {}", console::point(image.position)));
    }
    lines.join("\n")
}

fn ambience_text(heard: &AmbienceParameters) -> String {
    let arrivals = heard.density();
    let densest = heard.histogram().map(|bin| bin.density).fold(f32::MIN_POSITIVE, f32::max);
    let mut lines = vec![
        format!(
            "{:.1} dB, from {}; {arrivals:.2} arrivals for each event\n",
            heard.level_db,
            console::point(heard.direction)
        ),
        band_heading(),
        band_row("colour, dB", heard.filter_db, 1) + "\n",
        "loudness  arrivals".into(),
    ];
    for bin in heard.histogram() {
        let bar = "#".repeat((40.0 * bin.density / densest).ceil() as usize);
        lines.push(format!("{:>5.1} dB  {:>8.4}  {bar}", bin.loudness_db, bin.density));
    }
    lines.join("\n")
}
