//! How late slopes must start to sound like a profile that builds up before it decays.

use super::curve::Curves;
use super::profile::EDGES_S;
use super::slopes::Slope;
use crate::bands::Bands;
use crate::quick::{exp, ln};
use crate::simd::Octet;
use crate::units::{DB_PER_NEPER, RATE_TIMES_T60, db_to_energies};

/// The bands from 250 Hz to 2 kHz decide for all.
const MIDDLE_BANDS: Bands = [0.0, 0.0, 0.25, 0.25, 0.25, 0.25, 0.0, 0.0];

/// The blocks that start nearest to 50 and 80 ms, where ISO 3382 parts early sound from late.
const DEFINITION_BLOCK: usize = 5;
const CLARITY_BLOCK: usize = 7;

/// The differences that can just be heard, by ISO 3382. That of the centre time is halved: the
/// direct sound and the images hide more of an error in the other two.
const CENTRE_TIME_S: f32 = 0.005;
const DEFINITION: f32 = 0.05;
const CLARITY_DB: f32 = 1.0;

/// Early or late energy under this share of the whole is drowned by the rest of the response.
const DROWNED: f32 = 0.05;

/// The delay that gives `slopes` the centre time, the definition and the clarity of `curves`, as
/// nearly as one delay can. It is one step of least squares from that which suits the centre time.
#[inline(always)]
pub(super) fn build_up_s<V: Octet>(curves: &Curves<V>, slopes: &[Slope; 2]) -> f32 {
    let (sounding, weights, one) = (curves.sounding(), V::load(&MIDDLE_BANDS), V::splat(1.0));
    let (mut decays, mut lag_s) = ([(one, one); 2], curves.centre_time_s());
    for ((share, rate), slope) in decays.iter_mut().zip(slopes) {
        *share = db_to_energies(V::load(&slope.level_db)) / curves.energy;
        *rate = V::splat(RATE_TIMES_T60) / V::load(&slope.t60_s).above(1e-3);
        lag_s = lag_s - *share / *rate;
    }
    let first_s = (sounding & (weights * lag_s)).sum();

    let [wanted, left, power] = left_at(curves, &decays, DEFINITION_BLOCK, first_s);
    let definition = [(wanted - left) * (1.0 / DEFINITION), power * (1.0 / DEFINITION)];
    let [wanted, left, power] = left_at(curves, &decays, CLARITY_BLOCK, first_s);
    let (early, late) = (one - left + DROWNED, left + DROWNED);
    let error = ln((wanted + DROWNED) * early / ((one - wanted + DROWNED) * late));
    let scale = DB_PER_NEPER / CLARITY_DB;
    let clarity = [error * scale, (power / early + power / late) * scale];
    let pull = definition[0] * definition[1] + clarity[0] * clarity[1];
    let stiffness = definition[1] * definition[1] + clarity[1] * clarity[1];
    let stiffness = (sounding & (weights * stiffness)).sum() + CENTRE_TIME_S.powi(-2);
    (first_s + (sounding & (weights * pull)).sum() / stiffness).max(0.0)
}

/// What is left at a block's start: of the profile, of some decays (each a share and a rate) that
/// start after a delay, and their power there.
#[inline(always)]
fn left_at<V: Octet>(
    curves: &Curves<V>,
    decays: &[(V, V); 2],
    block: usize,
    delay_s: f32,
) -> [V; 3] {
    let time_s = EDGES_S[block] - delay_s;
    let [mut left, mut power] = [V::splat(0.0); 2];
    for &(share, rate) in decays {
        let own = share * exp((rate * -time_s.max(0.0)).above(-30.0));
        (left, power) = (left + own, power + own * rate);
    }
    let has_started = (time_s / EDGES_S[1]).clamp(0.0, 1.0);
    [exp(curves.depth_db[block] * (-1.0 / DB_PER_NEPER)), left, power * has_started]
}
