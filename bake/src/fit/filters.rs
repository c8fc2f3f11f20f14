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

/// A segment's level in each octave, and how much each matters.
pub(super) struct Wanted {
    pub level_db: Colour,
    pub weights: [f32; KNOTS],
}

impl Wanted {
    fn mean(&self, value: impl Fn(usize) -> f32) -> f32 {
        let sum: f32 = (0..KNOTS).map(|knot| self.weights[knot] * value(knot)).sum();
        sum / self.weights.iter().sum::<f32>()
    }

    /// What is left of a colour when its mean, which a gain can give, is taken out.
    fn centred(&self, colour: Colour) -> Colour {
        let mean = self.mean(|knot| colour[knot]);
        colour.map(|db| db - mean)
    }

    fn short_of(&self, colour: &Colour) -> Colour {
        std::array::from_fn(|knot| self.level_db[knot] - colour[knot])
    }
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
