//! Splitting rays changes the noise of a tail, and not its mean.

use glam::{Vec3, vec3};
use sonobake_trace::{Arrival, Census, Receivers, Scene, Tracer};

use crate::listen::{assert_within, plain};
use crate::shapes::{geometry, material, room};

const CORRIDOR: Vec3 = vec3(20.0, 2.6, 2.0);
const SOURCE: Vec3 = vec3(3.0, 1.4, 1.1);
const LISTENER: Vec3 = vec3(14.0, 1.3, 0.9);
const LATE_M: f32 = 150.0;
const BATCH: u32 = 256;

/// The mean of the energy that arrives late, and its relative spread between seeds.
fn late_energy(scattering: f32, splits: bool) -> (f64, f64) {
    let walls = room(Vec3::ZERO, CORRIDOR, 1);
    let scene = Scene::new(&geometry(&[(&walls, material(0.15, scattering))]));
    let receivers = Receivers::new(&scene, &[(LISTENER, 0.8)]);
    let tracer = Tracer::new(&scene, &receivers, plain());
    let of_seed = |seed| {
        let (mut census, mut sum, mut rays, mut segments) = (Census::default(), 0.0, 0, 0);
        let mut hear = |arrival: &Arrival| {
            sum += if arrival.length > LATE_M { f64::from(arrival.energy[0]) } else { 0.0 };
        };
        while segments < 300_000 {
            let batch = rays..rays + BATCH;
            let stats = match splits {
                true => tracer.trace_splitting(SOURCE, seed, batch, &mut census, &mut hear),
                false => tracer.trace(SOURCE, seed, batch, &mut hear),
            };
            (rays, segments) = (rays + BATCH, segments + stats.segments);
        }
        sum / f64::from(rays)
    };
    let each: [f64; 32] = std::array::from_fn(|seed| of_seed(seed as u64));
    let mean = each.iter().sum::<f64>() / 32.0;
    (mean, (each.iter().map(|energy| (energy / mean - 1.0).powi(2)).sum::<f64>() / 31.0).sqrt())
}

#[test]
fn a_mirror_corridor_still_gives_the_sum_of_its_images() {
    let along = |axis: usize| {
        (-90_i32..=90).map(move |cell| {
            let within = if cell % 2 == 0 { SOURCE[axis] } else { CORRIDOR[axis] - SOURCE[axis] };
            (cell.abs(), (cell as f32 * CORRIDOR[axis] + within - LISTENER[axis]).powi(2))
        })
    };
    let images = along(0).flat_map(|x| {
        along(1).flat_map(move |y| along(2).map(move |z| (x.0 + y.0 + z.0, x.1 + y.1 + z.1)))
    });
    let late = images.filter(|&(_, square)| square > LATE_M * LATE_M);
    let truth = late.map(|(order, square)| 0.85_f64.powi(order) / f64::from(square)).sum();
    assert_within(0.05, late_energy(0.0, true).0, truth);
}

#[test]
fn the_same_work_gives_a_steadier_tail_of_the_same_energy() {
    let [(whole, unsteady), (split, steady)] = [false, true].map(|is| late_energy(0.2, is));
    println!("{whole} ± {unsteady}, {split} ± {steady}");
    assert_within(3.0 * unsteady.hypot(steady) / 32_f64.sqrt(), split, whole);
    assert!(steady < 0.7 * unsteady, "{steady} {unsteady}");
}
