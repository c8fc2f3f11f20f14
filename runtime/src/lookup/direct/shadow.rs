//! What edges take from a sound that passes them.
//!
//! In the shadow the loss is that of Kurze and Anderson ("Sound attenuation by barriers", 1971) for
//! the whole detour. It is 5 dB on the shadow's edge, and fades to nothing on the lit side. Close
//! behind an edge it is held to what the places nearby lose, and a little more for each step from them.

use super::route::{Route, STAND_OFF_M};
use super::steps::Steps;
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, Bands, CENTRES_HZ};
use sonobake_format::quick::{Float, ln};
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::space::Shape;
use sonobake_format::units::{DB_PER_NEPER, SPEED_OF_SOUND, db_to_energies};
use std::f32::consts::TAU;

/// The loss on the shadow's edge.
const GRAZING_DB: f32 = 5.0;
const GRAZING_SHARE: f32 = 0.316_227_76;

/// The Fresnel number, on the lit side, at which the loss ends.
const LIT_FRESNEL: f32 = 0.2;

/// The loss takes at least this far to change by [`GRAZING_DB`], up to 1 kHz. The formula is for
/// points, and close behind an edge it would change faster than a head is wide.
const NARROWEST_M: f32 = 0.38;

/// An edge that is farther than this from the line of sight takes nothing.
const WIDEST_M: f32 = 0.8;

/// A source's radius widens the shadow's edge by no more than this.
const MAX_BLUR_M: f32 = 2.0;

/// An edge that is closer than this to an end of the way grazes it less.
const CLOSE_M: f32 = 0.7;

/// From this far behind an edge, the formula changes slowly enough.
const FAR_M: f32 = 1.5;

/// The most edges beside one line that are checked for being in its sight.
const MAX_GRAZED: usize = 256;

/// Between these detours the sound fades out, so that no search need go farther.
const FADING_DETOUR_M: f32 = 60.0;
pub(super) const SILENT_DETOUR_M: f32 = 100.0;

/// The distance in the open that the loss is counted from. The formula is for the straight one, and
/// modest detours. Where a way doubles back, the exact solution for a half plane spreads by about
/// half of its length.
pub(super) fn spreading_distance(route: &Route) -> f32 {
    (route.length - route.detour()).max(0.5 * route.length)
}

/// About the energy that comes by a route at 1 kHz.
pub(super) fn rough_energy(route: &Route) -> f32 {
    let fresnel = 2.0 * route.detour() * CENTRES_HZ[BAND_1KHZ] / SPEED_OF_SOUND;
    kurze_anderson(fresnel) / spreading_distance(route).powi(2)
}

/// About the longest detour that leaves an energy at 1 kHz, between two ends.
pub(super) fn detour_leaving(shape: &Shape, energy: f32, [a, b]: [Vec3; 2]) -> f32 {
    let left = energy * a.distance_squared(b) / GRAZING_SHARE;
    let by_formula =
        if left < 1.0 { SPEED_OF_SOUND / (2.0 * TAU * CENTRES_HZ[BAND_1KHZ] * left) } else { 0.0 };
    longer_by_an_edge(shape, energy, [a, b], by_formula).unwrap_or(by_formula)
}

/// The longest detour that leaves an energy at 1 kHz because an end is close to an edge, if that is
/// longer than `detour`.
pub(super) fn longer_by_an_edge(
    shape: &Shape,
    energy: f32,
    [a, b]: [Vec3; 2],
    detour: f32,
) -> Option<f32> {
    // A step aside takes at most twice its length off a detour, and less behind a far edge.
    let depth = -ln(energy * a.distance_squared(b)) * (DB_PER_NEPER * NARROWEST_M / GRAZING_DB);
    let mut nearest = FAR_M;
    for end in [a, b].into_iter().filter(|_| 2.0 * depth > detour) {
        shape.each_edge_near(end, end, nearest, |_, edge| {
            nearest = edge.closest_to(end, end)[0].distance(end).least(nearest);
        });
    }
    let depth = (depth - NARROWEST_M * (nearest / CLOSE_M).least(1.0)).above(0.0);
    let longest = depth * (depth / nearest.above(1e-3)).least(2.0);
    (nearest < FAR_M && longest > detour).then_some(longest)
}

/// The share of energy that the edges on and beside a route leave, for a source of a radius.
pub(super) fn energy_left(shape: &Shape, route: &Route, radius: f32) -> Bands {
    let blur = radius.min(MAX_BLUR_M);
    if route.bends.is_empty() {
        return db_to_energies(lit_loss_db(shape, route.ends, blur) * -1.0).array();
    }
    let detour = route.detour();
    let fade = ((SILENT_DETOUR_M - detour) / (SILENT_DETOUR_M - FADING_DETOUR_M)).clamp(0.0, 1.0);
    (loudest_nearby(shape, route, blur) * (fade * fade)).array()
}

