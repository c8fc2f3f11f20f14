//! Sources in the open and over a floor, where the answer is known in closed form.

use crate::rig::{ambience, db, hear, only_waves, percentile_db, small, worst};
use crate::support::{Folder, degrees_between};
use glam::{Vec3, vec3};
use sonobake_format::harmonics::spiral_direction;

#[test]
fn a_small_source_is_one_arrival_by_the_inverse_square_from_its_own_side() {
    let source = vec3(0.13, -0.21, 0.37);
    let scene = small(source) + &only_waves(Vec3::splat(-2.5), Vec3::splat(21.0));
    let mut lookup = Folder::baked(&scene).lookup();
    let diagonals = [Vec3::X, Vec3::Y, vec3(1.0, 0.0, 1.0), Vec3::ONE].map(Vec3::normalize);
    let (mut errors, mut densities, mut angles) = (vec![], vec![], vec![]);
    for direction in (0..60).map(|index| spiral_direction(index, 60).abs()).chain(diagonals) {
        for distance in [2.0, 2.4, 3.0, 3.7, 5.0, 8.0, 13.0, 20.0] {
            let heard = hear(&mut lookup, source + distance * direction);
            errors.push(heard.level_db + db(distance * distance));
            densities.push(heard.density());
            angles.push(degrees_between(heard.direction, (-direction).into()));
        }
    }
    densities.sort_by(f32::total_cmp);
    let (least, most) = (densities[0], densities[densities.len() - 1]);
    let [error, angle] = [errors, angles].map(worst);
    println!("level {error:.2} dB, density {least:.2} to {most:.2}, direction {angle:.1}°");
    assert!(error < 1.0 && least > 0.8 && most < 1.5 && angle < 10.0);
}

#[test]
fn a_rigid_floor_adds_the_mirror_image() {
    let source = vec3(0.0, 6.0, 0.0);
    let floor = "box = [{ min = [-9, 0, -9], max = [15, 0, 9], material = \"rigid\" }]\n";
    let bounds = only_waves(vec3(-2.0, 0.0, -2.0), vec3(10.0, 11.0, 5.0));
    let mut lookup = Folder::baked(&format!("{floor}{}{bounds}", small(source))).lookup();
    let mut errors = Vec::new();
    for at in [[3.0, 6.0, 0.0], [4.3, 5.2, 2.9], [8.0, 7.0, 1.0], [0.4, 9.7, 0.2], [6.0, 4.5, 0.0]]
    {
        let heard = hear(&mut lookup, at.into());
        let bins: Vec<_> = heard.histogram().filter(|bin| bin.density > 0.2).collect();
        assert_eq!(bins.len(), 2, "{bins:?} at {at:?}");
        for (bin, from) in bins.iter().zip([source, source.with_y(-source.y)]) {
            assert!((bin.density - 1.0).abs() < 0.2, "{bins:?} at {at:?}");
            errors.push(bin.loudness_db + db(from.distance_squared(at.into())));
        }
    }
    println!("arrivals within {:.2} dB", worst(errors.clone()));
    assert!(worst(errors.clone()) < 1.5, "{errors:?}");
}

/// The energy of an event at each of many points that fill a box, the quietest first.
fn integrate(size: Vec3, listener: Vec3) -> Vec<f32> {
    let counts = (size / 0.125).ceil().max(Vec3::ONE);
    let [across, up, along] = counts.as_uvec3().to_array();
    let point = |index: u32| {
        let cell = glam::uvec3(index % across, index / across % up, index / (across * up));
        (cell.as_vec3() + 0.5) / counts * size
    };
    let energy = |index| point(index).distance_squared(listener).recip();
    let mut energies: Vec<f32> = (0..across * up * along).map(energy).collect();
    energies.sort_by(f32::total_cmp);
    energies
}

#[test]
fn a_wide_source_matches_the_integral_over_its_volume() {
    for size in [vec3(12.0, 0.5, 10.0), vec3(1.0, 0.5, 20.0)] {
        let bounds = only_waves(vec3(-6.0, -1.0, -3.0), size + vec3(1.0, 4.0, 1.0));
        let mut lookup = Folder::baked(&(ambience("wide", Vec3::ZERO, size) + &bounds)).lookup();
        let (mut levels, mut percentiles) = (vec![], vec![]);
        for x in [-5.0, -1.5, 0.5 * size.x] {
            for (y, z) in [(1.6, -2.0), (1.6, 0.5 * size.z), (2.2, 1.3), (4.0, 0.8 * size.z)] {
                let (at, heard) = (vec3(x, y, z), hear(&mut lookup, vec3(x, y, z)));
                let energies = integrate(size, at);
                let count = energies.len() as f32;
                levels.push(heard.level_db - db(energies.iter().sum::<f32>() / count));
                percentiles.extend([0.5, 0.95].map(|share| {
                    percentile_db(&heard, share) - db(energies[(share * count) as usize])
                }));
            }
        }
        let [level, percentile] = [levels, percentiles].map(worst);
        println!("{size}: level {level:.2} dB, percentiles {percentile:.2} dB");
        assert!(level < 1.0 && percentile < 3.0);
    }
}

#[test]
fn beyond_its_range_a_source_fades_with_distance() {
    let scene =
        small(Vec3::ZERO) + "range = 5\n" + &only_waves(Vec3::splat(-80.0), Vec3::splat(80.0));
    let mut lookup = Folder::baked(&scene).lookup();
    for direction in (0..20).map(|index| spiral_direction(index, 20)) {
        for distance in [4.5, 5.5, 7.0, 10.0, 14.0, 30.0, 75.0] {
            let heard = hear(&mut lookup, distance * direction);
            let error = heard.level_db + db(distance * distance);
            assert!(error.abs() < 1.0, "{error} dB at {distance} m along {direction}");
            assert!(degrees_between(heard.direction, (-direction).into()) < 10.0);
        }
    }
}
