//! What edges take from a sound that passes them.
//!
//! In the shadow the loss is that of Kurze and Anderson ("Sound attenuation by barriers", 1971) for
//! the whole detour. It is 5 dB on the shadow's edge, and fades to nothing on the lit side.

use super::route::{Route, STAND_OFF_M};
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, Bands, CENTRES_HZ};
use sonobake_format::space::Shape;
use sonobake_format::units::{SPEED_OF_SOUND, db_to_energy};
use std::array::from_fn;
use std::f32::consts::TAU;

/// The loss on the shadow's edge.
const GRAZING_DB: f32 = 5.0;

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

/// The share of energy that the edges on and beside a route leave, for a source of a radius.
pub(super) fn energy_left(shape: &Shape, route: &Route, radius: f32) -> Bands {
    let blur = radius.min(MAX_BLUR_M);
    if route.bends.is_empty() {
        return lit_loss_db(shape, route.ends, blur)
            .map(|db| if db > 0.0 { db_to_energy(-db) } else { 1.0 });
    }
    let detour = route.detour();
    let fade = ((SILENT_DETOUR_M - detour) / (SILENT_DETOUR_M - FADING_DETOUR_M)).clamp(0.0, 1.0);
    let most_db = steepest_loss_db(route, blur);
    from_fn(|band| {
        let fresnel = 2.0 * detour * CENTRES_HZ[band] / SPEED_OF_SOUND;
        fade * fade * kurze_anderson(fresnel).max(db_to_energy(-most_db[band]))
    })
}

/// The share of energy that an edge leaves, for a Fresnel number of zero or more.
pub(crate) fn kurze_anderson(fresnel: f32) -> f32 {
    let x = (TAU * fresnel).sqrt().max(1e-4);
    let tanh = if x < 5.0 { x.tanh() } else { 1.0 };
    10f32.powf(-0.1 * GRAZING_DB) * (tanh / x).powi(2)
}

fn narrowest_m(band: usize) -> f32 {
    NARROWEST_M * (1000.0 / CENTRES_HZ[band]).min(1.0)
}

/// The loss where an edge just touches the line of sight at a point.
fn grazing_db([a, b]: [Vec3; 2], on_line: Vec3) -> f32 {
    GRAZING_DB * (a.distance(on_line).min(b.distance(on_line)) / CLOSE_M).min(1.0)
}

/// The most that the loss can have grown since the line of sight was lost.
fn steepest_loss_db(route: &Route, blur: f32) -> Bands {
    let [a, b] = route.ends;
    route.bends.iter().fold([0.0; _], |most: Bands, bend| {
        let on_edge = bend.on_edge();
        let foot = ((on_edge - a).dot(b - a) / a.distance_squared(b).max(1e-12)).clamp(0.0, 1.0);
        let on_line = a.lerp(b, foot);
        let (start, depth) = (grazing_db(route.ends, on_line), on_line.distance(on_edge));
        // Half the detour changes no faster than the ends move, and is the same for rival ways.
        let depth = depth.max(0.5 * route.detour());
        from_fn(|band| most[band].max(start + GRAZING_DB * depth / (narrowest_m(band) + blur)))
    })
}

/// The loss by the edge that comes nearest to shading a clear line.
fn lit_loss_db(shape: &Shape, [a, b]: [Vec3; 2], blur: f32) -> Bands {
    let (mut loss_db, mut checked): (Bands, _) = ([0.0; _], 0);
    shape.each_edge_near(a, b, WIDEST_M + blur, |_, edge| {
        let [on_edge, on_line] = edge.closest_to(a, b);
        let gap = on_edge.distance(on_line);
        if gap >= WIDEST_M + blur || checked == MAX_GRAZED {
            return;
        }
        let (near, far) = (a.distance(on_edge), b.distance(on_edge));
        let zone = LIT_FRESNEL * SPEED_OF_SOUND * near * far / (near + far).max(1e-6);
        let start = grazing_db([a, b], on_line);
        let own: Bands = from_fn(|band| {
            let width = (zone / CENTRES_HZ[band]).sqrt().max(narrowest_m(band)).min(WIDEST_M);
            loss_db[band].max(start - GRAZING_DB * gap / (width + blur))
        });
        checked += usize::from(own != loss_db);
        if own != loss_db && shape.sees(on_line, on_edge + edge.outward() * STAND_OFF_M) {
            loss_db = own;
        }
    });
    loss_db
}
