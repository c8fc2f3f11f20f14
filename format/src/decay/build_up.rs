//! How late slopes must start to sound like a profile that builds up before it decays.

use super::curve::Curves;
use super::profile::EDGES_S;
use super::slopes::{MIDDLE_BANDS, Slope};
use crate::quick::{exp, ln};
use crate::units::{DB_PER_NEPER, RATE_TIMES_T60};

/// The blocks that start nearest to 50 and 80 ms, where ISO 3382 parts early sound from late.
const DEFINITION_BLOCK: usize = 5;
const CLARITY_BLOCK: usize = 7;

/// The differences that can just be heard, by ISO 3382.
const CENTRE_TIME_S: f32 = 0.01;
const DEFINITION: f32 = 0.05;
const CLARITY_DB: f32 = 1.0;

/// Early or late energy under this share of the whole is drowned by the rest of the response.
const DROWNED: f32 = 0.05;

/// The delay that gives `slopes` the centre time, the definition and the clarity of `curves`, as
/// nearly as one delay can. It is one step of least squares from that which suits the centre time.
pub(super) fn build_up_s(curves: &Curves, slopes: &[Slope]) -> f32 {
    let bands = || MIDDLE_BANDS.filter(|&band| !curves.is_silent(band));
    let decays = |band: usize| {
        slopes.iter().map(move |slope| {
            let share = exp(slope.level_db[band] / DB_PER_NEPER) / curves.energy[band];
            (share, RATE_TIMES_T60 / slope.t60_s[band])
        })
    };
    let centre_time_s = curves.centre_time_s();
    let lag_s = |band| centre_time_s[band] - decays(band).map(|(e, rate)| e / rate).sum::<f32>();
    let first_s = bands().map(lag_s).sum::<f32>() / MIDDLE_BANDS.count() as f32;

    let (mut pull, mut stiffness) = (0.0, MIDDLE_BANDS.count() as f32 / CENTRE_TIME_S.powi(2));
    for band in bands() {
        // What is left at a block's start: of the profile, of the slopes, and their power there.
        let left_at = |block: usize| {
            let time_s = EDGES_S[block] - first_s;
            let (mut left, mut power) = (0.0, 0.0);
            for (share, rate) in decays(band) {
                let own = share * exp(-rate * time_s.max(0.0));
                (left, power) = (left + own, power + own * rate);
            }
            let has_started = (time_s / EDGES_S[1]).clamp(0.0, 1.0);
            (exp(-curves.depth_db[block][band] / DB_PER_NEPER), left, power * has_started)
        };
        let (wanted, left, power) = left_at(DEFINITION_BLOCK);
        let definition = [(wanted - left) / DEFINITION, power / DEFINITION];
        let (wanted, left, power) = left_at(CLARITY_BLOCK);
        let [early, late] = [1.0 - left + DROWNED, left + DROWNED];
        let error = ln((wanted + DROWNED) * early / ((1.0 - wanted + DROWNED) * late));
        let clarity = [error, power / early + power / late].map(|x| x * DB_PER_NEPER / CLARITY_DB);
        for [error, per_s] in [definition, clarity] {
            (pull, stiffness) = (pull + error * per_s, stiffness + per_s * per_s);
        }
    }
    (first_s + pull / stiffness).max(0.0)
}
