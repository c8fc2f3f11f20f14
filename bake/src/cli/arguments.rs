//! Arguments that several commands take.

use crate::error::Result;
use crate::pack_file::PackFile;
use sonobake_runtime::{Emitter, Lookup};

/// Parses `x,y,z`. Its flag needs `allow_hyphen_values`, for a point that starts with a minus.
pub(super) fn point(text: &str) -> Result<[f64; 3], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| <[f64; 3]>::try_from(numbers).ok())
        .filter(|point| point.iter().all(|x| x.is_finite()))
        .ok_or_else(|| "a point is three numbers, as in 2,1.6,-3".into())
}

/// Parses a length in metres, which is more than nothing.
pub(super) fn length(text: &str) -> Result<f32, &'static str> {
    let metres = text.trim().parse().ok().filter(|metres| (1e-4..=1e4).contains(metres));
    metres.ok_or("give a length in metres, such as 0.5")
}

fn share(text: &str) -> Result<f32, String> {
    let number = text.trim().parse().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| format!("{text:?} is not a number from 0 to 1"))
}

fn door(text: &str) -> Result<(String, f32), String> {
    let (name, open) = text.rsplit_once('=').ok_or("a door is NAME=0..1, as in cellar=0.5")?;
    Ok((name.into(), share(open)?))
}

#[derive(clap::Args)]
pub(super) struct Doors {
    /// How far a door stands open, from 0 (closed) to 1 (the default); repeat it for more doors
    #[arg(long = "door", value_name = "NAME=0..1", value_parser = door)]
    doors: Vec<(String, f32)>,
}

impl Doors {
    /// How far each of the doors of `file` stands open.
    pub(super) fn openings(&self, file: &PackFile) -> Result<Vec<f32>> {
        let lookup = file.lookup()?;
        let mut openings = vec![1.0; lookup.doors().len()];
        for (name, open) in &self.doors {
            openings[file.door(&lookup, name)?] = *open;
        }
        Ok(openings)
    }

    /// A lookup in `file` with the doors set.
    pub(super) fn lookup(&self, file: &PackFile) -> Result<Lookup> {
        let mut lookup = file.lookup()?;
        for (name, open) in &self.doors {
            lookup.set_door(file.door(&lookup, name)?, *open)?;
        }
        Ok(lookup)
    }
}

/// What a point source is like, beside where it stands.
#[derive(clap::Args)]
pub(super) struct SourceShape {
    /// The source's pattern: 0 is omnidirectional, 0.5 a cardioid, 1 a figure of eight
    #[arg(long, value_name = "0..1", default_value_t = 0.0, value_parser = share)]
    directivity: f32,
    /// Where the source is loudest
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,-1", value_parser = point, allow_hyphen_values = true)]
    source_facing: [f64; 3],
    /// The source's own size, in metres
    #[arg(long, value_name = "M", default_value_t = 0.0)]
    radius: f32,
}

impl SourceShape {
    pub(super) fn at(&self, position: [f64; 3]) -> Emitter {
        let mut emitter = Emitter::at(position);
        emitter.directivity = self.directivity;
        emitter.facing = self.source_facing.map(|x| x as f32);
        emitter.radius = self.radius;
        emitter
    }
}
