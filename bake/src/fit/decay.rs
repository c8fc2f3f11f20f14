//! How each octave of a response dies away: Schroeder's curves, at a preset's rate.

use crate::analysis::{Envelope, Octave, cell_samples};
use rayon::prelude::*;
use sonobake_format::bands::BANDS;
use sonobake_format::preset::{KNOTS, KNOTS_HZ, RATE};

/// A tail ends when every octave has fallen this far.
const DEPTH_DB: f32 = 65.0;

/// The decay above the noise that a T30 needs, as ISO 3382 has it, and the least that shows a slope.
const T30_RANGE_DB: f64 = 45.0;
const SLOPE_RANGE_DB: f64 = 25.0;

/// An octave that is lost in noise is taken to ring at most this much longer than those that are not.
const SLOWEST: f64 = 1.25;

/// What dies faster than this, in periods of an octave's centre, is the octave filter's own ringing.
const LEAST_PERIODS: f64 = 13.0;

pub(super) struct Decay(Vec<Curve>);

struct Curve {
    /// The energy that is left at the start of each cell, where a single sample of 1 has 1.
    left: Vec<f64>,
    t30_s: Option<f32>,
}

impl Decay {
    /// The decay under a recording's noise, or `None` if no octave shows one.
    pub(super) fn of_recording(recording: &[f32]) -> Option<Self> {
        let mut envelopes = each_octave(|octave| Envelope::measure(recording, RATE, octave));
        let slope_s = |(envelope, hz): (&Envelope, f32)| {
            let time_s = envelope.decay_time_s(5.0, (envelope.range_db - 10.0).min(35.0))?;
            let is_clear = envelope.range_db >= SLOPE_RANGE_DB;
            (is_clear && time_s * f64::from(hz) > LEAST_PERIODS).then_some(time_s)
        };
        let slopes_s = envelopes.iter().zip(KNOTS_HZ).filter_map(slope_s);
        let slowest_s = SLOWEST * slopes_s.reduce(f64::max)?;
        for envelope in envelopes.iter_mut().filter(|envelope| envelope.range_db < SLOPE_RANGE_DB) {
            let kept = libm::exp10(-6.0 / slowest_s / f64::from(cells_per_s()));
            let mut ceiling = envelope.cells.iter().copied().fold(0.0, f64::max);
            for cell in &mut envelope.cells {
                (*cell, ceiling) = (cell.min(ceiling), ceiling * kept);
            }
        }
        Some(Self::new(&envelopes))
    }

    /// The decay of a response that has no noise.
    pub(super) fn of_synthesis(response: &[f32]) -> Self {
        Self::new(&each_octave(|octave| Envelope::noiseless(response, RATE, octave)))
    }

    fn new(envelopes: &[Envelope]) -> Self {
        let curve = |(knot, envelope): (usize, &Envelope)| {
            let (unit, mut sum, mut most) = (octave(knot).impulse().0, 0.0, 0.0f64);
            // With the noise taken out, a cell may be negative. The curve must still fall.
            let mut left: Vec<f64> = (envelope.cells.iter().rev())
                .map(|cell| {
                    sum += cell / unit;
                    most = most.max(sum);
                    most
                })
                .collect();
            left.reverse();
            let t30_s = envelope.decay_time_s(5.0, 35.0).map(|time_s| time_s as f32);
            Curve { left, t30_s: t30_s.filter(|_| envelope.range_db >= T30_RANGE_DB) }
        };
        Self(envelopes.iter().enumerate().map(curve).collect())
    }

    /// An octave's reverberation time, if the response can support one.
    pub(super) fn t30_s(&self, knot: usize) -> Option<f32> {
        self.0[knot].t30_s
    }

    /// The energy that an octave has after a time.
    pub(super) fn after(&self, knot: usize, time_s: f32) -> f64 {
        let place = f64::from(time_s.max(0.0) * cells_per_s());
        let [this, next] =
            [0, 1].map(|on| self.0[knot].left.get(place as usize + on).copied().unwrap_or(0.0));
        this + (next - this) * place.fract()
    }

    /// How far an octave has fallen by a time, up to [`DEPTH_DB`].
    pub(super) fn fallen_db(&self, knot: usize, time_s: f32) -> f32 {
        let share = self.after(knot, time_s) / self.after(knot, 0.0);
        (-10.0 * libm::log10(share) as f32).min(DEPTH_DB)
    }

    /// The time by which every octave has fallen by [`DEPTH_DB`].
    pub(super) fn length_s(&self) -> f32 {
        let share = libm::exp10(f64::from(-DEPTH_DB) / 10.0);
        let cells = |Curve { left, .. }: &Curve| left.partition_point(|&now| now > share * left[0]);
        self.0.iter().map(cells).max().unwrap_or(0) as f32 / cells_per_s()
    }

    /// The share by which another's reverberation time is furthest off, from 125 Hz to 8 kHz.
    pub(super) fn misfit(&self, other: &Self) -> f32 {
        let off = |band| Some((other.t30_s(band).unwrap_or(0.0) / self.t30_s(band)? - 1.0).abs());
        (1..BANDS).filter_map(off).fold(0.0, f32::max)
    }
}

fn cells_per_s() -> f32 {
    RATE as f32 / cell_samples(RATE) as f32
}

fn octave(knot: usize) -> Octave {
    Octave::centred(KNOTS_HZ[knot].into(), RATE).expect("a preset's rate has room for its octaves")
}

fn each_octave(measure: impl Fn(&Octave) -> Envelope + Sync) -> Vec<Envelope> {
    (0..KNOTS).into_par_iter().map(|knot| measure(&octave(knot))).collect()
}
