//! One octave of a response: its energy against time, and the figures that follow from that.

use super::floor::Floor;
use super::line::{Line, decibels};
use super::octave::Octave;
use sonobake_format::units::SILENCE_DB;

/// ISO 3382 wants the noise this far below the end of the range that a time is read over.
const MARGIN_DB: f64 = 10.0;

/// With less decay than this above the noise, early and late energy cannot be told apart.
const CLARITY_RANGE_DB: f64 = 15.0;

/// Below this product of bandwidth and decay time, what decays is the filter.
const LEAST_BANDWIDTH_TIME: f64 = 9.0;

/// Strength is relative to the source at 10 m, and a level to the source at 1 m.
const TEN_METRES_DB: f32 = 20.0;

/// What ISO 3382 measures in one octave. A figure that the recording cannot support is `None`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BandFigures {
    /// The reverberation time, read from −5 to −35 dB.
    pub t30_s: Option<f32>,
    /// The reverberation time, read from −5 to −25 dB.
    pub t20_s: Option<f32>,
    /// The early decay time, read from 0 to −10 dB.
    pub edt_s: Option<f32>,
    /// The energy of the first 50 ms against the rest.
    pub c50_db: Option<f32>,
    /// The energy of the first 80 ms against the rest.
    pub c80_db: Option<f32>,
    /// The share of the energy that comes in the first 50 ms, from 0 to 1.
    pub d50: Option<f32>,
    /// When the energy arrives on average, after the onset.
    pub centre_time_s: Option<f32>,
    /// The energy against that of a single sample of 1, which stands for the source at 1 m.
    pub level_db: f32,
    /// The strength: the same energy against the source at 10 m.
    pub g_db: f32,
    /// How far the decay falls before it meets the noise or the end of the recording.
    pub range_db: f32,
    /// Why a figure is missing.
    pub note: Option<String>,
}

impl BandFigures {
    pub(super) fn none(note: &str) -> Self {
        let note = Some(note.into());
        Self { level_db: SILENCE_DB, g_db: SILENCE_DB, note, ..Self::default() }
    }
}

/// How many samples make one cell of an envelope: about a millisecond's.
pub(crate) fn cell_samples(rate: u32) -> usize {
    (rate as usize + 500) / 1000
}

/// The energy in each cell of a signal.
fn cells_of(signal: impl Iterator<Item = f64>, rate: u32) -> Vec<f64> {
    let (mut signal, mut cells) = (signal.peekable(), Vec::new());
    while signal.peek().is_some() {
        cells.push(signal.by_ref().take(cell_samples(rate)).map(|x| x * x).sum());
    }
    cells
}

/// A band's energy against time, with the noise taken out and the hidden decay put back.
pub(crate) struct Envelope {
    /// The energy in each cell from the onset on.
    pub cells: Vec<f64>,
    /// How far the decay falls before it meets the noise.
    pub range_db: f64,
    cell_s: f64,
}

impl Envelope {
    /// Measures a response that starts at its onset and is not empty.
    pub(crate) fn measure(response: &[f32], rate: u32, octave: &Octave) -> Self {
        let raw = cells_of(octave.filter(response.iter().copied()), rate);
        let floor = Floor::find(&raw, 10 + (2000.0 / octave.width_hz()) as usize);
        let cells = floor.compensate(&raw);
        let range_db = floor.range_db(cells.iter().sum());
        Self { cells, range_db, cell_s: cell_samples(rate) as f64 / f64::from(rate) }
    }

    /// The same for a response that has no noise, and is whole.
    pub(crate) fn noiseless(response: &[f32], rate: u32, octave: &Octave) -> Self {
        let cells = cells_of(octave.filter(response.iter().copied()), rate);
        Self { cells, range_db: f64::INFINITY, cell_s: cell_samples(rate) as f64 / f64::from(rate) }
    }

