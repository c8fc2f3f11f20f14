//! One page to look at a pack and listen to it, which needs no other file and no network.
//!
//! This side asks the runtime and packs its answers; the scripts in `page/` only show them.

mod previews;
mod readings;
mod sections;
mod spots;
mod table;

use super::Baked;
use super::draw::Scale;
use super::escape::{data_address, html, script_json};
use crate::error::Result;
use crate::text::printable;
use glam::{DVec3, Vec3Swizzles};
use previews::{Clip, DRY_SOUNDS, Preview, Subject};
use serde_json::{Value, json};
use spots::{Spots, Storey};
use table::packed;

/// The most storeys that are chosen for a page.
const STOREYS: usize = 8;

const SCRIPT: &str = concat!(
    include_str!("page/tables.js"),
    include_str!("page/spots.js"),
    include_str!("page/drawing.js"),
    include_str!("page/layers.js"),
    include_str!("page/plan.js"),
    include_str!("page/charts.js"),
    include_str!("page/sketch.js"),
    include_str!("page/panels.js"),
    include_str!("page/main.js"),
);

/// What a user may ask of a report. What is empty is chosen to suit the level.
pub(crate) struct Wishes {
    pub heights: Vec<f64>,
    pub sources: Vec<DVec3>,
    pub spacing: Option<f64>,
}

pub(crate) fn page(baked: &Baked, wishes: &Wishes) -> Result<String> {
    let heights = match wishes.heights.is_empty() {
        true => baked.storeys().into_iter().take(STOREYS).collect(),
        false => wishes.heights.clone(),
    };
    let spots = Spots::cover(baked, &heights, wishes.heights.is_empty(), wishes.spacing)?;
    let sources = spots.sources(baked, &wishes.sources);
    let previews = previews::previews(baked, &spots.points, &sources)?;
    let name = baked.file.path.file_name().unwrap_or_default().to_string_lossy();
    let mut data = data(baked, &spots, &sources, &previews)?;
    data["pack"] = printable(&name).into();
    data["firstSource"] = (!wishes.sources.is_empty()).then_some(0).into();

    let header = &baked.file.header;
    let part = |slot: &str| match slot {
        "name" => html(&name),
        "facts" => sections::facts(baked),
        "warnings" => sections::warnings(&header.warnings),
        "materials" => sections::materials(&header.materials),
        "previews" => sections::previews(&previews),
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        "style" => include_str!("page/style.css").to_owned(),
        "data" => script_json(&data),
        "script" => SCRIPT.to_owned(),
        _ => unreachable!("the page has no slot called {slot}"),
    };
    // One pass over the template alone, so that no name can open a slot.
    let pieces = include_str!("page/page.html").split("@@").enumerate();
    Ok(pieces.map(|(at, piece)| if at % 2 == 0 { piece.to_owned() } else { part(piece) }).collect())
}

/// All that the scripts know. Points on the plan count from the lattice's corner.
fn data(baked: &Baked, spots: &Spots, sources: &[DVec3], previews: &[Preview]) -> Result<Value> {
    let doors = baked.space.doors.len();
    let openings = [1.0].into_iter().chain((doors > 0).then_some(0.0));
    let tables =
        openings.map(|open| readings::tables(baked, &spots.points, sources, &vec![open; doors]));
    let ambience = |(index, name): (usize, &str)| json!({ "name": printable(name), "box": on_plan(spots, &baked.ambience_box(index)), "gain": baked.file.header.ambiences[index].gain_db });
    let source = |&source: &DVec3| {
        let miss = |storey: &usize| (spots.storeys[*storey].height - source.y).abs();
        let storey = (0..spots.storeys.len()).min_by(|a, b| miss(a).total_cmp(&miss(b)));
        json!({ "at": on_plan(spots, &[source]), "world": source.to_array(), "storey": storey })
    };
    let preview = |preview: &Preview| {
        let spot = spots.points.iter().position(|&spot| spot == preview.listener);
        match preview.subject {
            Subject::Source { index, .. } => json!({ "spot": spot, "source": index }),
            Subject::Ambience { index, level_db, treble_db } => json!({
                "spot": spot, "ambience": index, "level": level_db, "treble": treble_db,
            }),
        }
    };
    let dry = |name: &str| {
        let clip = Clip::of(&previews::dry(name), 1)?;
        Ok(
            json!({ "name": name, "wav": data_address("audio/wav", &clip.wav), "boost": clip.boost_db }),
        )
    };
    let (palette, [min, max]) = (Scale::new(0.0, 255.0, ""), baked.bounds());
    Ok(json!({
        "corner": spots.corner.to_array(),
        "extent": (max - min).xz().to_array(),
        "spacing": spots.spacing,
        "size": spots.size.to_array(),
        "inCell": super::IN_CELL,
        "pixelsACell": spots::PIXELS_A_CELL,
        "palette": Vec::from_iter((0..=255u8).map(|step| palette.colour(step.into()))),
        "axes": readings::axes(),
        "storeys": Value::from_iter(spots.storeys.iter().map(|one| storey(baked, spots, one))),
        "ambiences": Value::from_iter(baked.file.pack.ambiences().enumerate().map(ambience)),
        "sources": Value::from_iter(sources.iter().map(source)),
        "doors": Value::from_iter(baked.space.doors.iter().map(|door| printable(&door.name))),
        "previews": Value::from_iter(previews.iter().map(preview)),
        "dry": DRY_SOUNDS.into_iter().map(dry).collect::<Result<Value>>()?,
        "tables": tables.collect::<Result<Value>>()?,
    }))
}

fn storey(baked: &Baked, spots: &Spots, storey: &Storey) -> Value {
    let height = storey.height;
    let keys = baked.keys().filter(|&key| baked.is_on_storey(key, height));
    let door = |(name, corners): (&str, [DVec3; 2])| json!({ "name": printable(name), "box": on_plan(spots, &corners) });
    json!({
        "height": height,
        "walls": on_plan(spots, baked.walls(height).as_flattened()),
        "doors": Value::from_iter(baked.doors_at(height).map(door)),
        "keys": Value::from_iter(keys.map(|key| on_plan(spots, &[key]))),
        "hasSpot": packed(&Vec::from_iter(storey.has_spot.iter().map(|&has| u8::from(has)))),
        "sight": packed(&spots.sight(baked, storey)),
    })
}

/// The x and z of each point, to the centimetre.
fn on_plan(spots: &Spots, points: &[DVec3]) -> Vec<f64> {
    let rounded =
        |point: &DVec3| ((100.0 * (point.xz() - spots.corner)).round() / 100.0).to_array();
    points.iter().flat_map(rounded).collect()
}
