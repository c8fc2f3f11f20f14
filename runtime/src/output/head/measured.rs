//! Checks measured responses, lines them up in time and level, and spreads them over the sphere.

use super::Filters;
use super::fit::{self, DIRECTIONS, Lengths, Sample};
use crate::Error;
use crate::dsp::spectrum::Transform;
use glam::Vec3;
use sonobake_format::harmonics::spiral_direction;
use std::f32::consts::TAU;

/// A measurement within 15° of a direction stands for it.
const NEAR_COSINE: f32 = 0.966;

/// Where nothing was measured, as under the chair, the nearest measurement is trusted this far.
const GUESS: f32 = 0.03;

/// Every direction level with the head must have a measurement within this many degrees.
const WIDEST_GAP: f32 = 25.0;

/// In this range a head changes the level little, and most loudspeakers still play.
const LEVEL_HZ: std::ops::Range<f32> = 300.0..1000.0;

/// How the two ears hear an impulse from one direction.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HeadResponse<'a> {
    /// Toward the sound, for a listener who faces −Z with Y up. Its length does not matter.
    pub direction: [f32; 3],
    /// The left ear's samples, then the right's.
    pub ears: [&'a [f32]; 2],
    /// A delay that is to be added to each, in samples.
    pub delays: [f32; 2],
}

impl<'a> HeadResponse<'a> {
    /// Responses that hold their own delays.
    pub const fn new(direction: [f32; 3], left: &'a [f32], right: &'a [f32]) -> Self {
        Self { direction, ears: [left, right], delays: [0.0; 2] }
    }

    /// When the sound passes the middle of the head, by the mean of its onsets at the ears.
    fn arrival(&self) -> f32 {
        let onset = |ear: usize| {
            let peak = self.ears[ear].iter().fold(0.0, |peak: f32, x| peak.max(x.abs()));
            let first = self.ears[ear].iter().position(|x| x.abs() >= 0.5 * peak);
            first.unwrap_or(0) as f32 + self.delays[ear]
        };
        0.5 * (onset(0) + onset(1))
    }
}

pub(super) fn fit(responses: &[HeadResponse<'_>], sample_rate: u32) -> Result<Filters, Error> {
    let refuse = |reason: String| Error::Invalid(format!("the head cannot be used: {reason}"));
    if !(16_000..=192_000).contains(&sample_rate) {
        return Err(refuse(format!("its rate is {sample_rate} Hz, not 16 to 192 kHz")));
    }
    let directions = responses.iter().enumerate().map(|(index, response)| {
        check(response).map_err(|fault| refuse(format!("measurement {index} {fault}")))
    });
    let directions = directions.collect::<Result<Vec<_>, _>>()?;
    if let Some(degrees) = gap(&directions) {
        return Err(refuse(format!(
            "it must be measured all round, but has nothing within {WIDEST_GAP}° of \
             {degrees:.0}° to the left"
        )));
    }
    let lengths = Lengths::at(sample_rate);
    let mut samples = sample_sphere(responses, &directions, lengths);
    let level = diffuse_energy(&samples, lengths);
    if !(1e-20..1e20).contains(&level) {
        return Err(refuse("its responses are silent or absurdly loud".into()));
    }
    let spectra = samples.iter_mut().flat_map(|sample| &mut sample.spectra);
    spectra.flatten().for_each(|bin| *bin /= level.sqrt());
    let filters = fit::fit(&samples, lengths);
    // A real ear gains 20 dB at most, so a fit with a tap of 60 dB has been fed nonsense.
    if !filters.responses.as_flattened().iter().flatten().all(|tap| tap.abs() < 1000.0) {
        return Err(refuse("its responses have next to nothing below 1 kHz".into()));
    }
    Ok(filters)
}

/// The direction as a unit vector, or what is wrong.
fn check(response: &HeadResponse<'_>) -> Result<Vec3, &'static str> {
    if response.ears.iter().any(|ear| ear.iter().any(|sample| !sample.is_finite())) {
        return Err("holds a sample that is not finite");
    }
    if response.ears.iter().any(|ear| ear.iter().all(|&sample| sample == 0.0)) {
        return Err("is silent in one ear");
    }
    if !response.delays.iter().all(|delay| delay.abs() < 1e6) {
        return Err("has a delay that is not a sensible number of samples");
    }
    Vec3::from(response.direction).try_normalize().ok_or("has no direction")
}

/// The measurement nearest to a direction, and the cosine between them.
fn nearest(directions: &[Vec3], to: Vec3) -> (usize, f32) {
    let cosines = directions.iter().map(|direction| direction.dot(to)).enumerate();
    cosines.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, -1.0))
}

/// A bearing that is far from every measurement.
fn gap(directions: &[Vec3]) -> Option<f32> {
    let is_far = |angle: &f32| {
        let (sin, cos) = libm::sincosf(*angle);
        nearest(directions, Vec3::new(-sin, 0.0, -cos)).1 < libm::cosf(WIDEST_GAP.to_radians())
    };
    (0..72).map(|step| TAU * step as f32 / 72.0).find(is_far).map(f32::to_degrees)
}

/// Evenly spread samples, however unevenly the head was measured.
fn sample_sphere(
    responses: &[HeadResponse<'_>],
    directions: &[Vec3],
    lengths: Lengths,
) -> Vec<Sample> {
    let mut arrivals: Vec<f32> = responses.iter().map(HeadResponse::arrival).collect();
    let middle = *arrivals.select_nth_unstable_by(responses.len() / 2, f32::total_cmp).1;
    let mut transform = Transform::new(lengths.transform);
    let mut spectrum = |samples: &[f32], delay: f32| {
        let start = middle - delay - lengths.lead as f32;
        for (index, value) in transform.samples.iter_mut().enumerate().take(lengths.filter) {
            let at = index.checked_add_signed(start.round() as isize);
            *value = at.and_then(|at| samples.get(at)).map_or(0.0, |x| x * lengths.window(index));
        }
        transform.transform();
        let late = lengths.lead as f32 + start - start.round();
        let bins = transform.bins.iter().enumerate();
        bins.map(|(bin, value)| value * lengths.delay(bin, -late)).collect()
    };
    let sample = |index| {
        let wanted = spiral_direction(index, DIRECTIONS);
        let (found, cosine) = nearest(directions, wanted);
        let (direction, trust) =
            if cosine > NEAR_COSINE { (directions[found], 1.0) } else { (wanted, GUESS) };
        let HeadResponse { ears, delays, .. } = responses[found];
        Sample { direction, trust, spectra: [0, 1].map(|ear| spectrum(ears[ear], delays[ear])) }
    };
    (0..DIRECTIONS).map(sample).collect()
}

fn diffuse_energy(samples: &[Sample], lengths: Lengths) -> f32 {
    let (mut energy, mut weight) = (0.0, 0.0);
    for bin in (0..lengths.bins()).filter(|&bin| LEVEL_HZ.contains(&lengths.hz(bin))) {
        for Sample { trust, spectra: [left, right], .. } in samples {
            energy += trust * (left[bin].norm_sqr() + right[bin].norm_sqr());
            weight += 2.0 * trust;
        }
    }
    energy / weight
}