    /// The decay time over a range of Schroeder's backward integral, both ends in dB below its top.
    pub(crate) fn decay_time_s(&self, from_db: f64, to_db: f64) -> Option<f64> {
        let total: f64 = self.cells.iter().sum();
        let fallen = self.cells.iter().scan(total, |left, cell| {
            let fallen_db = decibels(total) - decibels(*left);
            *left -= cell;
            Some(fallen_db)
        });
        let points = (fallen.enumerate().skip_while(|&(_, db)| db < from_db))
            .take_while(|&(_, db)| db <= to_db)
            .map(|(cell, db)| (cell as f64 * self.cell_s, db));
        Line::through(points).filter(|line| line.slope > 1e-3).map(|line| 60.0 / line.slope)
    }

    fn centre_time_s(&self) -> f64 {
        let moment: f64 = self.cells.iter().zip(0..).map(|(e, at)| e * (f64::from(at) + 0.5)).sum();
        moment / self.cells.iter().sum::<f64>() * self.cell_s
    }
}

/// The figures of a response that starts `lead` samples before its onset.
pub(super) fn figures(response: &[f32], lead: usize, rate: u32, octave: &Octave) -> BandFigures {
    let envelope = Envelope::measure(response, rate, octave);
    let total: f64 = envelope.cells.iter().sum();
    let (unit, delay_s) = octave.impulse();
    let level_db = (decibels(total) - decibels(unit)) as f32;
    if level_db <= SILENCE_DB {
        return BandFigures::none("the band is silent");
    }

    let range_db = envelope.range_db;
    let mut note = None;
    let mut time = |name: &str, from_db: f64, to_db: f64| {
        let is_slow = |time: &f64| time * octave.width_hz() >= LEAST_BANDWIDTH_TIME;
        let (time, needed_db) = (envelope.decay_time_s(from_db, to_db), to_db + MARGIN_DB);
        let fault = if range_db < needed_db {
            format!("only {range_db:.0} dB of decay is recorded, and {name} needs {needed_db}")
        } else if let Some(time) = time.filter(is_slow) {
            return Some(time as f32);
        } else {
            format!("{name} is shorter than the band's filter can resolve")
        };
        note.get_or_insert(fault);
        None
    };
    let (edt_s, t20_s) = (time("EDT", 0.1, 10.0), time("T20", 5.0, 25.0));
    let t30_s = time("T30", 5.0, 35.0);

    let is_clear = range_db >= CLARITY_RANGE_DB;
    let split = |limit_s: f64| {
        let limit = lead + (limit_s * f64::from(rate)) as usize;
        is_clear.then(|| early_and_late(response, limit, rate, octave, &envelope))
    };
    let clarity = |(early, late)| (decibels(early) - decibels(late)).clamp(-200.0, 200.0) as f32;
    let at_50 = split(0.05);
    let centre_time_s = envelope.centre_time_s() - delay_s - lead as f64 / f64::from(rate);
    BandFigures {
        t30_s,
        t20_s,
        edt_s,
        c50_db: at_50.map(clarity),
        c80_db: split(0.08).map(clarity),
        d50: at_50.map(|(early, late)| (early / (early + late)) as f32),
        centre_time_s: is_clear.then_some(centre_time_s.max(0.0) as f32),
        level_db,
        g_db: level_db + TEN_METRES_DB,
        range_db: range_db as f32,
        note,
    }
}

/// The energy before and after a sample. The response is cut before it is filtered, as ISO 3382
/// prefers, since a low band's filter would otherwise carry early sound into the late part.
fn early_and_late(
    response: &[f32],
    limit: usize,
    rate: u32,
    octave: &Octave,
    envelope: &Envelope,
) -> (f64, f64) {
    let (early, late) = response.split_at(limit.min(response.len()));
    let square = |y: f64| y * y;
    // Once the filter has forgotten the cut, the envelope has the rest, free of noise.
    let settled = (early.len() + octave.ring()).div_ceil(cell_samples(rate));
    let unsettled = late.iter().copied().take(settled * cell_samples(rate) - early.len());
    let late = octave.filter(unsettled).map(square).sum::<f64>()
        + envelope.cells.iter().skip(settled).sum::<f64>().max(0.0);
    (octave.ring_out(early).map(square).sum(), late)
}
