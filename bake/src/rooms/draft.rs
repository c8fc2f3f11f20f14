//! Merges the traces from both ends of a pair, and splits its sound into images and a profile.

use super::AUDIBLE;
use super::hearing::Heard;
use super::mirrors::Found;
use super::sample::Sample;
use super::scatter::Scatter;
use super::tally::{TILT_BANDS, Tally, blocks_in};
use glam::Vec3;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::decay::{SILENT_PROFILE, add_delayed, total_energy};
use sonobake_format::rooms::{
    Bearings, Envelope, ImageSource, LevelCode, Pair, Plane, Route, SPANS,
};
use sonobake_format::space::Doors;
use sonobake_format::units::{NEAREST_M, SPEED_OF_SOUND, db_to_energy};
use std::array::from_fn;
use std::ops::Range;

/// The most images that a pair keeps: a box has six of the first order and 18 of the second.
const MOST_IMAGES: usize = 24;

/// A pair that does not yet share anything.
pub(super) struct Draft {
    pub nodes: [u32; 2],
    pub pair: Pair,
    pub images: Vec<ImageSource>,
    /// None if images carry all of its sound.
    pub sample: Option<Sample>,
}

/// What all drafts of a level refer to.
pub(super) struct Setting<'a> {
    /// The tracer's id of each of `planes`, in order.
    pub ids: Vec<u32>,
    pub planes: Vec<Plane>,
    pub doors: &'a Doors,
    pub air_db_per_m: Bands,
}

/// An image as it arrives between two points.
struct Echo {
    image: ImageSource,
    length: f32,
    energy: Bands,
    directions: [Vec3; 2],
}

impl Setting<'_> {
    pub(super) fn image(&self, found: &Found, reversed: bool) -> Option<ImageSource> {
        let index = |id: u32| self.ids.binary_search(&id).ok().map(|index| index as u32);
        let route = Route { first: index(found.ids.0)?, second: found.ids.1.and_then(index) };
        let route = if reversed { route.reversed() } else { route };
        ImageSource::new(&self.planes, route.canonical(&self.planes), found.amplitude, false)
    }

    /// The pair of two nodes at `ends`, if it can be heard. `rays` is the number of times that a
    /// ray from either's keys could have reached a key of the other. With every door shut it has
    /// no images of its own, and `open` gives those that it has with every door open.
    pub(super) fn draft(
        &self,
        (nodes, ends): ([u32; 2], [Vec3; 2]),
        heard: &[&Heard],
        rays: f32,
        open: Option<&[ImageSource]>,
    ) -> Option<Draft> {
        let (mut tally, mut images) = (Tally::default(), Vec::new());
        for heard in heard {
            // A key's pair with itself is heard both ways in one trace.
            let ways = [false, true].into_iter();
            for swapped in ways.filter(|&swapped| heard.nodes[0] == nodes[usize::from(swapped)]) {
                tally.absorb(&heard.tally, 1.0 / rays, swapped);
                images.extend(heard.images.iter().filter_map(|found| self.image(found, swapped)));
            }
        }
        if nodes[0] == nodes[1] {
            let variances = tally.variance.iter_mut().chain(&mut tally.variance_at_1khz);
            variances.for_each(|variance| *variance *= 2.0);
        }
        images.sort_by_key(|image| image.route);
        images.dedup_by_key(|image| image.route);
        let mut echoes: Vec<_> = images.into_iter().map(|image| self.echo(image, ends)).collect();
        let is_audible = (0..BANDS).any(|band| {
            let blocks = tally.energy.iter().chain(echoes.iter().map(|echo| &echo.energy));
            blocks.map(|energy| energy[band]).sum::<f32>() >= AUDIBLE
        });
        if !is_audible {
            return None;
        }

        let is_second = |echo: &Echo| echo.image.route.second.is_some();
        let loudness = |echo: &Echo| echo.energy.iter().sum::<f32>();
        echoes.sort_by(|a, b| {
            is_second(a).cmp(&is_second(b)).then(loudness(b).total_cmp(&loudness(a)))
        });
        let mut images = Vec::new();
        for Echo { image, length, energy, directions } in echoes {
            match open {
                None if images.len() < MOST_IMAGES => images.push(image),
                Some(open) if open.iter().any(|o| o.route == image.route && !o.passes_a_door) => {}
                _ => {
                    let time_s = (length - ends[0].distance(ends[1])).max(0.0) / SPEED_OF_SOUND;
                    tally.add(time_s, energy, directions);
                }
            }
        }
        images.sort_by_key(|image| image.route);
        let (pair, sample) = describe(&tally, nodes[1]);
        Some(Draft { nodes, pair, images, sample })
    }

    fn echo(&self, mut image: ImageSource, [source, listener]: [Vec3; 2]) -> Echo {
        if let Some([a, b]) = image.route.meetings(&self.planes, source, listener) {
            let way = [source, a.point, b.point, listener];
            image.passes_a_door = way.windows(2).any(|leg| self.doors.lie_between(leg[0], leg[1]));
        }
        let (arrival, length) = (image.position(source) - listener).normalize_and_length();
        let departure = (image.reversed().position(listener) - source).normalize_or_zero();
        let (kept, spread) = (image.reflectance(), length.max(NEAREST_M));
        let energy = from_fn(|band| {
            kept[band] * db_to_energy(-self.air_db_per_m[band] * length) / (spread * spread)
        });
        Echo { image, length, energy, directions: [departure, arrival] }
    }
}

