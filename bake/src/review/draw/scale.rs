//! Colours for values, in palettes whose lightness changes evenly, and round numbers for labels.

use super::Colour;

/// A range of values and its colours.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub low: f32,
    pub high: f32,
    pub unit: &'static str,
    is_signed: bool,
}

impl Scale {
    /// Viridis, from `low` to `high`.
    pub(crate) fn new(low: f32, high: f32, unit: &'static str) -> Self {
        Self { low, high, unit, is_signed: false }
    }

    /// Viridis over all but the outermost 1% of `values`, and over at least `least_span`.
    pub(crate) fn fitting(
        values: impl Iterator<Item = f32>,
        least_span: f32,
        unit: &'static str,
    ) -> Self {
        let mut values: Vec<f32> = values.collect();
        values.sort_by(f32::total_cmp);
        let at = |index: usize| values.get(index).copied().unwrap_or(0.0);
        let (mut low, high) = (at(values.len() / 200), at(values.len() * 199 / 200));
        let span = (high - low).max(least_span);
        low = (low.midpoint(high) - 0.5 * span).max(if low < 0.0 { f32::MIN } else { 0.0 });
        let step = round_step(f64::from(span) / 6.0) as f32;
        Self::new((low / step).floor() * step, ((low + span) / step).ceil() * step, unit)
    }

    /// Blue below zero, white at it, and red above.
    pub(crate) fn signed(reach: f32, unit: &'static str) -> Self {
        Self { low: -reach, high: reach, unit, is_signed: true }
    }

    pub(crate) fn colour(&self, value: f32) -> Colour {
        let share = f64::from((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        match self.is_signed {
            true => colorous::RED_BLUE.eval_continuous(1.0 - share).as_array(),
            false => colorous::VIRIDIS.eval_continuous(share).as_array(),
        }
    }
}

/// The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
    steps.find(|&step| step >= least * 0.999).unwrap_or(10.0 * decade)
}

/// At most `most` + 1 round numbers from `low` to `high`, with their labels.
pub(super) fn ticks(low: f64, high: f64, most: i32) -> impl Iterator<Item = (f64, String)> {
    let step = round_step((high - low) / f64::from(most.max(1)));
    let (first, decimals) =
        ((low / step - 1e-3).ceil(), (-step.log10().floor()).clamp(0.0, 9.0) as usize);
    let values = (0..=most).map(move |index| (first + f64::from(index)) * step + 0.0);
    values
        .take_while(move |&at| at <= high + 1e-3 * step)
        .map(move |at| (at, format!("{at:.decimals$}")))
}
