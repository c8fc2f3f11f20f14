//! Finds where a decay meets the recording's noise, by the iteration of Lundeby and others (1995).
//!
//! Energy comes in cells of about a millisecond, and time is counted in cells.

use super::line::{Line, decibels, energy};

/// A stretch is taken for decay only while it stands this many dB above the noise.
const CLEARANCE_DB: f64 = 8.0;

/// The late slope is read over this many dB above the clearance.
const LATE_RANGE_DB: f64 = 22.0;

/// What stands this many dB above the noise is an echo, even after the decay has ended.
const ECHO_DB: f64 = 25.0;

/// Noise further than this below the peak is rounding, or digital silence.
const DEEPEST_DB: f64 = 150.0;

const ROUNDS: usize = 5;

/// One band's noise, and the decay that it hides.
pub(crate) struct Floor {
    /// The noise's energy in one cell.
    noise: f64,
    /// The first cell in which the noise is the louder, or the end.
    crossing: usize,
    /// The decay as it nears the noise; `None` if nothing decays.
    late: Option<Line>,
    /// How many dB the loudest stretch stands above the end of the recording.
    headroom_db: f64,
}

impl Floor {
    /// Finds the floor, first averaging over `span` cells.
    pub(crate) fn find(cells: &[f64], span: usize) -> Self {
        let cells = &cells[..before_fade(cells)];
        let last_tenth = cells.len() - cells.len().div_ceil(10);
        let span = span.min(cells.len().div_ceil(20));
        let peak_db = levels(cells, span).iter().fold(f64::MIN, |most, point| most.max(point.1));
        let deepest = energy(peak_db - DEEPEST_DB);
        let mut heard = mean(&cells[last_tenth..]).max(deepest);
        let at_end = heard;
        let headroom_db = peak_db - decibels(heard);
        let mut floor = Self { noise: 0.0, crossing: cells.len(), late: None, headroom_db };

        let mut next = slope_above(cells, span, heard, 0.0, f64::INFINITY);
        for _ in 0..ROUNDS {
            let Some(late) = next else { break };
            let quiet = (late.time_at(decibels(heard) - 10.0) as usize).min(last_tenth);
            heard = mean(&cells[quiet..]).clamp(deepest, at_end * energy(CLEARANCE_DB));
            // A recording that is cut short ends in decay, which is no noise.
            let decay = late.energy_after(quiet as f64) - late.energy_after(cells.len() as f64);
            floor.noise = (heard - decay / (cells.len() - quiet) as f64).max(0.0);
            floor.crossing = (late.time_at(decibels(heard)) as usize).clamp(1, cells.len());
            floor.late = Some(late);
            let two_decibels = ((-2.0 / late.slope) as usize).clamp(1, cells.len());
            next = slope_above(cells, two_decibels, heard, floor.noise, LATE_RANGE_DB);
        }
        let is_echo = |point: &(f64, f64)| point.1 > decibels(heard) + ECHO_DB;
        let last_echo = levels(cells, span).iter().rposition(is_echo);
        floor.crossing = floor.crossing.max(last_echo.map_or(0, |last| (last + 2) * span));
        floor.crossing = floor.crossing.min(cells.len());
        floor
    }

    /// The cells without their noise. From the crossing on they follow the late slope, for 60 dB
    /// or as long again as the recording. A single cell may come out negative.
    pub(crate) fn compensate(&self, cells: &[f64]) -> Vec<f64> {
        let mut clean: Vec<f64> = cells[..self.crossing].iter().map(|e| e - self.noise).collect();
        if let Some(late) = self.late {
            let more = ((-60.0 / late.slope) as usize).min(cells.len());
            let times = self.crossing..self.crossing + more;
            clean.extend(times.map(|cell| energy(late.level_at(cell as f64 + 0.5))));
        }
        clean
    }

    /// How many dB of decay the recording itself shows, given the band's whole energy.
    pub(crate) fn range_db(&self, total: f64) -> f64 {
        let hidden = self.late.map(|late| late.energy_after(self.crossing as f64));
        let range = hidden.map_or(self.headroom_db, |hidden| decibels(total) - decibels(hidden));
        range.clamp(0.0, DEEPEST_DB)
    }
}

/// The falling line through the last `range_db` that stand clear of `heard`, less the `noise`.
fn slope_above(cells: &[f64], span: usize, heard: f64, noise: f64, range_db: f64) -> Option<Line> {
    let points = levels(cells, span);
    let peak = (0..points.len()).max_by(|&a, &b| points[a].1.total_cmp(&points[b].1))?;
    let points = &points[peak..];
    let clear_db = decibels(heard) + CLEARANCE_DB;
    let stretch = &points[falls_below(points, clear_db + range_db)..falls_below(points, clear_db)];
    let clean = stretch.iter().map(|&(time, db)| (time, decibels((energy(db) - noise).max(heard))));
    Line::through(clean).filter(|line| stretch.len() >= 3 && line.slope < 0.0)
}

/// The split that best leaves points above `db` before it and the others after it, so that neither
/// a gap between reflections nor a knock in the noise misleads it.
fn falls_below(points: &[(f64, f64)], db: f64) -> usize {
    let (mut score, mut best) = (0, (0, 0));
    for (index, point) in points.iter().enumerate() {
        score += if point.1 > db { 1 } else { -1 };
        if score >= best.0 {
            best = (score, index + 1);
        }
    }
    best.1
}

/// How many cells come before any fade or padding that follows a level stretch of noise.
fn before_fade(cells: &[f64]) -> usize {
    let peak = cells.iter().copied().fold(0.0, f64::max);
    let sounding = cells.iter().rposition(|&cell| cell > peak * energy(-DEEPEST_DB));
    let span = sounding.map_or(0, |last| (last + 1) / 24);
    if span < 20 {
        return cells.len();
    }
    let points = levels(cells, span);
    let quiet = decibels(peak) - DEEPEST_DB..decibels(peak) - 25.0;
    let is_level = |run: &&[(f64, f64)]| {
        let halves_db = (run[0].1 + run[1].1 - run[2].1 - run[3].1) / 2.0;
        let is_near = |point: &(f64, f64)| (point.1 - run[0].1).abs() < 2.0;
        quiet.contains(&run[0].1) && halves_db < 0.4 && run.iter().all(is_near)
    };
    let Some(plateau) = points.windows(4).find(is_level) else { return cells.len() };
    let last = points.iter().rposition(|point| point.1 > plateau[0].1 - 3.0);
    last.map_or(cells.len(), |last| (last + 1) * span)
}

/// The middle and the level of each whole run of `span` cells.
fn levels(cells: &[f64], span: usize) -> Vec<(f64, f64)> {
    let point = |(index, run)| ((index as f64 + 0.5) * span as f64, decibels(mean(run)));
    cells.chunks_exact(span).enumerate().map(point).collect()
}

fn mean(cells: &[f64]) -> f64 {
    cells.iter().sum::<f64>() / cells.len() as f64
}