/// The levels, gap and bearings of a tally, and its shape.
fn describe(tally: &Tally, other: u32) -> (Pair, Option<Sample>) {
    let mut pair = Pair::default();
    pair.other = other;
    let mut since_straight = SILENT_PROFILE;
    since_straight.iter_mut().zip(tally.energy).for_each(|(block, energy)| block.energy = energy);
    pair.levels = total_energy(&since_straight).map(LevelCode::of);
    if !pair.has_tail() {
        return (pair, None);
    }
    pair.set_gap_s(tally.first_s);
    let mut profile = SILENT_PROFILE;
    add_delayed(&mut profile, &since_straight, -pair.gap_s());
    let curves = [tally.still_to_come(), tally.still_to_come_at_1khz()];
    let scatters = curves.map(|curve| Scatter::new(&curve, pair.gap_s()));
    let sample = Sample { envelope: Envelope::of(&profile), scatters };
    let coarseness =
        [0.04, 0.15].iter().fold(1, |step, &e| step << u8::from(sample.level_error() > e));
    pair.bearings = from_fn(|end| Bearings::of(bearings(tally, end), coarseness));
    (pair, Some(sample))
}

fn bearings(tally: &Tally, end: usize) -> [Vec3; SPANS + 1] {
    let energy = |span, bands: &Range<usize>| -> f32 {
        tally.energy[blocks_in(span)].iter().flat_map(|energy| &energy[bands.clone()]).sum()
    };
    let flows = &tally.flows[end];
    let totals: [f32; SPANS] = from_fn(|span| energy(span, &(0..BANDS)));
    let means: [Vec3; SPANS] = from_fn(|span| flows[span] / totals[span].max(f32::MIN_POSITIVE));
    // The tilt is what the spans' own colours do not explain.
    let [low, high] = from_fn(|side| {
        let shares: [f32; SPANS] = from_fn(|span| energy(span, &TILT_BANDS[side]));
        let explained: Vec3 = means.iter().zip(shares).map(|(&mean, share)| mean * share).sum();
        (flows[SPANS + side] - explained) / shares.iter().sum::<f32>().max(f32::MIN_POSITIVE)
    });
    // A few rays from all round have a mean direction too. Take off the length that chance gives.
    let shrunk = |mean: Vec3, variance: f32, total: f32| {
        mean * (1.0 - variance.max(0.0) / (total * total * mean.length_squared())).max(0.0)
    };
    let mut vectors = [Vec3::ZERO; SPANS + 1];
    vectors[SPANS] = shrunk(high - low, tally.variance.iter().sum(), totals.iter().sum());
    for (span, vector) in vectors.iter_mut().enumerate().take(SPANS) {
        // A silent span takes after one that sounds, so that it does not dilute a blend.
        let mut sounding = (span..SPANS).chain((0..span).rev()).filter(|&span| totals[span] > 0.0);
        let span = sounding.next().unwrap_or(span);
        let variance: f32 = tally.variance[blocks_in(span)].iter().sum();
        *vector = shrunk(means[span], 0.5 * variance, totals[span]);
    }
    vectors
}
