//! What edges take from a sound that passes them.
//!
//! In the shadow the loss is that of Kurze and Anderson ("Sound attenuation by barriers", 1971) for
//! the whole detour. It is 5 dB on the shadow's edge, and fades to nothing on the lit side.

use super::route::{Route, STAND_OFF_M};
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, Bands, CENTRES_HZ};
use sonobake_format::quick::Float;
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::space::Shape;
use sonobake_format::units::{SPEED_OF_SOUND, db_to_energies};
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

/// About the longest detour that leaves an energy at 1 kHz, between ends that are `distance` apart.
pub(super) fn detour_leaving(energy: f32, distance: f32) -> f32 {
    let left = energy * distance * distance / GRAZING_SHARE;
    if left < 1.0 { SPEED_OF_SOUND / (2.0 * TAU * CENTRES_HZ[BAND_1KHZ] * left) } else { 0.0 }
}

/// Whether an edge is so close to a point that smoothness, and not the detour, may set the level.
pub(super) fn is_by_an_edge(shape: &Shape, point: Vec3) -> bool {
    let mut is_close = false;
    shape.each_edge_near(point, point, FAR_M, |_, edge| {
        is_close = is_close || edge.closest_to(point, point)[0].distance(point) < FAR_M;
    });
    is_close
}

/// The share of energy that the edges on and beside a route leave, for a source of a radius.
pub(super) fn energy_left(shape: &Shape, route: &Route, radius: f32) -> Bands {
    let blur = radius.min(MAX_BLUR_M);
    if route.bends.is_empty() {
        return db_to_energies(lit_loss_db(shape, route.ends, blur) * -1.0).array();
    }
    let detour = route.detour();
    let fade = ((SILENT_DETOUR_M - detour) / (SILENT_DETOUR_M - FADING_DETOUR_M)).clamp(0.0, 1.0);
    let mut most_db = steepest_loss_db(route, blur);
    // An edge that grazed the line of sight goes on counting once another has broken it.
    if most_db.below(Plain::splat(GRAZING_DB)).bits() != 0 {
        most_db = route.legs().fold(most_db, |most, leg| most.most(lit_loss_db(shape, leg, blur)));
    }
    let fresnel = Plain::load(&CENTRES_HZ) * (2.0 * detour / SPEED_OF_SOUND);
    (kurze_anderson(fresnel).most(db_to_energies(most_db * -1.0)) * (fade * fade)).array()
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

/// The most that the loss can have grown since the line of sight was lost.
fn steepest_loss_db(route: &Route, blur: f32) -> Plain {
    let ([a, b], per_m) = (route.ends, Plain::splat(GRAZING_DB) / (narrowest_m() + blur));
    let all_bends = per_m * winding_m(route);
    route.bends.iter().fold(all_bends, |most, bend| {
        let on_edge = bend.on_edge();
        let foot = ((on_edge - a).dot(b - a) / a.distance_squared(b).max(1e-12)).clamp(0.0, 1.0);
        let on_line = a.lerp(b, foot);
        let (start, depth) = (grazing_db(route.ends, on_line), on_line.distance(on_edge));
        // Half the detour changes no faster than the ends move, and is the same for rival ways.
        let depth = depth.max(0.5 * route.detour());
        (per_m * depth + start).most(most)
    })
}

/// The depth that a route has by its bends far from the ends, where the formula is smooth enough. It
/// keeps a way that weaves along the line of sight from passing for a shallow one.
fn winding_m(route: &Route) -> f32 {
    let (mut squares, mut so_far, mut heading) = (0.0, 0.0, None::<Vec3>);
    for [a, b] in route.legs() {
        let (along, length) = (b - a).normalize_and_length();
        // Two edges that meet are one bend.
        if length > STAND_OFF_M {
            let turn = heading.replace(along).map_or(0.0, |before| 0.5 * before.distance(along));
            let lever = (so_far.least(route.length - so_far) - FAR_M).above(0.0);
            squares += (8.0 * lever * turn.least(0.22)).powi(2);
        }
        so_far += length;
    }
    f32::sqrt(squares)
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
