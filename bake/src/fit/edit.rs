//! Edits of a preset's tail. The early part is left as it was measured.

use super::{described, within_levels};
use crate::error::{Error, Result};
use sonobake_format::preset::{MAX_FALL_DB, MAX_LENGTH_S, Preset, Pulses};
use sonobake_format::units::DB_PER_NEPER;
use std::str::FromStr;

/// The same tail, `factor` times as long. Its density, colours and levels stay as they were.
pub(crate) fn stretch(mut preset: Preset, factor: f32) -> Result<Preset> {
    let most = (MAX_LENGTH_S - preset.tail_start_s) / (preset.length_s() - preset.tail_start_s);
    if factor >= most {
        let message = format!("stretched {factor} times, the tail would pass {MAX_LENGTH_S} s");
        return Err(Error::new(message).cure(format!("stretch it by less than {most:.2}")));
    }
    if factor != 1.0 {
        let lengths_s = preset.segments.iter().map(|segment| (segment.length_s * factor).max(2e-4));
        let lengths_s: Vec<f32> = lengths_s.collect();
        let noise = lengths_s.iter().zip(Pulses::scatter(lengths_s.iter().copied(), 0));
        for (segment, (&length_s, pulses)) in preset.segments.iter_mut().zip(noise) {
            (segment.length_s, segment.pulses) = (length_s, pulses);
        }
    }
    described(preset)
}

/// A gain against time: straight in decibels between its points, and level beyond them.
#[derive(Debug, Clone)]
pub(crate) struct Shape(Vec<[f32; 2]>);

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let point = |point: &str| {
            let (time, gain) = point.split_once(':')?;
            let [time_s, gain_db] = [time.trim().parse().ok()?, gain.trim().parse().ok()?];
            ((0.0..=1000.0).contains(&time_s) && (-200.0..=100.0).contains(&gain_db))
                .then_some([time_s, gain_db])
        };
        match text.split(',').map(point).collect::<Option<Vec<[f32; 2]>>>() {
            Some(points) if points.is_sorted_by(|a, b| a[0] < b[0]) => Ok(Self(points)),
            _ => Err("give SECONDS:DB points in order of time, with gains from -200 to 100, \
                      such as 0.3:0,0.35:-80"
                .into()),
        }
    }
}

impl Shape {
    fn gain_db(&self, time_s: f32) -> f32 {
        let after = self.0.partition_point(|point| point[0] <= time_s);
        let (from, to) = (self.0[after.max(1) - 1], self.0[after.min(self.0.len() - 1)]);
        let through = if to[0] > from[0] { (time_s - from[0]) / (to[0] - from[0]) } else { 0.0 };
        from[1] + (to[1] - from[1]) * through
    }
}

/// The same tail under a gain. A falling line shortens the decay, a cliff gates it, and a rise
/// reverses it. The gain is followed in a straight line across each segment.
pub(crate) fn reshape(mut preset: Preset, shape: &Shape) -> Result<Preset> {
    let mut start_s = preset.tail_start_s;
    for segment in &mut preset.segments {
        let [first, last] = [0.0, 1.0].map(|end| shape.gain_db(start_s + end * segment.length_s));
        let fall_db = (segment.fall_db + first - last).clamp(-MAX_FALL_DB, MAX_FALL_DB);
        // A cliff that is steeper than a segment can fall keeps its louder end.
        let start_db = if fall_db > 0.0 { first } else { last + fall_db - segment.fall_db };
        let level_db = segment.level_db - mean_db(segment.fall_db) + start_db + mean_db(fall_db);
        (segment.level_db, segment.fall_db) = (within_levels(level_db), fall_db);
        start_s += segment.length_s;
    }
    described(preset)
}

/// The mean level of a stretch that falls steadily from 0 dB.
fn mean_db(fall_db: f32) -> f32 {
    let nepers = fall_db / DB_PER_NEPER;
    if nepers.abs() < 1e-3 { 0.0 } else { 10.0 * libm::log10f(-libm::expm1f(-nepers) / nepers) }
}
