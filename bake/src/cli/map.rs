//! `sonobake map`

use super::arguments::{Doors, SourceShape, length, point};
use super::console;
use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::review::Baked;
use crate::review::draw::Plan;
use crate::review::map::{self, Figure, Map, Subject};
use crate::review::measures::Statistic;
use crate::text::did_you_mean;
use glam::DVec3;
use sonobake_format::bands::NOMINAL_HZ;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The pack to draw
    pack: PathBuf,
    /// The quantity
    #[arg(long, value_name = "WHAT", ignore_case = true)]
    show: Show,
    /// The picture to write
    #[arg(short, long, value_name = "PNG")]
    output: PathBuf,
    /// The ambience to show [default: the pack's only one]
    #[arg(long, value_name = "NAME", conflicts_with = "source")]
    ambience: Option<String>,
    /// Where the point source stands
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    source: Option<[f64; 3]>,
    /// The y to cut at [default: the source's, else that of the ears on the largest storey]
    #[arg(long, value_name = "Y", allow_hyphen_values = true)]
    height: Option<f64>,
    /// The octave of a source's map
    #[arg(long, value_name = "HZ", default_value = "1000", value_parser = band)]
    band: usize,
    /// The ends of the legend, to compare maps by [default: what fits]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range, allow_hyphen_values = true)]
    range: Option<[f32; 2]>,
    /// The plan's longer side, in pixels
    #[arg(long, value_name = "N", default_value_t = 800, value_parser = clap::value_parser!(u32).range(64..=4096))]
    size: u32,
    /// The cell of the wave's grid, in metres
    #[arg(long, value_name = "M", default_value_t = 0.25, value_parser = length)]
    cell: f32,
    #[command(flatten)]
    doors: Doors,
    #[command(flatten)]
    shape: SourceShape,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Show {
    /// The level of an ambience, or of a source
    Level,
    /// The median loudness of an ambience's arrivals
    Median,
    /// The loudness that 5% of an ambience's arrivals pass
    #[value(alias = "95th", alias = "percentile")]
    P95,
    /// The share of an ambience's energy above that loudness
    #[value(alias = "energy")]
    EnergyAbove,
    /// An ambience's arrivals for each event
    Density,
    /// The reverberation time from a source, or else of each place's own room
    T30,
    /// C80 from a source
    #[value(alias = "c80")]
    Clarity,
    /// The key locations
    Keys,
    /// A pulse from a source or an ambience, as an animated PNG
    Wave,
}

fn band(text: &str) -> Result<usize, String> {
    let hz = text.trim().parse().ok();
    let band = NOMINAL_HZ.iter().position(|&nominal| Some(nominal) == hz);
    band.ok_or_else(|| format!("the bands are {NOMINAL_HZ:?}"))
}

fn range(text: &str) -> Result<[f32; 2], String> {
    let number = |text: &str| text.trim().parse().ok().filter(|x: &f32| x.abs() < 1e9);
    let ends = text.split_once(',').and_then(|(low, high)| Some([number(low)?, number(high)?]));
    ends.filter(|[low, high]| low < high).ok_or("a range is two rising numbers, as in -60,0".into())
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let output = OutputFile::claim(&arguments.output, &[&arguments.pack])?;
    let baked = Baked::read(&arguments.pack)?;
    let height = arguments.height(&baked)?;
    let Some(subject) = arguments.subject(&baked)? else {
        let source = match arguments.source {
            Some(source) => source.into(),
            None => {
                let [min, max] = baked.ambience_box(arguments.ambience(&baked)?);
                min.midpoint(max).clamp(baked.bounds()[0], baked.bounds()[1])
            }
        };
        output.write(&map::animate(&baked, source, height, arguments.cell, arguments.size)?)?;
        return console::print(format!("Wrote {}: open it in a browser", output.path().display()));
    };
    let doors = arguments.doors.openings(&baked.file)?;
    let plan = Plan::new(baked.bounds(), height, arguments.size);
    let map = Map { baked: &baked, plan, subject, doors: &doors };
    let values = map.values()?;
    if arguments.show != Show::Keys && values.iter().all(Option::is_none) {
        console::warn(format!("there is nothing to show at y = {height:.2}; try another --height"));
    }
    output.write(&map.draw(&values, arguments.range).png()?)?;
    console::print(format!("Wrote {}: {}", output.path().display(), map.title()))
}

impl Arguments {
    fn height(&self, baked: &Baked) -> Result<f64> {
        let [DVec3 { y: low, .. }, DVec3 { y: high, .. }] = baked.bounds();
        match (self.height, self.source) {
            (Some(height), _) => baked.check_height(height).map(|()| height),
            (None, Some([_, y, _])) => Ok(y.clamp(low, high)),
            (None, None) => Ok(baked.storeys()[0]),
        }
    }

    /// What to look up; nothing for the wave, which is simulated.
    fn subject(&self, baked: &Baked) -> Result<Option<Subject>> {
        let source = self.source.map(|position| self.shape.at(position));
        let of_source = |figure| Ok(Subject::Source { source, band: self.band, figure });
        let of_ambience = |statistic| match source {
            None => Ok(Subject::Ambience { index: self.ambience(baked)?, statistic }),
            Some(_) => Err(Error::new("only an ambience has a spread of loudness")
                .cure("give --ambience NAME in place of --source")),
        };
        let subject = match self.show {
            Show::Wave => return Ok(None),
            Show::Keys => Ok(Subject::Keys),
            Show::Level if source.is_some() => of_source(Figure::Level),
            Show::T30 if self.ambience.is_none() => of_source(Figure::T30),
            Show::Clarity if source.is_some() => of_source(Figure::Clarity),
            Show::T30 | Show::Clarity => {
                Err(Error::new("this map is of a point source").cure("give --source X,Y,Z"))
            }
            Show::Level => of_ambience(Statistic::Level),
            Show::Median => of_ambience(Statistic::Median),
            Show::P95 => of_ambience(Statistic::Percentile95),
            Show::EnergyAbove => of_ambience(Statistic::LoudShare),
            Show::Density => of_ambience(Statistic::Density),
        };
        subject.map(Some)
    }

    fn ambience(&self, baked: &Baked) -> Result<usize> {
        let (names, pack) = (baked.file.pack.ambiences(), self.pack.display());
        match (&self.ambience, names.len()) {
            (Some(name), _) => baked.file.ambience(name),
            (None, 1) => Ok(0),
            (None, 0) => Err(Error::new(format!("{pack} has no ambience"))
                .cure("give --source X,Y,Z to map a point source")),
            (None, _) => Err(Error::new(format!("{pack} has several ambiences"))
                .cure(format!("give --ambience NAME, and {}", did_you_mean("", names)))),
        }
    }
}
