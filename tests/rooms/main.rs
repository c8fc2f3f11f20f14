//! Reflections and reverberation, against closed forms, a plain solver and a measured room.
//!
//! With `--nocapture` the tests print each figure beside its bound.

mod boxes;
mod coupled;
mod doors;
mod leaks;
mod levels;
#[allow(dead_code, reason = "the tests of the level's shape use the rest")]
#[path = "../space/model.rs"]
mod model;
mod reference;
mod seminar;
#[path = "../support/mod.rs"]
mod support;

use sonobake_format::bands::Bands;
use sonobake_format::units::{db_to_energy, energy_to_db};
use sonobake_runtime::SourceParameters;

const NO_AIR: &str = "[bake]\nair = false\n";

/// A scene's box.
fn room(min: model::Point, max: model::Point, absorption: &str, scattering: f64) -> String {
    let material = format!("{{ absorption = {absorption}, scattering = {scattering} }}");
    format!("[[box]]\nmin = {min:?}\nmax = {max:?}\nmaterial = {material}\n")
}

/// The images and the tail together.
fn reflected_db(heard: &SourceParameters) -> Bands {
    let parts = || heard.images.iter().map(|image| image.gain_db).chain([heard.reverb.level_db]);
    std::array::from_fn(|band| energy_to_db(parts().map(|db| db_to_energy(db[band])).sum()))
}

/// By how many percent a value exceeds another.
fn percent(value: f32, truth: f32) -> f32 {
    100.0 * (value / truth - 1.0)
}

/// Fails unless every error is within a bound either way.
#[track_caller]
fn assert_within(what: &str, bound: f32, errors: impl IntoIterator<Item = f32>) {
    let errors: Vec<f32> = errors.into_iter().collect();
    let worst = errors.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
    println!("{what}: {worst:+.3} at worst, of {bound}");
    assert!(worst.abs() <= bound, "{what} exceeds {bound}: {errors:.2?}");
}
