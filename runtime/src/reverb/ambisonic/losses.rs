//! The filters that make each band of a network die away in its own time.

use super::super::contrast::{Leaks, sharpened};
use crate::dsp::simd::{deinterleave, interleave};
use crate::dsp::{
    Block, Equaliser, EqualiserBank, Frames, LANES, Pace, Shelves, Smoothed, step_all,
};
use crate::{BANDS, Bands};
use sonobake_format::units::{db_to_energy, energy_to_db};

/// How much of its neighbours an octave filter hears through the shelves' gentle slopes.
const LEAKS: Leaks = [0.07, 0.07];

/// A steep shelf beside a band reaches its centre, and making up for that leaves the band's other
/// half too slow: by about this share, if the next band dies twice as fast.
const OVERHANG: f32 = 0.04;

/// The middle of the range over which a decay time is read.
const READ_AT_DB: f32 = 22.0;

/// No band is hastened or slowed by more than this factor for its neighbours' sake.
const MOST_CHANGE: f32 = 1.15;

/// The share of each band's energy that is left after a time.
pub(super) fn kept_after(time_s: f32, t60_s: &Bands) -> Bands {
    t60_s.map(|t60_s| db_to_energy(-60.0 * time_s / t60_s))
}

/// The decay times at the bands' centres for which whole octaves measure as `t60_s`.
pub(super) fn as_measured(t60_s: &Bands) -> Bands {
    std::array::from_fn(|band| {
        let left = kept_after(t60_s[band] * READ_AT_DB / 60.0, t60_s);
        let fallen_db = -energy_to_db(sharpened(&left, LEAKS)[band]);
        let steps = [band.max(1) - 1, (band + 1).min(BANDS - 1)]
            .map(|next| (t60_s[band] / t60_s[next] - 1.0).max(0.0).powi(2));
        let change = READ_AT_DB / fallen_db / (1.0 + OVERHANG * (steps[0] + steps[1]));
        t60_s[band] * change.clamp(1.0 / MOST_CHANGE, MOST_CHANGE)
    })
}

/// A gliding equaliser for each of sixteen channels.
#[derive(Default)]
pub(super) struct Losses {
    settings: [Smoothed; LANES],
    bank: EqualiserBank,
}

impl Losses {
    pub(super) fn aim(&mut self, targets: [Equaliser; LANES]) {
        self.settings.iter_mut().zip(targets).for_each(|(setting, to)| setting.target = to);
    }

    /// Forgets the past, and arrives at its targets.
    pub(super) fn restart(&mut self) {
        self.settings = self.settings.map(|setting| Smoothed::at(setting.target));
        self.bank = EqualiserBank::default();
    }

    /// Filters a block of each channel. `frames` is only room to work in.
    pub(super) fn apply(
        &mut self,
        inputs: &[&Block; LANES],
        shelves: &Shelves,
        pace: &Pace,
        frames: &mut Frames,
        outputs: &mut [Block; LANES],
    ) {
        step_all(&mut self.settings, pace, &mut self.bank.settings);
        interleave(inputs, frames);
        self.bank.run(shelves, frames);
        deinterleave(frames, outputs);
    }
}