/// The most that the formula leaves for any place that the ends could step to, less what each metre
/// of those steps costs. So it changes no faster than that cost does.
fn loudest_nearby(shape: &Shape, route: &Route, blur: f32) -> Plain {
    let by_detour = |detour: f32| {
        kurze_anderson(Plain::load(&CENTRES_HZ) * (2.0 * detour.max(0.0) / SPEED_OF_SOUND))
    };
    let db_per_m = Plain::splat(-GRAZING_DB) / (narrowest_m() + blur);
    let mut loudest = by_detour(route.detour());
    let steps = Steps::of(route);
    for (first, from) in steps.from.iter().enumerate() {
        for (last, to) in steps.to.iter().enumerate().skip(first).rev() {
            let kept = db_to_energies(db_per_m * (from.depth + to.depth));
            if loudest.below(kept).bits() == 0 {
                break;
            }
            let ends = [from.point, to.point];
            let left = if first == last {
                let own = steps.edges_of(first).map(|edge| grazing_db(ends, edge));
                let own = Plain::splat(own.fold(0.0, f32::max));
                if loudest.below(kept * db_to_energies(own * -1.0)).bits() == 0 {
                    break;
                }
                db_to_energies(lit_loss_db(shape, ends, blur).most(own) * -1.0)
            } else {
                by_detour(route.length - from.saved - to.saved - from.point.distance(to.point))
            };
            loudest = loudest.most(left * kept);
        }
    }
    loudest
}

/// The share of energy that an edge leaves, for a Fresnel number of zero or more.
#[inline(always)]
pub(crate) fn kurze_anderson<F: Float>(fresnel: F) -> F {
    // The continued fraction of tanh x over x, which is true to a part in 10,000 up to x = 4.
    let square = fresnel * TAU;
    let near = square.within(0.0, 16.0);
    let ratio = (((near + 378.0) * near + 17_325.0) * near + 135_135.0)
        / (((near * 28.0 + 3_150.0) * near + 62_370.0) * near + 135_135.0);
    ratio * ratio * (F::splat(16.0) / square.above(16.0)) * GRAZING_SHARE
}

/// The least distance over which each band's loss changes by [`GRAZING_DB`].
fn narrowest_m() -> Plain {
    (Plain::splat(1000.0) / Plain::load(&CENTRES_HZ)).least(Plain::splat(1.0)) * NARROWEST_M
}

/// The loss where an edge just touches the line of sight at a point.
fn grazing_db([a, b]: [Vec3; 2], on_line: Vec3) -> f32 {
    GRAZING_DB * (a.distance(on_line).min(b.distance(on_line)) / CLOSE_M).min(1.0)
}

/// The loss by the edge that comes nearest to shading a clear line.
fn lit_loss_db(shape: &Shape, [a, b]: [Vec3; 2], blur: f32) -> Plain {
    let (mut loss_db, mut checked) = (Plain::splat(0.0), 0);
    shape.each_edge_near(a, b, WIDEST_M + blur, |_, edge| {
        let [on_edge, on_line] = edge.closest_to(a, b);
        let gap = on_edge.distance(on_line);
        if gap >= WIDEST_M + blur || checked == MAX_GRAZED {
            return;
        }
        let (near, far) = (a.distance(on_edge), b.distance(on_edge));
        let zone = LIT_FRESNEL * SPEED_OF_SOUND * near * far / (near + far).max(1e-6);
        let start = grazing_db([a, b], on_line);
        let width = (Plain::splat(zone) / Plain::load(&CENTRES_HZ)).sqrt().most(narrowest_m());
        let faded = Plain::splat(GRAZING_DB * gap) / (width.least(Plain::splat(WIDEST_M)) + blur);
        let own = (Plain::splat(start) - faded).most(loss_db);
        let is_worse = loss_db.below(own).bits() != 0;
        checked += usize::from(is_worse);
        if is_worse && shape.sees(on_line, on_edge + edge.outward() * STAND_OFF_M) {
            loss_db = own;
        }
    });
    loss_db
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_formula_is_kurze_and_andersons() {
        for fresnel in (1..400).map(|step| 1e-4 * 1.04f32.powi(step)) {
            let x = (TAU * fresnel).sqrt();
            let loss_db = 5.0 + 20.0 * (x / x.tanh()).log10();
            assert!((10.0 * kurze_anderson(fresnel).log10() + loss_db).abs() < 0.01, "{fresnel}");
        }
    }
}
