//! Gives segments the filters that come nearest to the levels that they should have.

use super::within_levels;
use sonobake_format::preset::{Colour, Filter, KNOTS, KNOTS_HZ, MAX_BOOST_DB, Notch, Segment};
use std::sync::LazyLock;

/// The most that one notch cuts. It may raise by its share of the format's limit.
const DEEPEST_DB: f32 = -12.0;

/// The notches that are tried, at every half octave and from broad to narrow, each with its
/// colour for a gain of 1 dB.
static SHAPES: LazyLock<Vec<(Notch, Colour)>> = LazyLock::new(|| {
    let centres = (0..18).map(|step| (KNOTS_HZ[0] * libm::exp2f(0.5 * step as f32)).min(20_000.0));
    let notches = centres.flat_map(|hz| [0.15, 0.3, 0.6, 1.2].map(|q| Notch::new(hz, q, 1.0)));
    notches.map(|notch| (notch, colour_of(&notch))).collect()
});

/// An octave that is no longer heard weighs this much, and is never taken to be further off than this.
const GONE_WEIGHT: f32 = 0.1;
const GONE_ERROR_DB: f32 = 12.0;

/// The outer octaves matter least, and are the least well measured.
const WEIGHTS: [f32; KNOTS] = [0.3, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.5];

/// The octaves whose level wavers by chance from one segment to the next.
const WAVERING: usize = 4;

/// A segment's level in each octave, and whether the octave is still heard there.
#[derive(Clone)]
pub(super) struct Wanted {
    pub level_db: Colour,
    pub is_heard: [bool; KNOTS],
}

impl Wanted {
    fn mean(&self, value: impl Fn(usize) -> f32) -> f32 {
        let weight =
            |knot: usize| WEIGHTS[knot] * if self.is_heard[knot] { 1.0 } else { GONE_WEIGHT };
        let sum: f32 = (0..KNOTS).map(|knot| weight(knot) * value(knot)).sum();
        sum / (0..KNOTS).map(weight).sum::<f32>()
    }

    /// What is left of a colour when its mean, which a gain can give, is taken out.
    fn centred(&self, colour: Colour) -> Colour {
        let mean = self.mean(|knot| colour[knot]);
        colour.map(|db| db - mean)
    }

    /// What a colour lacks. An octave that has gone may be as quiet as it likes.
    fn short_of(&self, colour: &Colour) -> Colour {
        let short: Colour = std::array::from_fn(|knot| self.level_db[knot] - colour[knot]);
        let loudest = (0..KNOTS).max_by(|&a, &b| self.level_db[a].total_cmp(&self.level_db[b]));
        let counts = |knot: &usize| self.is_heard[*knot] || Some(*knot) == loudest;
        let counted = (0..KNOTS).filter(counts).map(|knot| short[knot]);
        let gain_db = counted.clone().sum::<f32>() / counted.count() as f32;
        std::array::from_fn(|knot| match counts(&knot) {
            true => short[knot],
            false => short[knot].max(gain_db - GONE_ERROR_DB).min(gain_db),
        })
    }
}

/// The same levels with the bass evened out. One notch cannot follow its wavering, and the gain
/// that tried to would shake the treble.
fn steadied(wanted: &[Wanted]) -> Vec<Wanted> {
    let mut steady = wanted.to_vec();
    for (steady, [before, now, after]) in steady[1..].iter_mut().zip(wanted.array_windows()) {
        for knot in 0..WAVERING {
            let sum = before.level_db[knot] + now.level_db[knot] + after.level_db[knot];
            steady.level_db[knot] = sum / 3.0;
        }
    }
    steady
}

/// The basic method.
pub(super) fn own_colours(segments: &mut [Segment], wanted: &[Wanted]) {
    for (segment, wanted) in segments.iter_mut().zip(wanted) {
        own_colour(segment, wanted);
    }
}

/// The advanced method. Each notch is fitted to all that the filters before it have left undone,
/// so errors do not add up along the cascade.
pub(super) fn cascade(segments: &mut [Segment], wanted: &[Wanted]) {
    let wanted = steadied(wanted);
    let most_boost_db = MAX_BOOST_DB / segments.len() as f32;
    let mut colour = own_colour(&mut segments[0], &wanted[0]);
    for (segment, wanted) in segments.iter_mut().zip(wanted).skip(1) {
        let short = wanted.centred(wanted.short_of(&colour));
        let fitted = SHAPES.iter().map(|&(mut notch, shape)| {
            let shape = wanted.centred(shape);
            let gain_db =
                wanted.mean(|k| short[k] * shape[k]) / wanted.mean(|k| shape[k] * shape[k]);
            notch.gain_db = gain_db.clamp(DEEPEST_DB, most_boost_db);
            (wanted.mean(|k| (short[k] - notch.gain_db * shape[k]).powi(2)), notch)
        });
        let (_, notch) = fitted.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are shapes");
        colour.iter_mut().zip(colour_of(&notch)).for_each(|(sum, db)| *sum += db);
        let short = wanted.short_of(&colour);
        segment.level_db = within_levels(wanted.mean(|knot| short[knot]));
        segment.filter = Filter::Notch(notch);
    }
}

fn own_colour(segment: &mut Segment, wanted: &Wanted) -> Colour {
    segment.level_db = within_levels(wanted.level_db.into_iter().fold(f32::MIN, f32::max));
    let colour = wanted.level_db.map(|db| within_levels(db - segment.level_db));
    segment.filter = Filter::Own(colour);
    colour
}

/// A notch's mean gain across each octave.
fn colour_of(notch: &Notch) -> Colour {
    KNOTS_HZ.map(|hz| {
        let energy: f64 = [0.8, 1.0, 1.25].map(|by| notch.energy_at(by * hz)).iter().sum();
        10.0 * libm::log10(energy / 3.0) as f32
    })
}
