//! Moves a blend with every door open toward the one with every door shut.

use super::blend::Blend;
use super::doors::Coupling;
use sonobake_format::bands::BAND_1KHZ;
use sonobake_format::decay::{BLOCKS, DecayProfile, prolong};
use sonobake_format::quick::{exp, ln};
use sonobake_format::simd::Octet;
use sonobake_format::widest;

pub(super) fn close_doors(blend: &mut Blend, shut: &Blend, coupling: &Coupling) {
    let through = between(&mut blend.tail.profile, &shut.tail.profile, coupling);
    let slower = (coupling.slowed - 1.0) * through * through;
    if slower.abs() > 1e-3 {
        prolong(&mut blend.tail.profile, 1.0 + slower);
    }
    // Only as the last door swings shut does the other blend say where the sound comes from.
    let share = coupling.returned.min(1.0) * (1.0 - through);
    blend.gap_s += share * (shut.gap_s - blend.gap_s);
    for (own, other) in blend.errors.iter_mut().zip(shut.errors) {
        *own += share * (other - *own);
    }
    for (own, other) in blend.bearings.iter_mut().flatten().zip(shut.bearings.iter().flatten()) {
        *own = own.lerp(*other, share);
    }
}

widest! {
    /// What both profiles have passes no door; the rest of the one has been through doors, and of
    /// the other off leaves. It returns the share of the outcome that has been through doors.
    fn between<V>(open: &mut DecayProfile, shut: &DecayProfile, coupling: &Coupling) -> f32 {
        let mut returned = [V::splat(0.0); BLOCKS];
        let gains = shape_returned(&mut returned, open, shut, coupling.returned);
        let [mut through, mut total] = [V::splat(0.0); 2];
        for ((open, shut), &returned) in open.iter_mut().zip(shut).zip(&returned) {
            let common = V::load(&open.energy).least(V::load(&shut.energy));
            let passed = V::load(&coupling.passed) * (V::load(&open.energy) - common);
            let energy = common + passed + returned * gains;
            (open.energy, through, total) = (energy.array(), through + passed, total + energy);
        }
        (through.sum() / (total.sum() + f32::MIN_POSITIVE)).min(1.0)
    }
}

/// Writes the shape of a `share` of the energy that `shut` has over `open`, and returns its gains.
/// As a door swings, a room's rate of decay moves from the one to the other, so the blocks move in
/// decibels: in energy they would make a second slope that is not there.
#[inline(always)]
fn shape_returned<V: Octet>(
    gained: &mut [V; BLOCKS],
    open: &DecayProfile,
    shut: &DecayProfile,
    share: f32,
) -> V {
    let [mut extra, mut whole, mut sums] = [V::splat(0.0); 3];
    if share <= 0.0 {
        return sums;
    }
    for (open, shut) in open.iter().zip(shut) {
        extra = extra + (V::load(&shut.energy) - V::load(&open.energy)).above(0.0);
        whole = whole + V::load(&shut.energy);
    }
    // How far the rate has moved, if both decays were exponential and began alike.
    let moved = whole * share / (whole - extra * (1.0 - share)).above(1e-30);
    let moved = moved.array()[BAND_1KHZ].clamp(0.02, 1.0);
    for ((gained, open), shut) in gained.iter_mut().zip(open).zip(shut) {
        let shut = V::load(&shut.energy);
        if V::splat(0.0).below(shut).bits() != 0 {
            let left = (V::load(&open.energy) / shut.above(1e-30)).within(1e-6, 1.0);
            *gained = (shut * (exp(ln(left) * (1.0 - moved)) - left)).above(0.0);
            sums = sums + *gained;
        }
    }
    extra * share / sums.above(1e-30)
}
