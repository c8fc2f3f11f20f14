//! What the runtime gives at each spot, as the page's tables.

use super::table::{Field, Row, table};
use crate::error::Result;
use crate::review::Baked;
use crate::review::measures::{
    BAND_PAIRS, FAINTEST_DB, Response, Statistic, ambience_bearing, reflected_after,
};
use glam::DVec3;
use serde_json::{Value, json};
use sonobake_format::bands::{BANDS, NOMINAL_HZ};
use sonobake_format::units::energy_to_db;
use sonobake_runtime::{AmbienceParameters, Emitter, SourceParameters};

/// The times after the direct sound at which a decay curve is kept.
const DECAY_TIMES_S: [f32; 14] =
    [0.0, 0.01, 0.025, 0.05, 0.08, 0.14, 0.24, 0.4, 0.65, 1.0, 1.6, 2.6, 4.5, 8.0];

/// A decay curve is followed this far down, so that its last straight piece is still true.
const DEEPEST_DB: f32 = 100.0;

/// A histogram has this many bars, from the loudest down. The outer ones take all beyond them.
const BARS: usize = 34;
const BAR_DB: f32 = 3.0;
const LOUDEST_DB: f32 = 12.0;

const PAIRS: usize = BAND_PAIRS.len();

const AMBIENCE: [Field; 8] = [
    Field::new("level", 1, 0.1),
    Field::new("median", 1, 0.1),
    Field::new("p95", 1, 0.1),
    Field::new("energyAbove", 1, 0.5),
    Field::new("density", 1, 0.02),
    Field::new("treble", 1, 0.5),
    Field::new("bearing", 2, 0.04),
    Field::new("histogram", BARS, 0.004),
];

const SOURCE: [Field; 7] = [
    Field::new("level", PAIRS, 0.1),
    Field::new("clarity", PAIRS, 0.1),
    Field::new("direct", PAIRS, 0.1),
    Field::new("t30", BANDS, 0.01),
    Field::new("delay", 1, 0.001),
    Field::new("bearing", 2, 0.04),
    Field::new("decay", PAIRS * DECAY_TIMES_S.len(), 0.5),
];

const ROOM: [Field; 1] = [Field::new("t30", BANDS, 0.01)];

/// What the page must know to read the tables.
pub(super) fn axes() -> Value {
    json!({
        "octaves": NOMINAL_HZ,
        "bandPairs": BAND_PAIRS.map(|bands| bands.start),
        "decayTimes": DECAY_TIMES_S,
        "barDb": BAR_DB,
        "loudestDb": LOUDEST_DB,
    })
}

/// Every table, with each door as `open` gives it.
pub(super) fn tables(
    baked: &Baked,
    spots: &[DVec3],
    sources: &[DVec3],
    open: &[f32],
) -> Result<Value> {
    let ambience = |index| {
        let rows = baked.ask(spots, open, |lookup, spot| {
            Ok(ambience_row(&lookup.ambience(spot.to_array(), index)?))
        });
        Ok(table(&AMBIENCE, &rows?))
    };
    let source = |source: &DVec3| {
        let rows = baked.ask(spots, open, |lookup, spot| {
            Ok(source_row(&lookup.source(spot.to_array(), &Emitter::at(source.to_array()))?))
        });
        Ok(table(&SOURCE, &rows?))
    };
    let rooms = baked.ask(spots, open, |lookup, spot| {
        let t30_s = lookup.source(spot.to_array(), &Emitter::at(spot.to_array()))?.reverb.t30_s;
        Ok((t30_s != [0.0; BANDS]).then(|| t30_s.to_vec()))
    })?;
    Ok(json!({
        "room": table(&ROOM, &rooms),
        "ambiences": (0..baked.file.header.ambiences.len()).map(ambience).collect::<Result<Value>>()?,
        "sources": sources.iter().map(source).collect::<Result<Value>>()?,
    }))
}

fn ambience_row(heard: &AmbienceParameters) -> Row {
    use Statistic::{Density, Level, LoudShare, Median, Percentile95};
    let statistics = [Level, Median, Percentile95, LoudShare, Density].map(|s| s.of(heard));
    let mut row: Vec<f32> = statistics.into_iter().collect::<Option<_>>()?;
    let bearing = ambience_bearing(heard);
    row.extend([treble_db(heard), bearing.x, bearing.z]);
    row.extend(histogram(heard));
    Some(row)
}

/// The bins are classes by rank, and the quiet ones are wide. Each is spread over its own reach.
fn histogram(heard: &AmbienceParameters) -> [f32; BARS] {
    const PIECES: u8 = 16;
    const REACH_DB: f32 = 2.0 * BAR_DB;
    let mut bars = [0.0; BARS];
    for (at, bin) in heard.bins.iter().enumerate() {
        let half_way_to = |other: usize| {
            let other_db = heard.bins.get(other).map_or(bin.loudness_db, |bin| bin.loudness_db);
            bin.loudness_db + 0.5 * (other_db - bin.loudness_db).clamp(-REACH_DB, REACH_DB)
        };
        let (top, bottom) = (half_way_to(at.saturating_sub(1)), half_way_to(at + 1));
        for piece in 0..PIECES {
            let db = bottom + (top - bottom) * (f32::from(piece) + 0.5) / f32::from(PIECES);
            let bar = (((LOUDEST_DB - db) / BAR_DB) as usize).min(BARS - 1);
            bars[bar] += bin.density / f32::from(PIECES);
        }
    }
    bars
}

/// An ambience's colour: what is left of 4 kHz, against 1 kHz.
pub(super) fn treble_db(heard: &AmbienceParameters) -> f32 {
    heard.filter_db[BANDS - 2]
}

fn source_row(heard: &SourceParameters) -> Row {
    let responses = BAND_PAIRS.map(|bands| Response::of(heard, bands));
    if responses.iter().all(|response| response.level_db <= FAINTEST_DB) {
        return None;
    }
    let mut row = responses.map(|response| response.level_db).to_vec();
    row.extend(responses.map(|response| response.clarity_db));
    row.extend(responses.map(|response| response.direct_db));
    row.extend(heard.reverb.t30_s);
    row.extend([heard.direct.delay_s, responses[1].bearing.x, responses[1].bearing.z]);
    for (bands, response) in BAND_PAIRS.into_iter().zip(responses) {
        let left_db = |time_s| energy_to_db(reflected_after(heard, time_s, bands.clone()));
        row.extend(DECAY_TIMES_S.map(|time| (left_db(time) - response.level_db).max(-DEEPEST_DB)));
    }
    Some(row)
}
